// Package def is the shorthand in which the standard functions are defined.
package def

import (
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

// Set gathers definitions. Each method returns the new one, so that its flags can be changed.
type Set struct{ Funcs []*builtin.Func }

// Args lists the types of a function's arguments.
type Args = []*types.Type

// Add adds a definition.
func (s *Set) Add(f builtin.Func) *builtin.Func {
	s.Funcs = append(s.Funcs, &f)
	return &f
}

// Func adds a strict, immutable function.
func (s *Set) Func(name string, args Args, result *types.Type, fn builtin.Fn) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: result, Fn: fn})
}

// Stable adds a strict function that depends on the session.
func (s *Set) Stable(name string, args Args, result *types.Type, fn builtin.Fn) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: result, Fn: fn, Volatility: builtin.Stable})
}

// Generic adds a strict function that is made anew for the actual types of each call.
func (s *Set) Generic(name string, args Args, result *types.Type, build func(*builtin.Call) builtin.Fn) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: result, Specialize: func(c *builtin.Call) error {
		c.Fn = build(c)
		return nil
	}})
}

// Rows adds a strict set-returning function.
func (s *Set) Rows(name string, args Args, result *types.Type, rows builtin.RowsFn) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: result, Rows: rows})
}

// Alias gives further names to the overloads defined so far.
func (s *Set) Alias(name string, aliases ...string) {
	for _, f := range s.Funcs {
		for _, alias := range aliases {
			if f.Name == name {
				s.Add(*f).Name = alias
			}
		}
	}
}

// Type ties a SQL type to the Go type in which functions see its values.
type Type[T any] struct {
	SQL *types.Type
	Get func(types.Value) T
	New func(T) types.Value
}

// The usual types.
var (
	Bool        = Type[bool]{types.Bool, types.Value.Bool, types.NewBool}
	Int4        = Type[int]{types.Int4, func(v types.Value) int { return int(v.Int()) }, func(n int) types.Value { return types.NewInt(int64(n)) }}
	Int8        = Type[int64]{types.Int8, types.Value.Int, types.NewInt}
	Float8      = Type[float64]{types.Float8, types.Value.Float, types.NewFloat}
	Numeric     = Type[decimal.Decimal]{types.Numeric, types.Value.Numeric, types.NewNumeric}
	Text        = Type[string]{types.Text, types.Value.Str, types.NewString}
	Bytea       = Type[string]{types.Bytea, types.Value.Str, types.NewString}
	Date        = Type[datetime.Date]{types.Date, types.Value.Date, types.NewDate}
	Time        = Type[int64]{types.Time, types.Value.Int, types.NewInt}
	Timestamp   = Type[datetime.Timestamp]{types.Timestamp, types.Value.Timestamp, types.NewTimestamp}
	Timestamptz = Type[datetime.Timestamp]{types.Timestamptz, types.Value.Timestamp, types.NewTimestamp}
	Interval    = Type[datetime.Interval]{types.Interval, types.Value.Interval, types.NewInterval}
)

// Raw passes a type's values as they are.
func Raw(t *types.Type) Type[types.Value] {
	same := func(v types.Value) types.Value { return v }
	return Type[types.Value]{t, same, same}
}

// Result makes a function's result, and checks its size.
func (t Type[T]) Result(result T, err error) (types.Value, error) {
	if err != nil {
		return types.Null, err
	}
	return t.New(result).Checked()
}

// Pure1 adds a function of one argument that cannot fail.
func Pure1[A, R any](s *Set, name string, a Type[A], r Type[R], f func(A) R) *builtin.Func {
	return s.Func(name, Args{a.SQL}, r.SQL, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		return r.Result(f(a.Get(v[0])), nil)
	})
}

// Pure2 is Pure1 for two arguments.
func Pure2[A, B, R any](s *Set, name string, a Type[A], b Type[B], r Type[R], f func(A, B) R) *builtin.Func {
	return s.Func(name, Args{a.SQL, b.SQL}, r.SQL, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		return r.Result(f(a.Get(v[0]), b.Get(v[1])), nil)
	})
}

// Try1 adds a function of one argument that may fail.
func Try1[A, R any](s *Set, name string, a Type[A], r Type[R], f func(A) (R, error)) *builtin.Func {
	return s.Func(name, Args{a.SQL}, r.SQL, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		return r.Result(f(a.Get(v[0])))
	})
}

// Try2 is Try1 for two arguments.
func Try2[A, B, R any](s *Set, name string, a Type[A], b Type[B], r Type[R], f func(A, B) (R, error)) *builtin.Func {
	return s.Func(name, Args{a.SQL, b.SQL}, r.SQL, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		return r.Result(f(a.Get(v[0]), b.Get(v[1])))
	})
}

// Try3 is Try1 for three arguments.
func Try3[A, B, C, R any](s *Set, name string, a Type[A], b Type[B], c Type[C], r Type[R], f func(A, B, C) (R, error)) *builtin.Func {
	return s.Func(name, Args{a.SQL, b.SQL, c.SQL}, r.SQL, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		return r.Result(f(a.Get(v[0]), b.Get(v[1]), c.Get(v[2])))
	})
}

// Commute adds a binary function again, with its arguments the other way round.
func (s *Set) Commute(f *builtin.Func) *builtin.Func {
	flipped := s.Add(*f)
	flipped.Args = Args{f.Args[1], f.Args[0]}
	flipped.Fn = func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return f.Fn(env, []types.Value{v[1], v[0]})
	}
	return flipped
}

// Column returns the rows of one column whose values next gives, until it reports the end.
func Column(next func() (v types.Value, ok bool, err error)) builtin.Rows {
	var row [1]types.Value
	return func() ([]types.Value, error) {
		v, ok, err := next()
		if !ok || err != nil {
			return nil, err
		}
		row[0] = v
		return row[:], nil
	}
}

// Each returns a row for each value.
func Each(values []types.Value) builtin.Rows {
	return func() (row []types.Value, _ error) {
		if len(values) > 0 {
			row, values = append(row, values[0]), values[1:]
		}
		return row, nil
	}
}

// NeedComparable refuses a call whose first argument has values that cannot be compared.
func NeedComparable(c *builtin.Call) error {
	t := c.Args[0]
	if t.Comparable() {
		return nil
	}
	if t.Elem != nil {
		t = t.Elem
	}
	return sqlerr.New(sqlerr.UndefinedFunction, "could not identify an equality operator for type %s", t)
}

// Ordered returns the scalar types that get an order's operators and functions under their own names, but for some.
// It leaves out those that are cast to text or oid to be compared, and those that SQL can only test for equality.
func Ordered(except ...*types.Type) Args {
	except = append(Args{types.Varchar, types.NodeTree, types.Xid, types.ACLItem}, except...)
	return slices.DeleteFunc(types.All(), func(t *types.Type) bool {
		return !t.Comparable() || t.Elem != nil || t.IsPseudo() || t.IsReg() || slices.Contains(except, t)
	})
}

// Room is called before a function builds a string of a known length, which may be far more than its arguments'.
func Room(env *builtin.Env, bytes int) error {
	if err := types.CheckLength(bytes); err != nil {
		return err
	}
	return env.Reserve(bytes)
}

// Invalid returns the error for an argument that a function does not accept.
func Invalid(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

// Aggregate adds an aggregate.
func (s *Set) Aggregate(name string, args Args, result *types.Type, start func() builtin.Accumulator) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: result, NewAccumulator: start})
}
