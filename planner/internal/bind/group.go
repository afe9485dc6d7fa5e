package bind

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (b *binder) groupBy(list []ast.Expr, s *scope) []*expr.Expr {
	var keys []*expr.Expr
	for _, n := range list {
		if row, ok := n.(*ast.Row); ok {
			keys = append(keys, b.groupBy(row.Fields, s)...)
			continue
		}
		i := selected(n, s)
		if i < 0 {
			keys = append(keys, b.keyable(b.expr(n, s), "equality"))
			continue
		}
		target := &s.level.targets[i]
		b.spend(rel.Terms(target.expr))
		target.expr = b.keyable(target.expr, "equality")
		uses := target.expr.Uses()
		if slices.ContainsFunc(s.level.aggregates, func(c *rel.AggregateCall) bool { return uses.Has(c.Slot) }) {
			fail(target.expr.Pos, sqlerr.GroupingError, "aggregate functions are not allowed in GROUP BY")
		}
		for _, w := range s.level.windows {
			if slices.ContainsFunc(w.Calls, func(c *rel.WindowCall) bool { return uses.Has(c.Slot) }) {
				fail(target.expr.Pos, sqlerr.WindowingError, "window functions are not allowed in GROUP BY")
			}
		}
		keys = append(keys, target.expr)
	}
	return keys
}

// group puts an Aggregate over node. It also returns the function that makes an expression over the
// input's rows one over the groups, and fails if it reads a column that varies within a group.
func (b *binder) group(node rel.Node, keys []*expr.Expr, s *scope) (rel.Node, func(*expr.Expr) *expr.Expr) {
	l := s.level
	node = expansions(node, l.takeSets(rel.Parts{Exprs: keys}.Uses()))
	varying := rel.Defines(node)
	var definitions []rel.Definition
	var fixed expr.Slots
	refs := slices.Clone(keys)
	for i, key := range keys {
		if key.Op != expr.Column {
			refs[i] = b.define(&definitions, key, key.String())
		}
		fixed.Add(refs[i].Slot)
	}
	for _, it := range s.items { // a table's primary key decides its other columns
		if src := it.source; src != nil && src.Table.Virtual == nil &&
			!slices.ContainsFunc(src.Table.Primary().Key, func(p catalog.KeyPart) bool { return !fixed.Has(src.Slot(p.Ordinal)) }) {
			fixed.Add(src.Slots()...)
			b.keys = append(b.keys, src.Table.Primary().Constraint)
		}
	}
	varying = varying.Minus(fixed)
	grouped := func(e *expr.Expr) *expr.Expr {
		e = e.Rewrite(func(part *expr.Expr) *expr.Expr {
			b.spend(0)
			if i := slices.IndexFunc(keys, func(key *expr.Expr) bool { return expr.Equal(key, part) }); i >= 0 {
				return refs[i]
			}
			return nil
		})
		if c := e.Find(func(e *expr.Expr) bool { return e.Op == expr.Column && varying.Has(e.Slot) }); c != nil {
			fail(c.Pos, sqlerr.GroupingError, "column %q must appear in the GROUP BY clause or be used in an aggregate function", c.Name)
		}
		if e.Uses().Meets(varying) {
			fail(e.Pos, sqlerr.GroupingError, "subquery uses ungrouped column from outer query")
		}
		return e
	}
	return &rel.Aggregate{Input: rel.Compute(node, definitions), Keys: refs, Calls: l.aggregates}, grouped
}

// takeSets removes and returns the set-returning calls that some slots depend on.
func (l *level) takeSets(needed expr.Slots) (taken []rel.Definition) {
	for i, d := range slices.Backward(slices.Clone(l.sets)) {
		if needed.Has(d.Slot) {
			d.Expr.AddUses(&needed)
			taken, l.sets = append(taken, d), slices.Delete(l.sets, i, i+1)
		}
	}
	return taken
}
