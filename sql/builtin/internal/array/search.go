package array

import (
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func defineSearches(s *def.Set) {
	contains := func(c *comparer, a, b *types.Array) bool {
		has := c.membership(a, len(b.Elems))
		return !slices.ContainsFunc(b.Elems, func(e types.Value) bool { return !has(e) })
	}
	for symbol, test := range map[string]func(c *comparer, a, b *types.Array) bool{
		"@>": contains,
		"<@": func(c *comparer, a, b *types.Array) bool { return contains(c, b, a) },
		"&&": func(c *comparer, a, b *types.Array) bool {
			return slices.ContainsFunc(b.Elems, c.membership(a, len(b.Elems)))
		},
	} {
		defineSearch(s, symbol, def.Args{types.AnyArray, types.AnyArray}, types.Bool, func(c comparer, v []types.Value) (types.Value, error) {
			holds := test(&c, v[0].Array(), v[1].Array())
			return types.NewBool(holds), c.err
		})
	}
	add := func(name string, args def.Args, result *types.Type, pick func(found, rest []types.Value) (types.Value, error)) {
		defineSearch(s, name, args, result, func(c comparer, v []types.Value) (types.Value, error) {
			l, ok := asList(v[0])
			if !ok {
				return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "searching for elements in multidimensional arrays is not supported")
			}
			if v[0].IsNull() {
				return types.Null, nil
			}
			var found []types.Value
			for i, e := range l.elems {
				if c.equal(e, v[1]) {
					found = append(found, types.NewInt(int64(l.lower+i)))
				}
			}
			if c.err != nil {
				return types.Null, c.err
			}
			return pick(found, v[2:])
		}).CalledOnNull = true
	}
	args := def.Args{types.AnyCompatibleArray, types.AnyCompatible}
	add("array_position", args, types.Int4, firstFrom)
	add("array_position", slices.Concat(args, def.Args{types.Int4}), types.Int4, firstFrom)
	add("array_positions", args, types.Int4.Array(), func(found, _ []types.Value) (types.Value, error) { return types.NewArray(found), nil })
}

// defineSearch adds a function that compares the elements of its first argument, in the way of their type.
func defineSearch(s *def.Set, name string, args def.Args, result *types.Type, fn func(comparer, []types.Value) (types.Value, error)) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: result, Specialize: func(c *builtin.Call) error {
		ops := c.Args[0].Elem.Ops()
		c.Fn = func(env *builtin.Env, v []types.Value) (types.Value, error) {
			return fn(comparer{ops: ops, env: env}, v)
		}
		return def.NeedComparable(c)
	}})
}

func firstFrom(positions, start []types.Value) (types.Value, error) {
	if len(start) > 0 && start[0].IsNull() {
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "initial position must not be null")
	}
	for _, p := range positions {
		if len(start) == 0 || p.Int() >= start[0].Int() {
			return p, nil
		}
	}
	return types.Null, nil
}

// A comparer makes the many comparisons of a search, each of which may be with a large value. After a
// cancel it calls all values equal, which soon ends any loop, and the caller returns err.
type comparer struct {
	ops   *types.Ops
	env   *builtin.Env
	calls int
	err   error
}

func (c *comparer) compare(a, b types.Value) int {
	const callsPerCheck = 16
	c.calls++
	if c.calls%callsPerCheck == 0 && c.err == nil {
		c.err = c.env.Err()
	}
	if c.err != nil {
		return 0
	}
	return c.ops.Compare(a, b)
}

func (c *comparer) equal(a, b types.Value) bool { return c.compare(a, b) == 0 }

// membership returns a test of whether a has a value, which NULL never passes. It sorts a copy if
// there are to be many tests.
func (c *comparer) membership(a *types.Array, tests int) func(types.Value) bool {
	if tests < 16 {
		return func(v types.Value) bool {
			return !v.IsNull() && slices.ContainsFunc(a.Elems, func(e types.Value) bool { return c.equal(e, v) })
		}
	}
	sorted := slices.Clone(a.Elems)
	slices.SortFunc(sorted, c.compare)
	return func(v types.Value) bool {
		_, found := slices.BinarySearchFunc(sorted, v, c.compare)
		return found && !v.IsNull()
	}
}
