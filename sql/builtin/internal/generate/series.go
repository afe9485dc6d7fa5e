package generate

import (
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

// advance returns the value after v, or NULL if the series can go no further.
type advance func(env *builtin.Env, v, step types.Value) (types.Value, error)

func defineSeries(s *def.Set) {
	add := func(t, stepType *types.Type, zero types.Value, next advance) *builtin.Func {
		return s.Rows("generate_series", def.Args{t, t, stepType}, t, func(env *builtin.Env, v []types.Value) (builtin.Rows, error) {
			for i, name := range [...]string{"start value", "stop value", "step size"} {
				if t.Is(types.Numeric) && !v[i].Numeric().IsFinite() {
					return nil, def.Invalid("%s cannot be %s", name, v[i].Numeric().Abs())
				}
			}
			return series(env, t.Ops(), v[0], v[1], v[2], stepType.Ops().Compare(v[2], zero), next)
		})
	}
	for _, t := range (def.Args{types.Int4, types.Int8}) {
		add(t, t, types.NewInt(0), func(_ *builtin.Env, v, step types.Value) (types.Value, error) {
			if sum := v.Int() + step.Int(); sum > v.Int() == (step.Int() > 0) {
				return types.NewInt(sum), nil
			}
			return types.Null, nil
		}).Defaults = []types.Value{types.NewInt(1)}
	}
	add(types.Numeric, types.Numeric, types.NewNumeric(decimal.Decimal{}), func(_ *builtin.Env, v, step types.Value) (types.Value, error) {
		return def.Numeric.Result(v.Numeric().Add(step.Numeric()))
	}).Defaults = []types.Value{types.NewNumeric(decimal.FromInt(1))}
	still := types.NewInterval(datetime.Interval{})
	add(types.Timestamp, types.Interval, still, func(_ *builtin.Env, v, step types.Value) (types.Value, error) {
		return def.Timestamp.Result(v.Timestamp().Add(step.Interval(), datetime.Zone{}))
	})
	add(types.Timestamptz, types.Interval, still, func(env *builtin.Env, v, step types.Value) (types.Value, error) {
		return def.Timestamptz.Result(v.Timestamp().Add(step.Interval(), env.Zone))
	}).Volatility = builtin.Stable
}

func series(env *builtin.Env, ops *types.Ops, current, stop, step types.Value, direction int, next advance) (builtin.Rows, error) {
	if direction == 0 {
		return nil, def.Invalid("step size cannot equal zero")
	}
	return def.Column(func() (v types.Value, ok bool, err error) {
		if current.IsNull() || ops.Compare(current, stop) == direction {
			return types.Null, false, nil
		}
		v = current
		current, err = next(env, v, step)
		return v, true, err
	}), nil
}
