package decimal

import (
	"math"
	"math/big"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/fmath"
)

// series returns a function of a finite d, whose result has about that many whole digits, at a scale.
// The function is given a number of bits that must be right.
func (d Decimal) series(whole, scale int32, f func(x *big.Float, bits uint) *big.Float) (Decimal, error) {
	digits := max(whole+scale, 0) + guardDigits
	if digits > limits.NumericSeriesDigits {
		return Decimal{}, sqlerr.New(sqlerr.ProgramLimitExceeded, "result would need more than %d significant digits", limits.NumericSeriesDigits)
	}
	bits := uint(digits)*10/3 + guardBits
	x := newFloat(bits).SetInt(d.Coefficient())
	y := f(x.Quo(x, newFloat(bits).SetInt(pow10(d.scale))), bits)
	n, _ := y.Mul(y, newFloat(bits).SetInt(pow10(scale+guardDigits))).Int(nil)
	return FromBig(n, scale+guardDigits).Round(scale + guardDigits - 2).Round(scale), nil // twice, so that an exact half is one
}

// guardBits cover the whole part of an exponent or a logarithm, and the errors of a series' terms.
const guardBits = 40

func newFloat(bits uint) *big.Float { return new(big.Float).SetPrec(bits) }

// bigExp sums Taylor's series for a small part of x, and squares its way back.
func bigExp(x *big.Float, bits uint) *big.Float {
	halvings := max(x.MantExp(nil)+int(math.Sqrt(float64(bits))), 0)
	bits += uint(halvings)
	part, term, sum := newFloat(bits).Set(x), newFloat(bits).SetInt64(1), newFloat(bits).SetInt64(1)
	part.SetMantExp(part, -halvings)
	var divisor big.Float
	for i := int64(1); term.Sign() != 0 && term.MantExp(nil) > -int(bits); i++ {
		sum.Add(sum, term.Quo(term.Mul(term, part), divisor.SetInt64(i)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// bigLog improves a float's estimate by Halley's method, each step of which triples the bits that are
// right. They count from the point, not from the result's first digit.
func bigLog(x *big.Float, bits uint) *big.Float {
	var fraction big.Float
	power := x.MantExp(&fraction)
	rough, _ := fraction.Float64()
	y := newFloat(bits).SetFloat64(fmath.Log(rough) + float64(float64(power)*math.Ln2))
	for right := uint(30); right < bits; right *= 3 {
		guess := bigExp(y, min(3*right+guardBits, bits))
		step := newFloat(bits).Sub(x, guess)
		step.Quo(step, guess.Add(x, guess))
		y.Add(y, step.Add(step, step))
	}
	return y
}
