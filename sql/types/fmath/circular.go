package fmath

import (
	"math"
	"math/big"
	"sync"
)

// A right angle is the sum of these.
const (
	rightHigh   = 0x1.921fb54442d18p0
	rightMiddle = 0x1.1a62633145c07p-54
	rightLow    = math.Pi/2 - rightHigh - rightMiddle
)

var rightAngle = wide{rightHigh, rightMiddle}

// tiny is an angle that is its own sine and tangent.
const tiny = 0x1p-28

// reduce returns a finite x as a number of right angles, of which only the last two bits count, and a rest of at most half of one.
func reduce(x float64) (quadrant int, rest wide) {
	if math.Abs(x) > 0x1p40 {
		return reduceHuge(x)
	}
	k := math.RoundToEven(mul(x, 2/math.Pi))
	rest = wide{hi: x}.minus(exactProduct(k, rightHigh)).minus(exactProduct(k, rightMiddle)).minus(exactProduct(k, rightLow))
	return int(int64(k) & 3), rest
}

// angleBits are enough for the whole part of the largest float, and a rest with 60 leading zeros.
const angleBits = 1280

// fixedRightAngle is a right angle times 2 to the power angleBits, by Machin's formula.
var fixedRightAngle = sync.OnceValue(func() *big.Int {
	// scaledAtan returns 2 to a power, times the arctangent of 1/n.
	scaledAtan := func(power uint, n int64) *big.Int {
		divisor, sum := big.NewInt(n), new(big.Int)
		term := new(big.Int).Lsh(big.NewInt(1), angleBits+power)
		for i := int64(1); term.Quo(term, divisor).Sign() != 0; i += 2 {
			sum.Add(sum, new(big.Int).Quo(term, big.NewInt(i)))
			term.Neg(term.Quo(term, divisor))
		}
		return sum
	}
	return new(big.Int).Sub(scaledAtan(3, 5), scaledAtan(1, 239))
})

func reduceHuge(x float64) (quadrant int, rest wide) {
	fixed, _ := new(big.Float).SetMantExp(big.NewFloat(x), angleBits).Int(nil)
	half := new(big.Int).Rsh(fixedRightAngle(), 1)
	k, remainder := new(big.Int).DivMod(fixed.Add(fixed, half), fixedRightAngle(), new(big.Int))
	r := new(big.Float).SetInt(remainder.Sub(remainder, half))
	rest.hi, _ = r.SetMantExp(r, -angleBits).Float64()
	rest.lo, _ = r.Sub(r, big.NewFloat(rest.hi)).Float64()
	return int(k.And(k, big.NewInt(3)).Int64()), rest
}

// sine returns the sine of some right angles and a rest.
func sine(quadrant int, rest wide) (y wide) {
	if square := rest.times(rest).neg(); quadrant&1 == 0 {
		y = sinSeries.at(square, 4).times(rest)
	} else {
		y = cosSeries.at(square, 5)
	}
	if quadrant&2 != 0 {
		return y.neg()
	}
	return y
}

// Sin returns the sine of x.
func Sin(x float64) float64 {
	switch {
	case !isFinite(x):
		return math.NaN()
	case math.Abs(x) < tiny:
		return x
	}
	return sine(reduce(x)).hi
}

// Cos returns the cosine of x.
func Cos(x float64) float64 {
	if !isFinite(x) {
		return math.NaN()
	}
	quadrant, rest := reduce(x)
	return sine(quadrant+1, rest).hi
}

// Tan returns the tangent of x.
func Tan(x float64) float64 {
	if !isFinite(x) || math.Abs(x) < tiny {
		return Sin(x)
	}
	quadrant, rest := reduce(x)
	return sine(quadrant, rest).over(sine(quadrant+1, rest)).hi
}

// angleBetween returns atan(a) - atan(b), for a and b that are at most a step apart.
func angleBetween(a, b wide, terms, leading int) wide {
	t := a.minus(b).over(one.plus(a.times(b)))
	return atanhSeries[:terms].at(t.times(t).neg(), leading).times(t)
}

// arctangents has the arctangent of i/steps, up to that of 1.
var arctangents = func() (table [steps + 1]wide) {
	for i := range steps {
		table[i+1] = table[i].plus(angleBetween(wide{hi: float64(i+1) / steps}, wide{hi: float64(i) / steps}, 10, 10))
	}
	return table
}()

// angle returns the direction of a point other than the origin. y is not negative.
func angle(y, x wide) wide {
	switch {
	case x.hi < 0:
		return rightAngle.plus(rightAngle).minus(angle(y, x.neg()))
	case y.hi > x.hi:
		return rightAngle.minus(angle(x, y))
	}
	slope := y.over(x)
	i := math.RoundToEven(mul(slope.hi, steps))
	return arctangents[int(i)].plus(angleBetween(slope, wide{hi: i / steps}, 6, 2))
}

// Atan2 returns the direction of the point (x, y).
func Atan2(y, x float64) float64 {
	if x == 0 || y == 0 || !isFinite(x) || !isFinite(y) {
		return math.Atan2(y, x) // a multiple of half a right angle, or NaN
	}
	if slope := y / x; x > 0 && math.Abs(slope) < 0x1p-60 {
		return slope
	}
	_, power := math.Frexp(max(math.Abs(x), math.Abs(y))) // without it, the low parts could underflow
	return math.Copysign(angle(wide{hi: math.Ldexp(math.Abs(y), -power)}, wide{hi: math.Ldexp(x, -power)}).hi, y)
}

// Atan returns the arctangent of x.
func Atan(x float64) float64 { return Atan2(x, 1) }

// otherSide returns sqrt(1 - x*x), the other leg of a right triangle whose hypotenuse is 1.
func otherSide(x float64) wide { return exactSum(1, -x).times(exactSum(1, x)).sqrt() }

// Asin returns the arcsine of x.
func Asin(x float64) float64 {
	switch {
	case !(math.Abs(x) <= 1):
		return math.NaN()
	case math.Abs(x) < tiny:
		return x
	}
	return math.Copysign(angle(wide{hi: math.Abs(x)}, otherSide(x)).hi, x)
}

// Acos returns the arccosine of x.
func Acos(x float64) float64 {
	if !(math.Abs(x) <= 1) {
		return math.NaN()
	}
	return angle(otherSide(x), wide{hi: x}).hi
}
