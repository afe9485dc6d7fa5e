// Package overload turns the name of a function or an operator, and arguments that are already bound, into a call.
//
// It takes two steps. Named, Operators or Unqualified finds the builtin.Overloads that the name can mean, in its
// schema or on the search path. Then the types of the arguments choose one, and each argument is converted for it.
// The definitions come from a builtin.Lookup, so this package does not know where they are kept.
//
// An operator that agrees with the order of its operands' type is marked with its expr.Comparison. That is
// what lets the planner answer it from an index or a hash table.
package overload

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Resolver resolves calls for one role and search path.
type Resolver struct {
	Catalog   *catalog.Scope
	Functions builtin.Lookup
	Coerce    *coerce.Coercer
	Budget    *budget.Budget

	path []string // the schemas of the search path, once they are needed
}

// systemPath is where a name that is qualified by a system schema is looked for.
var systemPath = []string{builtin.SystemSchema}

// searchPath returns the schemas in which a name without a schema is looked for.
func (r *Resolver) searchPath() []string {
	if r.path == nil {
		for _, schema := range r.Catalog.Path(true) {
			r.path = append(r.path, schema.Name)
		}
		if !slices.Contains(r.path, builtin.SystemSchema) {
			r.path = append(r.path, builtin.SystemSchema)
		}
	}
	return r.path
}

// Named returns the functions and aggregates that a name can mean. If it names a user's schema, there must be some.
func (r *Resolver) Named(n ast.Name) builtin.Overloads {
	switch n.Schema {
	case "":
		return r.Unqualified(n.Name)
	case builtin.SystemSchema, "information_schema":
		return builtin.Search(r.Functions, systemPath, n.Name)
	}
	_, err := r.Catalog.Schemas(n)
	fail.On(n.Position(), err)
	found := builtin.Search(r.Functions, []string{n.Schema}, n.Name)
	if found.Empty() {
		fail.At(n.Position(), sqlerr.UndefinedFunction, "function %s does not exist", n)
	}
	return found
}

// Unqualified returns the functions or operators that a name means on the search path.
func (r *Resolver) Unqualified(name string) builtin.Overloads {
	return builtin.Search(r.Functions, r.searchPath(), name)
}

// Operators is Named for an operator.
func (r *Resolver) Operators(op ast.Operator, pos int) builtin.Overloads {
	switch op.Schema {
	case "":
		return r.Unqualified(op.Name)
	case builtin.SystemSchema:
		return builtin.Search(r.Functions, systemPath, op.Name)
	}
	_, err := r.Catalog.Schema(op.Schema)
	fail.On(pos, err)
	found := builtin.Search(r.Functions, []string{op.Schema}, op.Name)
	if found.Empty() {
		fail.At(pos, sqlerr.UndefinedFunction, "operator does not exist: %s.%s", op.Schema, op.Name)
	}
	return found
}

// Function resolves and applies a call whose arguments have no names.
func (r *Resolver) Function(f builtin.Overloads, args []*expr.Expr, pos int) *expr.Expr {
	call, err := f.Function(expr.Types(args), nil)
	fail.On(pos, err)
	return r.Apply(call, args, pos)
}

// Apply converts some arguments, in place, for a resolved call, and returns the call of them.
func (r *Resolver) Apply(call *builtin.Call, args []*expr.Expr, pos int) *expr.Expr {
	r.Budget.SpendOnConstants(args)
	for i, arg := range args {
		args[i] = r.Coerce.To(arg, call.Args[i].WithMod(types.NoMod), builtin.Implicit)
	}
	return &expr.Expr{Op: expr.Call, Type: call.Result, Func: call, Args: args, Volatility: call.Volatility, Pos: pos}
}

// Arguments returns the arguments of a call, with the array after VARIADIC spread out.
func Arguments(n *ast.Call) []ast.Expr {
	args := n.Args
	if n.Variadic {
		array, written := args[len(args)-1].(*ast.Array)
		if !written {
			fail.Unsupported(n.Position(), "VARIADIC before anything but ARRAY[...]")
		}
		args = slices.Concat(args[:len(args)-1], array.Elements)
	}
	return args
}

// ArgumentNames returns the names of a call's last arguments, as in f(1, days => 2).
func ArgumentNames(n *ast.Call) []string {
	return slices.DeleteFunc(slices.Clone(n.ArgNames), func(name string) bool { return name == "" })
}
