package number

import (
	"math"
	"strconv"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
	"mdcc/sql/types/fmath"
)

func isInf(f float64) bool { return math.IsInf(f, 0) }

func defineFloats(s *def.Set) {
	floats := def.Args{types.Float4, types.Float8}
	for _, t := range floats {
		for _, u := range floats {
			defineFloatArithmetic(s, t, u)
		}
		float := def.Type[float64]{SQL: t, Get: types.Value.Float, New: types.NewFloat}
		def.Pure1(s, "+", float, float, func(f float64) float64 { return f })
		def.Pure1(s, "-", float, float, func(f float64) float64 { return -f })
		def.Pure1(s, "abs", float, float, math.Abs)
	}
	for name, f := range map[string]func(float64) float64{
		"ceil": math.Ceil, "floor": math.Floor, "round": math.RoundToEven, "trunc": math.Trunc, "cbrt": fmath.Cbrt,
		"atan": fmath.Atan, "sinh": fmath.Sinh, "cosh": fmath.Cosh, "tanh": fmath.Tanh, "asinh": fmath.Asinh, "sign": sign,
	} {
		def.Pure1(s, name, def.Float8, def.Float8, f)
	}
	result := def.Raw(types.Float8)
	for name, f := range map[string]func(float64) float64{
		"sin": fmath.Sin, "cos": fmath.Cos, "tan": fmath.Tan, "cot": func(x float64) float64 { return 1 / fmath.Tan(x) },
		"asin": fmath.Asin, "acos": fmath.Acos, "acosh": fmath.Acosh, "atanh": fmath.Atanh,
	} {
		def.Try1(s, name, def.Float8, def.Float8, func(x float64) (float64, error) {
			y := f(x)
			if math.IsNaN(y) && !math.IsNaN(x) {
				return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, "input is out of range")
			}
			return y, nil
		})
	}
	def.Try1(s, "degrees", def.Float8, result, func(x float64) (types.Value, error) { return types.CheckFloat(x/(math.Pi/180), isInf(x), x == 0) })
	def.Try1(s, "radians", def.Float8, result, func(x float64) (types.Value, error) { return types.CheckFloat(x*(math.Pi/180), isInf(x), x == 0) })
	def.Try1(s, "exp", def.Float8, result, func(x float64) (types.Value, error) { return types.CheckFloat(fmath.Exp(x), isInf(x), isInf(x)) })
	def.Try1(s, "ln", def.Float8, def.Float8, func(x float64) (float64, error) { return fmath.Log(x), checkLog(x) })
	def.Try1(s, "log10", def.Float8, def.Float8, func(x float64) (float64, error) { return fmath.Log10(x), checkLog(x) })
	def.Try1(s, "sqrt", def.Float8, def.Float8, func(x float64) (float64, error) {
		if x < 0 {
			return 0, decimal.ErrNegativeRoot
		}
		return math.Sqrt(x), nil
	})
	s.Alias("sqrt", "|/")
	s.Alias("cbrt", "||/")
	def.Pure2(s, "atan2", def.Float8, def.Float8, def.Float8, fmath.Atan2)
	def.Try2(s, "^", def.Float8, def.Float8, result, pow)
	s.Func("pi", nil, types.Float8, func(*builtin.Env, []types.Value) (types.Value, error) { return types.NewFloat(math.Pi), nil })
	s.Func("width_bucket", def.Args{types.Float8, types.Float8, types.Float8, types.Int4}, types.Int4, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		x, first, last, count := v[0].Float(), v[1].Float(), v[2].Float(), v[3].Int()
		if min(first, last) < x && x < max(first, last) && count > 0 {
			if share := float64(count) * (x - first) / (last - first); share > 0 && !isInf(share) {
				return types.Int4.CheckInt(int64(share + 1))
			}
		}
		return widthBucket(exact(x), exact(first), exact(last), count)
	})
}

func defineFloatArithmetic(s *def.Set, left, right *types.Type) {
	result := types.Float8
	if left.Is(types.Float4) && right.Is(types.Float4) {
		result = types.Float4
	}
	// op also reports whether its operands make zero the right result. If they do not, a zero is an underflow.
	binary := func(name string, op func(a, b float64) (float64, bool)) {
		s.Func(name, def.Args{left, right}, result, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
			a, b := v[0].Float(), v[1].Float()
			if b == 0 && name == "/" && !math.IsNaN(a) {
				return types.Null, decimal.ErrDivisionByZero
			}
			f, mayBeZero := op(a, b)
			if result.Size == 4 {
				f = float64(float32(f))
			}
			return types.CheckFloat(f, isInf(a) || isInf(b), mayBeZero)
		})
	}
	binary("+", func(a, b float64) (float64, bool) { return a + b, true })
	binary("-", func(a, b float64) (float64, bool) { return a - b, true })
	binary("*", func(a, b float64) (float64, bool) { return a * b, a == 0 || b == 0 })
	binary("/", func(a, b float64) (float64, bool) { return a / b, a == 0 || isInf(b) })
}

// exact converts f to a numeric without rounding away any digit that tells it from another float.
func exact(f float64) decimal.Decimal {
	d, _ := decimal.Parse(strconv.FormatFloat(f, 'g', -1, 64)) // every float prints as a valid numeric
	return d
}

func sign(f float64) float64 {
	if f == 0 || math.IsNaN(f) {
		return 0
	}
	return math.Copysign(1, f)
}

func checkLog(x float64) error {
	switch {
	case x == 0:
		return decimal.ErrLogOfZero
	case x < 0:
		return decimal.ErrLogOfNegative
	}
	return nil
}

func pow(x, y float64) (types.Value, error) {
	switch {
	case x == 0 && y < 0:
		return types.Null, decimal.ErrZeroPower
	case x < 0 && y != math.Trunc(y) && !math.IsNaN(y):
		return types.Null, decimal.ErrComplexPower
	}
	unbounded := isInf(x) || isInf(y)
	return types.CheckFloat(fmath.Pow(x, y), unbounded, unbounded || x == 0)
}
