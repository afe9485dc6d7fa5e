package overload

import (
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// windowFunctions has the signatures of the functions that only windows have. The executor computes them.
var windowFunctions = func() *builtin.Registry {
	var funcs []builtin.Func
	add := func(result *types.Type, args []*types.Type, names ...string) {
		for _, name := range names {
			funcs = append(funcs, builtin.Func{Name: name, Args: args, Result: result})
		}
	}
	add(types.Int8, nil, "row_number", "rank", "dense_rank")
	add(types.Float8, nil, "percent_rank", "cume_dist")
	add(types.Int4, []*types.Type{types.Int4}, "ntile")
	add(types.AnyElement, []*types.Type{types.AnyElement}, "lag", "lead", "first_value", "last_value")
	add(types.AnyElement, []*types.Type{types.AnyElement, types.Int4}, "lag", "lead", "nth_value")
	add(types.AnyCompatible, []*types.Type{types.AnyCompatible, types.Int4, types.AnyCompatible}, "lag", "lead")
	return new(builtin.Registry).With(funcs...)
}()

// WindowFunction returns the function with a name that can only be called with OVER. It is empty if there is none.
func WindowFunction(name string) builtin.Overloads { return windowFunctions.System(name) }
