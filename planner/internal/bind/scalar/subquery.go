package scalar

import (
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Subquery binds a query inside an expression. The caller gives the expression its type and arguments.
func (b *Binder) Subquery(op expr.Op, q *ast.Query, s *names.Scope, pos int) (*expr.Expr, []names.Column) {
	if s.Allows&names.Subqueries == 0 {
		fail.At(pos, sqlerr.FeatureNotSupported, "cannot use subquery in %s", s.Clause)
	}
	r := b.Queries.Resolved(q, &names.Scope{Parent: s, Subquery: true})
	var output []expr.Slot
	if op != expr.Exists {
		output = names.Slots(r.Columns)
	}
	sub := b.Draft.AddSubquery(r.Node, output)
	e := &expr.Expr{Op: op, Type: types.Bool, Sub: sub, Pos: pos}
	if sub.Volatile && !sub.Free.Empty() { // an uncorrelated subquery runs once, whatever it calls
		e.Volatility = builtin.Volatile
	}
	return e, r.Columns
}

func (b *Binder) subqueryExpr(n *ast.Subquery, s *names.Scope) *expr.Expr {
	op := map[ast.SubqueryKind]expr.Op{ast.ScalarSubquery: expr.Scalar, ast.ExistsSubquery: expr.Exists, ast.ArraySubquery: expr.Collect}[n.Kind]
	e, columns := b.Subquery(op, n.Query, s, n.Position())
	if op == expr.Exists {
		return e
	}
	if len(columns) != 1 {
		fail.At(e.Pos, sqlerr.SyntaxError, "subquery must return only one column")
	}
	e.Args, e.Type, e.Name = names.Exprs(columns), columns[0].Expr.Type, columns[0].Name
	if op == expr.Collect {
		e.Type = coerce.ArrayOf(e.Type, e.Pos)
	}
	return e
}

// compareWithQuery compares some values with the one row of a query, or with any.
func (b *Binder) compareWithQuery(op expr.Op, operator builtin.Overloads, left []*expr.Expr, q *ast.Query, s *names.Scope, pos int) *expr.Expr {
	e, columns := b.Subquery(op, q, s, pos)
	switch {
	case len(columns) > len(left):
		fail.At(pos, sqlerr.SyntaxError, "subquery has too many columns")
	case len(columns) < len(left):
		fail.At(pos, sqlerr.SyntaxError, "subquery has too few columns")
	}
	e.Args = []*expr.Expr{b.Calls.CompareRows(operator, left, names.Exprs(columns), pos)}
	return e
}
