package decimal

import (
	"math"
	"math/big"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/fmath"
)

// The errors that floats share.
var (
	ErrNegativeRoot  = sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	ErrZeroPower     = sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "zero raised to a negative power is undefined")
	ErrComplexPower  = sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "a negative number raised to a non-integer power yields a complex result")
	ErrLogOfZero     = sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	ErrLogOfNegative = sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
)

var one = FromInt(1)

const (
	guardDigits = 12
	// maxExponent is where PostgreSQL's exp() overflows.
	maxExponent = 6000
)

// Sqrt returns the square root of d.
func (d Decimal) Sqrt() (Decimal, error) {
	if !d.IsFinite() && d.Sign() > 0 {
		return d, nil
	}
	if d.Sign() < 0 {
		return Decimal{}, ErrNegativeRoot
	}
	weight, _ := d.leadingGroup()
	return d.SqrtAt(resultScale(significantDigits-(2*weight+1), d)), nil
}

// SqrtAt returns the square root of a finite d that is not negative, rounded to a scale.
func (d Decimal) SqrtAt(scale int32) Decimal {
	n := d.Trunc(2 * (scale + 1)).Coefficient()
	return FromBig(n.Sqrt(n), scale+1).Round(scale)
}

// Exp returns e to the power d.
func (d Decimal) Exp() (Decimal, error) {
	if !d.IsFinite() {
		return special(d, d, func(a, _ float64) float64 { return fmath.Exp(a) }), nil
	}
	return d.exp(resultScale(significantDigits-int32(clamp(d.approximate())*math.Log10E), d))
}

func clamp(exponent float64) float64 { return min(max(exponent, -maxExponent), maxExponent) }

func (d Decimal) exp(scale int32) (Decimal, error) {
	switch x := d.approximate(); {
	case x >= maxExponent:
		return Decimal{}, errOverflow
	case x*math.Log10E < float64(-scale-2):
		return Decimal{scale: scale}, nil
	default:
		return d.series(int32(x*math.Log10E), scale, bigExp)
	}
}

// logMagnitude returns the natural logarithm of a finite, positive d, roughly.
func (d Decimal) logMagnitude() float64 {
	whole := d.wholeDigits()
	if whole != 0 && whole != 1 {
		return fmath.Log(FromBig(d.Coefficient(), d.scale+whole).approximate()) + float64(float64(whole)*math.Ln10)
	}
	near, _ := d.Sub(one)
	excess := near.approximate()
	return 2 * fmath.Atanh(excess/(2+excess)) // which keeps its digits when d is close to 1
}

// logOfPower returns the natural logarithm of a finite, positive d to the power e, roughly.
func (d Decimal) logOfPower(e Decimal) float64 {
	if log := d.logMagnitude(); log != 0 {
		return log * e.approximate()
	}
	near, _ := d.Sub(one) // it is the logarithm, and too small for a float
	log, _ := near.Mul(e) // so this cannot overflow
	return log.approximate()
}

// logWeight returns about the power of ten of the first digit of the logarithm of d.
func (d Decimal) logWeight() int32 {
	near, _ := d.Sub(one)
	switch {
	case near.IsZero():
		return 0
	case near.Abs().Cmp(New(1, 1)) <= 0:
		return near.wholeDigits() - 1
	}
	return int32(fmath.Log10(math.Abs(d.logMagnitude())))
}

func (d Decimal) checkLog() error {
	switch d.Sign() {
	case 0:
		return ErrLogOfZero
	case -1:
		return ErrLogOfNegative
	}
	return nil
}

// Ln returns the natural logarithm of d.
func (d Decimal) Ln() (Decimal, error) {
	if err := d.checkLog(); err != nil || !d.IsFinite() {
		return d, err
	}
	return d.ln(resultScale(significantDigits-d.logWeight(), d))
}

func (d Decimal) ln(scale int32) (Decimal, error) {
	return d.series(max(d.logWeight(), 0)+1, scale, bigLog)
}

// Log returns the logarithm of d to a base.
func (d Decimal) Log(base Decimal) (Decimal, error) {
	if d.IsNaN() || base.IsNaN() {
		return NaN, nil
	}
	for _, operand := range [...]Decimal{base, d} {
		if err := operand.checkLog(); err != nil {
			return Decimal{}, err
		}
	}
	if d.IsInf() || base.IsInf() {
		return special(d, base, func(a, b float64) float64 { return a / b }), nil
	}
	weight := d.logWeight() - base.logWeight()
	scale := resultScale(significantDigits-weight, d, base)
	working := scale + max(weight, 0) + max(-base.logWeight(), 0) + guardDigits
	top, err := d.ln(working)
	if err != nil {
		return Decimal{}, err
	}
	bottom, err := base.ln(working)
	if err != nil {
		return Decimal{}, err
	}
	return top.divide(bottom, scale, halfAway)
}

// Pow returns d to the power e.
func (d Decimal) Pow(e Decimal) (Decimal, error) {
	integral := e.Trunc(0).Cmp(e) == 0
	switch {
	case d.IsZero() && e.Sign() < 0:
		return Decimal{}, ErrZeroPower
	case d.Sign() < 0 && !integral:
		return Decimal{}, ErrComplexPower
	case !d.IsFinite() || !e.IsFinite():
		return FromFloat(fmath.Pow(d.approximate(), e.approximate()), 64), nil
	case d.IsZero() && !e.IsZero():
		return Decimal{scale: resultScale(significantDigits, d)}, nil
	}
	n, small := e.Int64()
	small = small && integral && n == int64(int32(n))
	scale := resultScale(significantDigits, d)
	if base := d.Trim().Coefficient(); small && int64(base.BitLen()+int(d.scale))*max(n, -n) < 4*limits.NumericWholeDigits {
		power := FromBig(base.Exp(base, big.NewInt(max(n, -n)), nil), d.Trim().scale*int32(max(n, -n)))
		if n < 0 {
			return one.divide(power, scale, halfAway)
		}
		return power.Round(scale).checked()
	}
	exponent := clamp(d.Abs().logOfPower(e))
	whole := int32(exponent * math.Log10E)
	if !small {
		scale = resultScale(significantDigits-whole, d, e)
	}
	switch exponent {
	case maxExponent:
		return Decimal{}, errOverflow
	case -maxExponent:
		return Decimal{scale: scale}, nil
	}
	log, err := d.Abs().ln(max(scale+whole, 0) + max(e.wholeDigits(), 0) + guardDigits)
	if err == nil {
		log, err = log.Mul(e)
	}
	if err != nil {
		return Decimal{}, err
	}
	result, err := log.exp(scale)
	if d.Sign() < 0 && e.Trunc(0).Coefficient().Bit(0) == 1 {
		result = result.Neg()
	}
	return result, err
}
