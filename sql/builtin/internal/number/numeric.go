package number

import (
	"errors"
	"math/big"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

type number = decimal.Decimal

// maxFactorial is the greatest number whose factorial fits a numeric.
const maxFactorial = 32177

func defineNumerics(s *def.Set) {
	n := def.Numeric
	for name, op := range map[string]func(a, b number) (number, error){
		"+": number.Add, "-": number.Sub, "*": number.Mul, "/": number.Div, "%": number.Mod, "^": number.Pow,
		"div": number.DivTrunc, "lcm": numericLCM,
		"gcd": func(a, b number) (number, error) { return a.GCD(b), nil },
		"log": func(base, x number) (number, error) { return x.Log(base) },
	} {
		s.Func(name, def.Args{n.SQL, n.SQL}, n.SQL, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
			d, err := op(v[0].Numeric(), v[1].Numeric())
			return types.NewNumeric(d), err
		})
	}
	for name, f := range map[string]func(number) number{
		"-": number.Neg, "abs": number.Abs, "ceil": number.Ceil, "floor": number.Floor, "trim_scale": number.Trim, "sign": numericSign,
		"+":     func(d number) number { return d },
		"round": func(d number) number { return d.Round(0) },
		"trunc": func(d number) number { return d.Trunc(0) },
	} {
		def.Pure1(s, name, n, n, f)
	}
	def.Try1(s, "sqrt", n, n, number.Sqrt)
	def.Try1(s, "exp", n, n, number.Exp)
	def.Try1(s, "ln", n, n, number.Ln)
	def.Try1(s, "log10", n, n, func(d number) (number, error) { return d.Log(decimal.FromInt(10)) })
	def.Try2(s, "round", n, def.Int4, n, func(d number, scale int) (number, error) {
		return d.Round(int32(scale)).Add(number{}) // rounding up may overflow
	})
	def.Pure2(s, "trunc", n, def.Int4, n, func(d number, scale int) number { return d.Trunc(int32(scale)) })
	def.Pure1(s, "scale", n, def.Raw(types.Int4), scaleOf)
	def.Pure1(s, "min_scale", n, def.Raw(types.Int4), func(d number) types.Value { return scaleOf(d.Trim()) })
	def.Try1(s, "factorial", def.Int8, n, func(k int64) (number, error) {
		switch {
		case k < 0:
			return number{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "factorial of a negative number is undefined")
		case k > maxFactorial:
			return number{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")
		}
		return decimal.FromBig(new(big.Int).MulRange(1, k), 0), nil
	})
	s.Func("width_bucket", def.Args{n.SQL, n.SQL, n.SQL, types.Int4}, types.Int4, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		return widthBucket(v[0].Numeric(), v[1].Numeric(), v[2].Numeric(), v[3].Int())
	})
}

func numericSign(d number) number {
	if d.IsNaN() {
		return d
	}
	return decimal.FromInt(int64(d.Sign()))
}

func scaleOf(d number) types.Value {
	if !d.IsFinite() {
		return types.Null
	}
	return types.NewInt(int64(d.Scale()))
}

func numericLCM(a, b number) (number, error) {
	divisor := a.GCD(b)
	if divisor.IsZero() {
		return divisor, nil
	}
	quotient, err := a.DivTrunc(divisor)
	if err != nil {
		return number{}, err
	}
	product, err := quotient.Mul(b)
	return product.Abs().Round(divisor.Scale()), err
}

func widthBucket(x, first, last number, count int64) (types.Value, error) {
	invalid := func(message string) (types.Value, error) {
		return types.Null, sqlerr.New(sqlerr.InvalidArgumentForWidthBucketFunction, "%s", message)
	}
	direction := last.Cmp(first)
	switch {
	case count <= 0:
		return invalid("count must be greater than zero")
	case x.IsNaN() || first.IsNaN() || last.IsNaN():
		return invalid("operand, lower bound, and upper bound cannot be NaN")
	case first.IsInf() || last.IsInf():
		return invalid("lower and upper bounds must be finite")
	case direction == 0:
		return invalid("lower bound cannot equal upper bound")
	case x.Cmp(first) == -direction:
		return types.NewInt(0), nil
	case x.Cmp(last) != -direction:
		return types.Int4.CheckInt(count + 1)
	}
	offset, offsetErr := x.Sub(first)
	width, widthErr := last.Sub(first)
	scaled, scaledErr := offset.Mul(decimal.FromInt(count))
	bucket, err := scaled.DivTrunc(width)
	n, _ := bucket.Int64()
	return types.NewInt(n + 1), errors.Join(offsetErr, widthErr, scaledErr, err)
}
