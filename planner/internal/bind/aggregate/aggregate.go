// Package aggregate binds calls of aggregates and window functions.
//
// It checks that the clause allows the call, binds its arguments, ORDER BY, FILTER, window and frame, and hands
// the result to the level.Level of the SELECT that the call belongs to. That returns the reference which stands
// for the call in its expression. The Binder keeps no state of its own.
package aggregate

import (
	"slices"

	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

// A Binder binds calls of aggregates and window functions.
type Binder struct {
	Scalars Scalars
	Calls   *overload.Resolver
	Coerce  *coerce.Coercer
}

// Scalars binds the expressions inside a call.
type Scalars interface {
	Expr(ast.Expr, *names.Scope) *expr.Expr
	// Condition binds the boolean argument of a construct.
	Condition(e ast.Expr, s *names.Scope, construct string) *expr.Expr
	Arguments(*ast.Call, *names.Scope) []*expr.Expr
	// Function binds a call of an ordinary function.
	Function(*ast.Call, builtin.Overloads, *names.Scope) *expr.Expr
}

// argumentsClause names the place inside an aggregate's parentheses.
const argumentsClause = "the arguments of an aggregate"

// Aggregate binds a call of the aggregate f. It belongs to the innermost query whose columns it reads.
func (b *Binder) Aggregate(n *ast.Call, f builtin.Overloads, s *names.Scope) *expr.Expr {
	c := b.call(n, f, s.In(argumentsClause, s.Allows&names.Subqueries))
	uses := rel.Parts{Exprs: c.Exprs()}.Uses()
	owner := s
	for in := s; in != nil; in = in.Parent {
		if in.Level != nil && in.Level.Supplies(uses) {
			owner = in
			break
		}
	}
	if owner.Allows&names.Aggregates == 0 {
		fail.At(n.Position(), sqlerr.GroupingError, "aggregate functions are not allowed in %s", owner.Clause)
	}
	return owner.Level.AddAggregate(&c)
}

// call binds all of an aggregate's call but its slot.
func (b *Binder) call(n *ast.Call, f builtin.Overloads, s *names.Scope) rel.AggregateCall {
	name, pos := n.Name.Name, n.Position()
	args := b.Scalars.Arguments(n, s)
	call, err := f.Function(expr.Types(args), nil)
	fail.On(pos, err)
	if len(args) == 0 && !n.Star {
		fail.At(pos, sqlerr.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", name)
	}
	c := rel.AggregateCall{Name: name, Func: call, Type: call.Result, Args: b.Calls.Apply(call, args, pos).Args, Distinct: n.Distinct}
	for _, o := range n.OrderBy {
		key := b.sortKey(o, s)
		if n.Distinct && !slices.ContainsFunc(args, func(arg *expr.Expr) bool { return expr.Equal(arg.Bare(), key.Expr.Bare()) }) {
			fail.At(key.Expr.Pos, sqlerr.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list")
		}
		c.Order = append(c.Order, key)
	}
	if n.Distinct {
		for _, arg := range args {
			b.Coerce.Comparable(arg, "equality")
		}
	}
	if n.Filter != nil {
		c.Filter = b.Scalars.Condition(n.Filter, s.In("FILTER", names.Subqueries), "FILTER")
	}
	return c
}

func (b *Binder) sortKey(o ast.Order, s *names.Scope) rel.SortKey {
	return rel.SortKey{Expr: b.Coerce.Comparable(b.Scalars.Expr(o.Expr, s), "ordering"), Desc: o.Desc, NullsFirst: o.NullsFirst}
}
