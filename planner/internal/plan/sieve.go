package plan

import (
	"slices"

	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// addSieve gives a sieve (see rel.Filter) to a join that filters many gets, if an index has the rows that pass under one key.
// A statement that writes gets none, since it would conflict over all that it has read. Nor does
// an outer join, which a LIMIT above it may bound to a few rows.
func (p *planner) addSieve(n *rel.Loop) {
	filter, ok := n.Right.(*rel.Filter)
	if !ok || n.Outer || p.bound.Writes != "" {
		return
	}
	get, ok := filter.Input.(*rel.Scan)
	if !ok || !get.Get || !get.Index.IsPrimary() {
		return
	}
	keysOnly := *get.Source
	keysOnly.Want = make(rows.Columns, len(get.Want))
	own := expr.SlotsOf(get.Slots()...)
	constant, _ := split(filter.Conditions, func(e *expr.Expr) bool {
		simple := !e.Volatile() && e.Uses().Within(own)
		e.Subqueries(func(*expr.Expr) { simple = false })
		return simple
	})
	var best *rel.Scan
	for _, ix := range get.Table.Indexes {
		m := match(&keysOnly, own, ix, constant)
		if m == nil || ix.IsPrimary() || len(m.scan.Keys) == 0 || slices.ContainsFunc(m.scan.Keys, rel.Key.Multiple) {
			continue
		}
		if best == nil || m.scan.Fixed() > best.Fixed() {
			best = m.scan
		}
	}
	if best != nil && p.mayYieldMany(n.Left) {
		best.Get, filter.Sieve = false, best
	}
}

// mayYieldMany is false under a bound that has parameters, which is usually a page that a sieve's own bound would dwarf.
func (p *planner) mayYieldMany(n rel.Node) bool {
	most := p.model.Measure(n, count.Unbounded()).Rows
	number, constant := most.Constant()
	return !most.Bounded() || constant && number >= limits.SieveRows
}
