package level

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
)

// A Grouping is what a SELECT may read above its GROUP BY. A nil Grouping is that of a SELECT without groups.
type Grouping struct {
	// Constraints are the primary keys that let it read columns that it does not group by.
	Constraints []catalog.OID

	budget     *budget.Budget
	keys, refs []*expr.Expr // each key, and a reference to its slot
	varying    expr.Slots   // the input's slots that may differ within a group
}

// CheckGroupKey fails if a key of GROUP BY reads the result of an aggregate or a window function.
func (l *Level) CheckGroupKey(key *expr.Expr) {
	uses := key.Uses()
	if slices.ContainsFunc(l.aggregates, func(c *rel.AggregateCall) bool { return uses.Has(c.Slot) }) {
		fail.At(key.Pos, sqlerr.GroupingError, "aggregate functions are not allowed in GROUP BY")
	}
	for _, w := range l.windows {
		if slices.ContainsFunc(w.Calls, func(c *rel.WindowCall) bool { return uses.Has(c.Slot) }) {
			fail.At(key.Pos, sqlerr.WindowingError, "window functions are not allowed in GROUP BY")
		}
	}
}

// Group puts an Aggregate over node, which reads some tables.
func (l *Level) Group(node rel.Node, keys []*expr.Expr, tables []*rel.Source) (rel.Node, *Grouping) {
	node = expansions(node, l.takeSets(rel.Parts{Exprs: keys}.Uses()))
	g := &Grouping{budget: l.budget, keys: keys, refs: slices.Clone(keys)}
	var definitions []rel.Definition
	var fixed expr.Slots
	for i, key := range keys {
		if key.Op != expr.Column {
			g.refs[i] = l.draft.Define(&definitions, key, key.String())
		}
		fixed.Add(g.refs[i].Slot)
	}
	for _, src := range tables { // a table's primary key decides its other columns
		varies := func(p catalog.KeyPart) bool { return !fixed.Has(src.Slot(p.Ordinal)) }
		if src.Table.Stored() && !slices.ContainsFunc(src.Table.Primary().Key, varies) {
			fixed.Add(src.Slots()...)
			g.Constraints = append(g.Constraints, src.Table.Primary().Constraint)
		}
	}
	g.varying = rel.Defines(node).Minus(fixed)
	return &rel.Aggregate{Input: rel.Compute(node, definitions), Keys: g.refs, Calls: l.aggregates}, g
}

// Lift turns an expression over the input's rows into one over the groups. It fails if e reads a column that
// varies within a group.
func (g *Grouping) Lift(e *expr.Expr) *expr.Expr {
	if g == nil {
		return e
	}
	e = e.Rewrite(func(part *expr.Expr) *expr.Expr {
		g.budget.Spend(0)
		if i := slices.IndexFunc(g.keys, func(key *expr.Expr) bool { return expr.Equal(key, part) }); i >= 0 {
			return g.refs[i]
		}
		return nil
	})
	if c := e.Find(func(e *expr.Expr) bool { return e.Op == expr.Column && g.varying.Has(e.Slot) }); c != nil {
		fail.At(c.Pos, sqlerr.GroupingError, "column %q must appear in the GROUP BY clause or be used in an aggregate function", c.Name)
	}
	if e.Uses().Meets(g.varying) {
		fail.At(e.Pos, sqlerr.GroupingError, "subquery uses ungrouped column from outer query")
	}
	return e
}
