// Package aggregate defines the aggregates, other than those that build JSON.
package aggregate

import (
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/builtin/internal/pile"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// stateBytes is about the size of an accumulator that holds one value.
const stateBytes = 48

// Define adds the package's definitions.
func Define(s *def.Set) {
	s.Aggregate("count", nil, types.Int8, func() builtin.Accumulator { return new(count) })
	s.Aggregate("count", def.Args{types.Any}, types.Int8, func() builtin.Accumulator { return new(count) })
	// PostgreSQL has no min or max of the types that are left out.
	ordered := def.Ordered(types.Bool, types.Bytea, types.Char, types.Name, types.UUID, types.JSONB)
	for _, t := range append(ordered, types.AnyArray, types.AnyEnum) {
		defineExtreme(s, "min", t, -1)
		defineExtreme(s, "max", t, 1)
	}
	defineExtreme(s, "bool_and", types.Bool, -1)
	defineExtreme(s, "bool_or", types.Bool, 1)
	s.Alias("bool_and", "every")
	for name, op := range map[string]func(a, b int64) int64{
		"bit_and": func(a, b int64) int64 { return a & b },
		"bit_or":  func(a, b int64) int64 { return a | b },
		"bit_xor": func(a, b int64) int64 { return a ^ b },
	} {
		for _, t := range (def.Args{types.Int2, types.Int4, types.Int8}) {
			defineFold(s, name, t, func(a, b types.Value) (types.Value, error) { return types.NewInt(op(a.Int(), b.Int())), nil })
		}
	}
	for _, t := range (def.Args{types.Text, types.Bytea}) {
		s.Aggregate("string_agg", def.Args{t, t}, t, func() builtin.Accumulator { return new(joined) })
	}
	s.Aggregate("array_agg", def.Args{types.AnyNonArray}, types.AnyArray, func() builtin.Accumulator { return new(collected) })
	s.Aggregate("array_agg", def.Args{types.AnyArray}, types.AnyArray, func() builtin.Accumulator { return &collected{stack: true} })
	defineSums(s)
	defineSpreads(s)
}

type count struct{ n int64 }

func (c *count) Add(_ *builtin.Env, v []types.Value) error {
	if len(v) == 0 || !v[0].IsNull() {
		c.n++
	}
	return nil
}

func (c *count) Result(*builtin.Env) (types.Value, error) { return types.NewInt(c.n), nil }
func (c *count) Size() int                                { return stateBytes }

// step combines a fold's state with the next value. Neither is NULL.
type step func(state, next types.Value) (types.Value, error)

// fold is an aggregate whose state starts as the first value that is not NULL.
type fold struct {
	step  step
	state types.Value
	n     int64
}

func defineFold(s *def.Set, name string, t *types.Type, step step) *builtin.Func {
	return s.Aggregate(name, def.Args{t}, t, func() builtin.Accumulator { return &fold{step: step} })
}

func (f *fold) Add(_ *builtin.Env, v []types.Value) (err error) {
	switch {
	case v[0].IsNull():
		return nil
	case f.n == 0:
		f.state = v[0]
	default:
		f.state, err = f.step(f.state, v[0])
	}
	f.n++
	return err
}

func (f *fold) Result(*builtin.Env) (types.Value, error) { return f.state, nil }
func (f *fold) Size() int                                { return stateBytes + f.state.Size() }

// defineExtreme adds an aggregate that keeps the least value, or with direction 1 the greatest.
func defineExtreme(s *def.Set, name string, t *types.Type, direction int) {
	defineFold(s, name, t, extreme(t.Ops(), direction)).Specialize = func(c *builtin.Call) error {
		step := extreme(c.Args[0].Ops(), direction)
		c.NewAccumulator = func() builtin.Accumulator { return &fold{step: step} }
		return def.NeedComparable(c)
	}
}

func extreme(ops *types.Ops, direction int) step {
	return func(state, next types.Value) (types.Value, error) {
		if ops.CompareNotNull(state, next) == direction {
			return state, nil
		}
		return next, nil
	}
}

type joined struct {
	text    pile.Pile
	started bool
}

func (j *joined) Add(_ *builtin.Env, v []types.Value) error {
	if v[0].IsNull() {
		return nil
	}
	var separator string
	if j.started {
		separator = v[1].Str()
	}
	if err := types.CheckLength(j.text.Len() + len(separator) + len(v[0].Str())); err != nil {
		return err
	}
	j.started = true
	j.text.Add(separator)
	j.text.Add(v[0].Str())
	return nil
}

func (j *joined) Result(*builtin.Env) (types.Value, error) {
	if !j.started {
		return types.Null, nil
	}
	return types.NewString(j.text.Between("", "")), nil
}

func (j *joined) Size() int       { return 2*stateBytes + j.text.Size() }
func (j *joined) ResultSize() int { return j.text.Len() }

// collected is the state of array_agg. It only ever appends, so its results can share its slice.
type collected struct {
	stack bool
	elems []types.Value
	size  int
	inner int // how many elements the stacked arrays have
}

func (c *collected) Add(_ *builtin.Env, v []types.Value) error {
	switch {
	case c.stack && v[0].IsNull():
		return sqlerr.New(sqlerr.NullValueNotAllowed, "cannot accumulate null arrays")
	case c.stack && len(v[0].Array().Elems) == 0:
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate empty arrays")
	case c.stack:
		c.inner += len(v[0].Array().Elems)
	}
	if _, err := types.CheckShape([]types.Dimension{{Length: len(c.elems) + 1}}); err != nil {
		return err
	}
	if len(c.elems) == cap(c.elems) { // append's smaller steps would leave four times the array as garbage
		c.elems = append(make([]types.Value, 0, max(1, 2*len(c.elems))), c.elems...)
	}
	c.elems, c.size = append(c.elems, v[0]), c.size+v[0].Size()
	return nil
}

func (c *collected) Result(*builtin.Env) (types.Value, error) {
	switch {
	case len(c.elems) == 0:
		return types.Null, nil
	case c.stack:
		return types.Stack(c.elems)
	}
	return types.NewArray(c.elems).Checked()
}

func (c *collected) Size() int {
	return stateBytes + c.size + (cap(c.elems)-len(c.elems))*types.Null.Size()
}

func (c *collected) ResultSize() int { return c.inner * types.Null.Size() }
