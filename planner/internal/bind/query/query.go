// Package query binds SELECT, VALUES, set operations and WITH.
//
// The clauses of a SELECT are bound in PostgreSQL's order, so that the same error comes first: FROM, the select
// list, WHERE, HAVING, ORDER BY, GROUP BY, DISTINCT, and LIMIT. Its operators are stacked in the order in which
// they run: FROM, WHERE, grouping, HAVING, windows, set-returning calls, DISTINCT, the sort, locks, LIMIT, and
// last those columns that nothing below needed.
//
// The Binder's only state is the queries of the WITH clauses that it has met. It leaves FROM to package from,
// expressions to scalar, the operators for aggregates and windows to level, and an INSERT, UPDATE or DELETE
// in WITH to its Changes.
package query

import (
	"slices"

	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/freeze"
	"mdcc/planner/internal/bind/from"
	"mdcc/planner/internal/bind/level"
	"mdcc/planner/internal/bind/lock"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/scalar"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Binder binds queries.
type Binder struct {
	Scalars *scalar.Binder
	From    *from.Binder
	Coerce  *coerce.Coercer
	Locks   *lock.Locker
	Changes Changes
	Draft   *draft.Draft
	Budget  *budget.Budget
	Notes   *freeze.Notes

	ctes []*cte // by names.CTE.ID
}

// Changes binds the statements that a WITH clause may have besides queries.
type Changes interface {
	// Change binds an INSERT, UPDATE or DELETE, and returns what it returns and the name of its command.
	Change(ast.Stmt, *names.Scope) (names.Relation, string)
}

// Statement binds a query or a change, and also returns the name of its command. All columns have a type and a slot.
func (b *Binder) Statement(stmt ast.Stmt, outer *names.Scope) (names.Relation, string) {
	if q, ok := stmt.(*ast.Query); ok {
		return b.Resolved(q, outer), "SELECT"
	}
	return b.Changes.Change(stmt, outer)
}

// Resolved is Query, but a column that still has the type unknown becomes text.
func (b *Binder) Resolved(q *ast.Query, outer *names.Scope) names.Relation {
	return b.resolve(b.Query(q, outer))
}

// resolve makes the columns of unknown type text, so that all have slots.
func (b *Binder) resolve(r names.Relation) names.Relation {
	var definitions []rel.Definition
	for i, c := range r.Columns {
		if coerce.IsUnknown(c.Expr) {
			r.Columns[i].Expr = b.Draft.Define(&definitions, b.Coerce.Typed(c.Expr), c.Name)
		}
	}
	return names.Relation{Node: rel.Compute(r.Node, definitions), Columns: r.Columns}
}

// Query binds a query. A column that is a literal or a parameter may keep the type unknown, for the caller to decide.
func (b *Binder) Query(q *ast.Query, outer *names.Scope) names.Relation {
	b.Budget.Descend(0)
	defer b.Budget.Ascend()
	outer = b.With(q.With, outer)
	var r names.Relation
	switch body := q.Body.(type) {
	case *ast.Select:
		return b.selection(q, body, outer)
	case *ast.Values:
		r = b.values(body, outer)
	case *ast.SetOp:
		r = b.setOp(body, b.Query(body.Left, outer.Child()), b.Query(body.Right, outer.Child()))
	}
	return b.arrange(q, r, outer)
}

// arrange applies ORDER BY and LIMIT to VALUES or a set operation.
func (b *Binder) arrange(q *ast.Query, r names.Relation, outer *names.Scope) names.Relation {
	if q.Locks != nil {
		fail.At(0, sqlerr.FeatureNotSupported, "%s is not allowed with VALUES, UNION, INTERSECT or EXCEPT", lock.Name(q.Locks[0].Strength))
	}
	if q.OrderBy == nil && q.Limit == nil && q.Offset == nil {
		return r
	}
	l := &selectList{targets: slices.Clone(r.Columns), shown: len(r.Columns)}
	s := &names.Scope{Parent: outer, Items: []*names.Item{{Columns: r.Columns}}, Level: level.New(b.Draft, b.Budget, r.Node, nil)}
	b.orderBy(l, q.OrderBy, s.In("ORDER BY", names.Subqueries))
	if _, set := q.Body.(*ast.SetOp); set && len(l.targets) > l.shown {
		fail.On(l.targets[l.shown].Expr.Pos, sqlerr.New(sqlerr.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
			WithDetail("Only result column names can be used, not expressions or functions."))
	}
	return b.output(q, r.Node, l, s)
}
