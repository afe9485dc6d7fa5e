package fmath

import "math"

const ln2High = 0x1.62e42fefa39efp-1

var ln2 = wide{ln2High, math.Ln2 - ln2High}

// powersOfTwo has 2 to the power i/steps.
var powersOfTwo = newSeries(steps, func(i int) wide {
	return expSeries.at(ln2.times(wide{hi: float64(i) / steps}), len(expSeries))
})

// beyondRange is an argument past which the exponential overflows, or underflows to zero.
const beyondRange = 750

// Exp returns e to the power x.
func Exp(x float64) float64 { return exp(wide{hi: x}) }

func exp(x wide) float64 {
	switch {
	case math.IsNaN(x.hi):
		return x.hi
	case x.hi > beyondRange:
		return math.Inf(1)
	case x.hi < -beyondRange:
		return 0
	}
	k := math.RoundToEven(mul(x.hi, steps/math.Ln2))
	rest := x.minus(ln2.times(wide{hi: k / steps}))
	return scaled(powersOfTwo[int(k)&(steps-1)].times(expSeries[:9].at(rest, 3)), int(k)>>stepBits)
}

// scaled returns a positive x times 2 to a power. It rounds once, also where the result has fewer bits than a float.
func scaled(x wide, power int) float64 {
	const leastPower = -1022
	if power <= leastPower {
		// Beside this, x has the bits that a subnormal number has.
		if smallest := math.Ldexp(1, leastPower-power); x.hi < smallest {
			x.hi = x.plus(wide{hi: smallest}).hi - smallest
		}
	}
	return math.Ldexp(x.hi, power)
}

// logOfRatio returns log(a/b), as twice the atanh of (a-b)/(a+b). a and b are within a factor of two.
func logOfRatio(a, b float64, terms, leading int) wide {
	s := wide{hi: a - b}.over(exactSum(a, b))
	return atanhSeries[:terms].at(s.times(s), leading).times(wide{s.hi + s.hi, s.lo + s.lo})
}

// logs has the logarithm of i/steps, for quotients from the root of a half to the root of two.
var logs = newSeries(steps+steps/2, func(i int) wide {
	return logOfRatio(float64(max(i, steps/2)), steps, len(atanhSeries), len(atanhSeries))
})

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x) // an infinity or NaN
	}
	return log(x).hi
}

// log returns the natural logarithm of a finite, positive x.
func log(x float64) wide {
	fraction, power := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, power = fraction+fraction, power-1
	}
	i := math.RoundToEven(mul(fraction, steps))
	return ln2.times(wide{hi: float64(power)}).plus(logs[int(i)]).plus(logOfRatio(fraction, i/steps, 6, 2))
}

// Pow returns x to the power y.
func Pow(x, y float64) float64 {
	switch {
	case x == 0, y == 0, !isFinite(x), !isFinite(y):
		return math.Pow(x, y) // a zero, one, an infinity or NaN
	case x > 0:
		logarithm := log(x)
		if rough := mul(logarithm.hi, y); math.Abs(rough) > beyondRange {
			return Exp(rough)
		}
		return exp(logarithm.times(wide{hi: y}))
	case y != math.Trunc(y):
		return math.NaN()
	case y/2 != math.Trunc(y/2):
		return -Pow(-x, y)
	}
	return Pow(-x, y)
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Log10 returns the decimal logarithm of x.
func Log10(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return Log(x)
	}
	const high, low = 0x1.34413509f6p-2, math.Ln2/math.Ln10 - 0x1.34413509f6p-2 // log10(2), so that multiples of high are exact
	fraction, power := math.Frexp(x)
	if power > 0 {
		fraction, power = fraction+fraction, power-1
	}
	return mul(float64(power), low) + mul(math.Log10E, Log(fraction)) + mul(float64(power), high)
}

// Cbrt returns the cube root of x: one step of Halley's method from a polynomial's guess.
func Cbrt(x float64) float64 {
	if x == 0 || !isFinite(x) {
		return x
	}
	fraction, power := math.Frexp(math.Abs(x))
	guess := 0.0
	for _, c := range [...]float64{
		-0.145263899385486377, 0.784932344976639262, -1.83469277483613086, 2.44693122563534430,
		-2.11499494167371287, 1.50819193781584896, 0.354895765043919860,
	} {
		guess = mul(guess, fraction) + c
	}
	cube := mul(mul(guess, guess), guess)
	root := mul(guess, cube+(fraction+fraction)) / (cube + cube + fraction)
	factor := [...]float64{1, 1.2599210498948731648, 1.5874010519681994748}[max(power%3, -power%3)]
	if power < 0 {
		factor = 1 / factor
	}
	return math.Copysign(math.Ldexp(mul(root, factor), power/3), x)
}
