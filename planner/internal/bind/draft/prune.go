package draft

import (
	"slices"

	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A pruning drops the columns of views and subqueries that nothing reads, unless computing them has an effect. As in
// PostgreSQL, they then cost nothing and cannot fail. It visits whatever reads a slot before the node that defines it.
type pruning struct {
	budget     *budget.Budget
	subqueries []rel.Node
	live       expr.Slots
	reached    []bool // by subquery
}

// prune runs a pruning over the whole statement, and drops the outputs that nothing reads.
func (d *Draft) prune() {
	p := &pruning{budget: d.budget, subqueries: d.stmt.Subqueries, reached: make([]bool, len(d.stmt.Subqueries))}
	for _, c := range d.stmt.Columns {
		p.live.Add(c.Slot)
	}
	p.visit(d.stmt.Root)
	for _, cte := range d.stmt.CTEs {
		if !cte.Inline {
			p.live.Add(cte.Output...)
			p.visit(cte.Body)
		}
	}
	for id, reached := range p.reached {
		if !reached {
			d.stmt.Subqueries[id] = rel.Unit()
		}
	}
	d.outputs = d.outputs.Intersect(p.live)
}

func (p *pruning) visit(node rel.Node) {
	p.budget.Spend(0)
	switch n := node.(type) {
	case *rel.Project:
		var kept []rel.Definition
		for _, d := range slices.Backward(n.Columns) { // one may read those before it
			if p.needs(d.Slot, d.Expr) {
				d.Expr.AddUses(&p.live)
				kept = append(kept, d)
			}
		}
		slices.Reverse(kept)
		n.Columns = kept
	case *rel.Aggregate:
		n.Calls = slices.DeleteFunc(n.Calls, func(c *rel.AggregateCall) bool { return !p.needs(c.Slot, c.Exprs()...) })
	case *rel.Over:
		n.Calls = slices.DeleteFunc(n.Calls, func(c *rel.WindowCall) bool { return !p.needs(c.Slot, c.Exprs()...) })
	case *rel.Append:
		p.branches(n)
	case *rel.CTEScan:
		if n.CTE.Inline {
			p.visit(n.CTE.Body)
		}
	}
	parts := node.Parts()
	p.live.Add(parts.Reads...)
	for _, e := range parts.Exprs {
		e.AddUses(&p.live)
		e.Find(p.enter)
	}
	for _, input := range slices.Backward(parts.Inputs) { // the right side of a join may read the left
		p.visit(input)
	}
}

// needs reports whether a slot must be computed from some expressions.
func (p *pruning) needs(slot expr.Slot, from ...*expr.Expr) bool {
	return p.live.Has(slot) || slices.ContainsFunc(from, func(e *expr.Expr) bool {
		return e.Volatile() || e.Find(func(e *expr.Expr) bool { return e.Sub != nil && e.Sub.Volatile }) != nil
	})
}

// enter visits the query of a subquery. It is a test for Find that never passes.
func (p *pruning) enter(e *expr.Expr) bool {
	if e.Sub != nil && !p.reached[e.Sub.ID] {
		p.reached[e.Sub.ID] = true
		p.live.Add(e.Sub.Output...)
		p.visit(p.subqueries[e.Sub.ID])
	}
	return false
}

func (p *pruning) branches(n *rel.Append) {
	all := *n
	n.Slots, n.Left.Values, n.Right.Values = nil, nil, nil
	for i, slot := range all.Slots {
		if left, right := all.Left.Values[i], all.Right.Values[i]; p.needs(slot, left, right) {
			n.Slots, n.Left.Values, n.Right.Values = append(n.Slots, slot), append(n.Left.Values, left), append(n.Right.Values, right)
		}
	}
}
