package query

import (
	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/from"
	"mdcc/planner/internal/bind/level"
	"mdcc/planner/internal/bind/lock"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (b *Binder) selection(q *ast.Query, sel *ast.Select, outer *names.Scope) names.Relation {
	b.Budget.CountRelation()
	if len(sel.Windows) > limits.Relations {
		fail.At(0, sqlerr.StatementTooComplex, "WINDOW can have at most %d windows", limits.Relations)
	}
	node, items := b.From.List(nil, sel.From, from.Place{Outer: outer})
	calls := level.New(b.Draft, b.Budget, node, sel.Windows)
	s := &names.Scope{Parent: outer, Items: items, Level: calls}
	l := &selectList{targets: b.Targets(sel.Targets, s.In("SELECT", names.Everything))}
	l.shown = len(l.targets)
	node = rel.Where(node, b.Scalars.Conditions(sel.Where, s.In("WHERE", names.Subqueries), "WHERE"))
	having := b.Scalars.Conditions(sel.Having, s.In("HAVING", names.Subqueries|names.Aggregates), "HAVING")
	b.orderBy(l, q.OrderBy, s.In("ORDER BY", names.Everything))
	keys := b.groupBy(l, sel.GroupBy, s.In("GROUP BY", names.Subqueries|names.Sets))
	b.distinct(l, sel, s)

	var groups *level.Grouping
	if sel.GroupBy != nil || sel.Having != nil || calls.HasAggregates() {
		node, groups = calls.Group(node, keys, s.Tables())
		b.Notes.RelyOn(groups.Constraints)
		for i, c := range having {
			having[i] = groups.Lift(c)
		}
		node = rel.Where(node, having)
		for i, t := range l.targets {
			l.targets[i].Expr = groups.Lift(t.Expr)
		}
		calls.LiftSets(groups)
	}
	if q.Locks != nil && (groups != nil || l.distinct != nil || calls.HasCalls()) {
		lock.Refuse(q.Locks[0].Strength)
	}
	return b.output(q, calls.Windows(node, groups), l, s)
}

// output builds the top of a query. Targets that nothing sorts or compares are computed last,
// only for the rows that are returned.
func (b *Binder) output(q *ast.Query, node rel.Node, l *selectList, s *names.Scope) names.Relation {
	// PostgreSQL makes set-returning calls after a sorted DISTINCT ON, unless a key needs one.
	if !l.distinctOn || len(l.order) == 0 || s.Level.IsSet(l.compared()) {
		node = s.Level.Sets(node)
	}
	defined := rel.Defines(node)
	var definitions []rel.Definition
	compute := func(i int) *expr.Expr {
		t := &l.targets[i]
		if !coerce.IsUnknown(t.Expr) && (t.Expr.Op != expr.Column || !defined.Has(t.Expr.Slot)) {
			t.Expr = b.Draft.Define(&definitions, t.Expr, t.Name)
			defined.Add(t.Expr.Slot)
		}
		return t.Expr
	}
	var sortKeys []rel.SortKey
	for _, o := range l.order {
		sortKeys = append(sortKeys, rel.SortKey{Expr: compute(o.target), Desc: o.Desc, NullsFirst: o.NullsFirst})
	}
	var distinctKeys []*expr.Expr
	for _, i := range l.distinct {
		distinctKeys = append(distinctKeys, compute(i))
	}
	node, definitions = rel.Compute(node, definitions), nil
	if l.distinct != nil && !l.distinctOn {
		node = &rel.Distinct{Input: node, Keys: distinctKeys}
	}
	if sortKeys != nil {
		node = &rel.Sort{Input: node, Keys: sortKeys}
	}
	if l.distinctOn {
		node = s.Level.Sets(&rel.Distinct{Input: node, Keys: distinctKeys})
	}
	node = b.Locks.Apply(node, q.Locks, s.Items)
	node = b.limit(q, node, sortKeys, s)
	for i := range l.shown {
		compute(i)
	}
	return names.Relation{Node: rel.Compute(node, definitions), Columns: l.targets[:l.shown]}
}

func (b *Binder) limit(q *ast.Query, node rel.Node, order []rel.SortKey, s *names.Scope) rel.Node {
	argument := func(n ast.Expr, clause string) *expr.Expr {
		if n == nil {
			return nil
		}
		e := b.Coerce.Require(b.Scalars.Expr(n, s.In(clause, names.Subqueries)), types.Int8, clause)
		if s.Level.Supplies(e.Uses()) {
			fail.At(e.Pos, sqlerr.InvalidColumnReference, "argument of %s must not contain variables", clause)
		}
		if e.Op == expr.Const && e.Value.IsNull() {
			return nil
		}
		return e
	}
	limit := &rel.Limit{Input: node, Page: rel.Page{Offset: argument(q.Offset, "OFFSET"), Count: argument(q.Limit, "LIMIT")}}
	if limit.Page == (rel.Page{}) {
		return node
	}
	if q.WithTies {
		limit.Ties = rel.SortExprs(order)
	}
	return limit
}
