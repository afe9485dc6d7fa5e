package plan

import (
	"slices"

	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// An Ahead says that each row of a node causes reads whose keys can be computed from it. Where those are reads
// at other nodes, a run takes the rows in batches, so that the reads of a batch share a round trip.
type Ahead struct {
	Scans  []*rel.Scan
	Insert *rel.Insert // if the reads include its checks
	// Sieved is the filter over the scan, if there is one with a sieve.
	Sieved *rel.Filter
	Carry  []expr.Slot
	// Most is how many of the rows the plan's bounds allow for.
	Most count.Count
}

// addAhead gives one to the first input of n, if it can have one. Live is the slots that are read above that input.
func (p *planner) addAhead(n rel.Node, parts rel.Parts, live expr.Slots) {
	var a Ahead
	input := 0
	switch n := n.(type) {
	case *rel.Loop:
		a.addFirstScan(n.Right, nil)
	case *rel.Merge:
		a.addFirstScan(n.Scan, nil)
		input = 1
	case *rel.Insert:
		a.Insert = n
	case *rel.Filter, *rel.Project:
		for _, e := range parts.Exprs {
			e.Subqueries(func(sub *expr.Expr) {
				if !sub.Sub.Free.Empty() {
					a.addFirstScan(p.subquery(sub), expr.SlotsOf(parts.Defines...))
				}
			})
		}
	}
	if a.Scans == nil && a.Insert == nil || rel.Volatile(parts.Inputs[input]) {
		return
	}
	a.Carry, a.Most = rel.Defines(parts.Inputs[input]).Intersect(live).List(), count.All()
	if p.ahead == nil {
		p.ahead = map[rel.Node]*Ahead{}
	}
	p.ahead[parts.Inputs[input]] = &a
}

// addFirstScan adds the scan that running n begins with, unless its keys have effects or need some slots that are filled later.
func (a *Ahead) addFirstScan(node rel.Node, later expr.Slots) {
	switch n := node.(type) {
	case *rel.Scan:
		if parts := n.Parts(); len(n.Keys) > 0 && !parts.Uses().Meets(later) && !slices.ContainsFunc(parts.Exprs, (*expr.Expr).Acts) {
			a.Scans = append(a.Scans, n)
		}
	case *rel.Filter:
		if a.addFirstScan(n.Input, later); n.Sieve != nil {
			a.Sieved = n
		}
	case *rel.Project, *rel.Loop, *rel.Limit, *rel.Sort, *rel.Distinct, *rel.Aggregate, *rel.Over, *rel.Lock:
		a.addFirstScan(n.Parts().Inputs[0], later)
	}
}

// boundAhead sets Most, and drops those that would have batches of one row.
func (p *planner) boundAhead() {
	cost.Statement(p.planned, &cost.Model{Catalog: p.model.Catalog, Assumed: p.model.Assumed, Observe: func(n rel.Node, c cost.Cost) {
		if a := p.ahead[n]; a != nil {
			if a.Most = a.Most.Min(c.Rows); a.Most.AtMost(1) {
				delete(p.ahead, n)
			}
		}
	}})
}
