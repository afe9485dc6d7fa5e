package scalar

import (
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// keyword binds a function that is written without parentheses, such as CURRENT_DATE.
func (b *Binder) keyword(n *ast.Keyword) *expr.Expr {
	name := n.Name
	switch name {
	case "current_time":
		fail.Unsupported(n.Position(), "CURRENT_TIME, a time with time zone,")
	case "user", "current_role":
		name = "current_user"
	case "current_catalog":
		name = "current_database"
	}
	var args []*expr.Expr
	if n.Precision >= 0 {
		args = append(args, expr.Constant(types.NewInt(int64(n.Precision)), types.Int4))
	}
	return b.Calls.Function(b.Calls.Named(ast.Name{Schema: builtin.SystemSchema, Name: name}), args, n.Position())
}

func (b *Binder) call(n *ast.Call, s *names.Scope) *expr.Expr {
	f, pos := b.Calls.Named(n.Name), n.Position()
	switch {
	case n.WithinGroup:
		fail.Unsupported(pos, "WITHIN GROUP")
	case n.Over != nil:
		return b.Aggregates.Window(n, f, s)
	case !overload.WindowFunction(f.Name).Empty():
		fail.At(pos, sqlerr.WrongObjectType, "window function %s requires an OVER clause", f.Name)
	case f.IsAggregate():
		return b.Aggregates.Aggregate(n, f, s)
	case f.ReturnsSet() && s.Allows&names.Sets == 0:
		fail.At(pos, sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", s.Clause)
	case f.ReturnsSet():
		return s.Level.AddSet(b.Function(n, f, s))
	}
	return b.Coerce.Fold(b.Function(n, f, s))
}

// Function binds a call of f, which is not an aggregate.
func (b *Binder) Function(n *ast.Call, f builtin.Overloads, s *names.Scope) *expr.Expr {
	args, pos := b.Arguments(n, s), n.Position()
	call, err := f.Function(expr.Types(args), overload.ArgumentNames(n))
	if err != nil && len(args) == 1 {
		if cast := b.castByName(n.Name, args[0]); cast != nil {
			return cast
		}
	}
	fail.On(pos, err)
	for i, modified := range []bool{n.Star, n.Distinct, n.OrderBy != nil, n.Filter != nil} {
		if modified {
			fail.At(pos, sqlerr.WrongObjectType, "%s specified, but %s is not an aggregate function", []string{f.Name + "(*)", "DISTINCT", "ORDER BY", "FILTER"}[i], f.Name)
		}
	}
	return b.Calls.Apply(call, args, pos)
}

// castByName returns the cast that a call such as int4(x) stands for, or nil if there is none.
func (b *Binder) castByName(name ast.Name, arg *expr.Expr) *expr.Expr {
	to, err := b.Catalog.Type(ast.TypeName{Name: name})
	if err != nil || to.IsPseudo() || !builtin.CanCast(arg.Type, to, builtin.Explicit) {
		return nil
	}
	cast := b.Coerce.To(arg, to, builtin.Explicit)
	return &expr.Expr{Op: expr.Relabel, Type: cast.Type, Args: []*expr.Expr{cast}}
}

// Arguments binds the arguments of a call.
func (b *Binder) Arguments(n *ast.Call, s *names.Scope) []*expr.Expr {
	return b.exprs(overload.Arguments(n), s)
}
