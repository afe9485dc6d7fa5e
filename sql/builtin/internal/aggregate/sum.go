package aggregate

import (
	"errors"
	"math"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

var exactTypes = def.Args{types.Int2, types.Int4, types.Int8, types.Numeric}

// exact returns an integer or a numeric as a decimal.
func exact(v types.Value) decimal.Decimal {
	if v.Kind() == types.KindInt {
		return decimal.FromInt(v.Int())
	}
	return v.Numeric()
}

func addInts(a, b types.Value) (types.Value, error) {
	sum := a.Int() + b.Int()
	if sum > a.Int() != (b.Int() > 0) {
		return types.Null, types.Int8.ErrRange()
	}
	return types.NewInt(sum), nil
}

func addExact(a, b types.Value) (types.Value, error) {
	return def.Numeric.Result(exact(a).Add(exact(b)))
}

func addIntervals(a, b types.Value) (types.Value, error) {
	return def.Interval.Result(a.Interval().Add(b.Interval()))
}

func addFloats(round func(float64) float64) step {
	return func(a, b types.Value) (types.Value, error) {
		return types.CheckFloat(round(a.Float()+b.Float()), math.IsInf(a.Float(), 0) || math.IsInf(b.Float(), 0), true)
	}
}

// total is the state of sum and avg: a fold that adds, and whose result is computed from its sum and its count.
type total struct {
	fold
	finish func(sum types.Value, n int64) (types.Value, error)
}

func (t *total) Result(*builtin.Env) (types.Value, error) {
	if t.n == 0 {
		return types.Null, nil
	}
	return t.finish(t.state, t.n)
}

func defineSums(s *def.Set) {
	add := func(name string, arg, result *types.Type, step step, finish func(types.Value, int64) (types.Value, error)) {
		s.Aggregate(name, def.Args{arg}, result, func() builtin.Accumulator { return &total{fold{step: step}, finish} })
	}
	for _, t := range exactTypes {
		if t.Size == 2 || t.Size == 4 {
			defineFold(s, "sum", t, addInts).Result = types.Int8
		} else {
			add("sum", t, types.Numeric, addExact, func(sum types.Value, _ int64) (types.Value, error) { return types.NewNumeric(exact(sum)), nil })
		}
		add("avg", t, types.Numeric, addExact, func(sum types.Value, n int64) (types.Value, error) {
			return def.Numeric.Result(exact(sum).Div(decimal.FromInt(n)))
		})
	}
	addDoubles := addFloats(func(f float64) float64 { return f })
	defineFold(s, "sum", types.Float8, addDoubles)
	defineFold(s, "sum", types.Float4, addFloats(func(f float64) float64 { return float64(float32(f)) }))
	for _, t := range (def.Args{types.Float4, types.Float8}) {
		add("avg", t, types.Float8, addDoubles, func(sum types.Value, n int64) (types.Value, error) {
			return types.NewFloat(sum.Float() / float64(n)), nil
		})
	}
	defineFold(s, "sum", types.Interval, addIntervals)
	add("avg", types.Interval, types.Interval, addIntervals, func(sum types.Value, n int64) (types.Value, error) {
		return def.Interval.Result(sum.Interval().Scale(func(f float64) float64 { return f / float64(n) }))
	})
}

// spread says which of the variances and standard deviations is wanted.
type spread struct {
	lost int64 // degrees of freedom: 1 for a sample, 0 for a population
	root bool
}

func defineSpreads(s *def.Set) {
	for name, kind := range map[string]spread{"var_pop": {0, false}, "var_samp": {1, false}, "stddev_pop": {0, true}, "stddev_samp": {1, true}} {
		for _, t := range exactTypes {
			s.Aggregate(name, def.Args{t}, types.Numeric, func() builtin.Accumulator { return &exactSpread{spread: kind} })
		}
		for _, t := range (def.Args{types.Float4, types.Float8}) {
			s.Aggregate(name, def.Args{t}, types.Float8, func() builtin.Accumulator { return &floatSpread{spread: kind} })
		}
	}
	s.Alias("var_samp", "variance")
	s.Alias("stddev_samp", "stddev")
}

type exactSpread struct {
	spread
	n            int64
	sum, squares decimal.Decimal
}

func (e *exactSpread) Add(_ *builtin.Env, v []types.Value) error {
	if v[0].IsNull() {
		return nil
	}
	x := exact(v[0])
	square, err := x.Mul(x)
	if err == nil {
		e.squares, err = e.squares.Add(square)
	}
	if err == nil {
		e.sum, err = e.sum.Add(x)
	}
	e.n++
	return err
}

func (e *exactSpread) Result(*builtin.Env) (types.Value, error) {
	if e.n <= e.lost {
		return types.Null, nil
	}
	scaled, scaledErr := e.squares.Mul(decimal.FromInt(e.n))
	squared, squaredErr := e.sum.Mul(e.sum)
	top, topErr := scaled.Sub(squared)
	bottom, bottomErr := decimal.FromInt(e.n).Mul(decimal.FromInt(e.n - e.lost))
	if err := errors.Join(scaledErr, squaredErr, topErr, bottomErr); err != nil || top.Sign() <= 0 {
		return types.NewNumeric(decimal.Decimal{}), err
	}
	result, err := top.Div(bottom)
	if err == nil && e.root && result.IsFinite() {
		result = result.SqrtAt(result.Scale())
	}
	return types.NewNumeric(result), err
}

func (e *exactSpread) Size() int { return 2*stateBytes + e.sum.Size() + e.squares.Size() }

// floatSpread sums squared deviations as it goes (Youngs and Cramer), which avoids cancellation.
type floatSpread struct {
	spread
	n, sum, deviations float64
}

func (f *floatSpread) Add(_ *builtin.Env, v []types.Value) error {
	if v[0].IsNull() {
		return nil
	}
	x := v[0].Float()
	f.n++
	f.sum += x
	d := float64(x*f.n) - f.sum
	f.deviations += d * d / (f.n * max(f.n-1, 1))
	_, err := types.CheckFloat(f.deviations, false, true)
	return err
}

func (f *floatSpread) Result(*builtin.Env) (types.Value, error) {
	if f.n <= float64(f.lost) {
		return types.Null, nil
	}
	result := f.deviations / (f.n - float64(f.lost))
	if f.root {
		result = math.Sqrt(result)
	}
	return types.NewFloat(result), nil
}

func (f *floatSpread) Size() int { return stateBytes }
