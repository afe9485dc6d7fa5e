// Package compare defines the comparison operators, and the functions that take any type.
//
// Every comparison is the Compare of its left argument's types.Ops, once both are cast to the Call's Args.
// Planners rely on that to use indexes and hash joins.
package compare

import (
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// families returns the sets of types that compare with each other without a cast.
func families() []def.Args {
	all := []def.Args{{types.Int2, types.Int4, types.Int8}, {types.Float4, types.Float8}, {types.Text, types.Name}}
	for _, t := range append(def.Ordered(slices.Concat(all...)...), types.OidVector, types.AnyArray, types.AnyEnum, types.Record) {
		all = append(all, def.Args{t})
	}
	return all
}

// outcomes gives each operator's result for less, equal and greater.
var outcomes = map[string][3]bool{
	"=": {false, true, false}, "<>": {true, false, true},
	"<": {true, false, false}, "<=": {true, true, false},
	">": {false, false, true}, ">=": {false, true, true},
}

// Define adds the package's definitions.
func Define(s *def.Set) {
	for symbol, outcome := range outcomes {
		define := func(left, right *types.Type) {
			s.Add(builtin.Func{Name: symbol, Args: def.Args{left, right}, Result: types.Bool, Specialize: comparison(outcome)})
		}
		for _, family := range families() {
			for _, left := range family {
				for _, right := range family {
					define(left, right)
				}
			}
		}
		if symbol == "=" || symbol == "<>" {
			define(types.Xid, types.Xid)
			define(types.Xid, types.Int4)
			define(types.ACLItem, types.ACLItem)
		}
	}
	for name, null := range map[string]bool{"num_nulls": true, "num_nonnulls": false} {
		f := s.Func(name, def.Args{types.Any}, types.Int4, func(_ *builtin.Env, v []types.Value) (types.Value, error) {
			var n int64
			for _, arg := range v {
				if arg.IsNull() == null {
					n++
				}
			}
			return types.NewInt(n), nil
		})
		f.Variadic, f.CalledOnNull = true, true
	}
	s.Add(builtin.Func{Name: "pg_typeof", Args: def.Args{types.Any}, Result: types.RegType, CalledOnNull: true, Volatility: builtin.Stable,
		Specialize: func(c *builtin.Call) error {
			c.Fn = constant(types.NewInt(int64(c.Args[0].OID)))
			return nil
		}})
	defineEnums(s)
}

// comparison returns the Specialize of an operator with some outcomes.
func comparison(outcome [3]bool) func(*builtin.Call) error {
	return func(c *builtin.Call) error {
		ops := c.Args[0].Ops()
		c.Fn = func(_ *builtin.Env, v []types.Value) (types.Value, error) {
			return types.NewBool(outcome[ops.Compare(v[0], v[1])+1]), nil
		}
		return checkMembers(c)
	}
}

func constant(v types.Value) builtin.Fn {
	return func(*builtin.Env, []types.Value) (types.Value, error) { return v, nil }
}

// checkMembers refuses arrays and records whose members cannot be compared.
func checkMembers(c *builtin.Call) error {
	left, right := c.Args[0], c.Args[1]
	if err := def.NeedComparable(c); err != nil || left.Fields == nil || right.Fields == nil {
		return err
	}
	if !slices.EqualFunc(left.Fields, right.Fields, func(a, b types.Field) bool { return a.Type.Kind == b.Type.Kind }) {
		return sqlerr.New(sqlerr.DatatypeMismatch, "cannot compare record types whose columns differ")
	}
	return nil
}

func defineEnums(s *def.Set) {
	labels := func(t *types.Type, from, to types.Value) (values []types.Value) {
		for _, l := range t.Labels {
			if (from.IsNull() || l.Order >= from.Float()) && (to.IsNull() || l.Order <= to.Float()) {
				values = append(values, types.NewFloat(l.Order))
			}
		}
		return values
	}
	add := func(name string, args def.Args, result *types.Type, fn func(t *types.Type, v []types.Value) types.Value) {
		f := s.Generic(name, args, result, func(c *builtin.Call) builtin.Fn {
			return func(_ *builtin.Env, v []types.Value) (types.Value, error) { return fn(c.Args[0], v), nil }
		})
		f.CalledOnNull, f.Volatility = true, builtin.Stable
	}
	all := func(t *types.Type) types.Value { return types.NewArray(labels(t, types.Null, types.Null)) }
	one := def.Args{types.AnyEnum}
	add("enum_first", one, types.AnyEnum, func(t *types.Type, _ []types.Value) types.Value { return all(t).Array().At(1) })
	add("enum_last", one, types.AnyEnum, func(t *types.Type, _ []types.Value) types.Value { return all(t).Array().At(len(t.Labels)) })
	add("enum_range", one, types.AnyArray, func(t *types.Type, _ []types.Value) types.Value { return all(t) })
	add("enum_range", def.Args{types.AnyEnum, types.AnyEnum}, types.AnyArray, func(t *types.Type, v []types.Value) types.Value {
		return types.NewArray(labels(t, v[0], v[1]))
	})
}
