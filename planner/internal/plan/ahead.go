package plan

import (
	"slices"

	"mdcc/internal/limits"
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
	// Early says that what takes the rows may stop before their end.
	Early bool
}

// addAhead proposes an Ahead for the input that drives n. Live is the slots that are read above that input.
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
	if a.Scans == nil && a.Insert == nil {
		return
	}
	a.Carry = rel.Defines(parts.Inputs[input]).Intersect(live).List()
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
		a.addFirstScan(n.Input, later)
		if n.Sieve != nil {
			a.Sieved = n
		}
	case *rel.Project, *rel.Loop, *rel.Limit, *rel.Sort, *rel.Distinct, *rel.Aggregate, *rel.Over, *rel.Lock:
		a.addFirstScan(n.Parts().Inputs[0], later)
	}
}

// A vetting goes through the proposed Aheads. It keeps those that would change nothing but the time taken, and fills in their bounds.
type vetting struct {
	*planner
	rows    map[rel.Node]count.Count
	acting  map[rel.Node]bool // by the root of a subquery or CTE
	allowed map[rel.Node]*Ahead
}

func (p *planner) vetAhead() map[rel.Node]*Ahead {
	v := vetting{p, map[rel.Node]count.Count{}, map[rel.Node]bool{}, map[rel.Node]*Ahead{}}
	cost.Statement(p.planned, &cost.Model{Catalog: p.model.Catalog, Assumed: p.model.Assumed, Observe: func(n rel.Node, c cost.Cost) { v.rows[n] = c.Rows }})
	v.visit(p.planned.Root, false)
	for _, cte := range p.planned.CTEs {
		v.visit(cte.Body, false)
	}
	for _, sub := range p.planned.Subqueries {
		if sub != nil {
			v.visit(sub, true)
		}
	}
	return v.allowed
}

func (v *vetting) visit(n rel.Node, early bool) {
	v.watch()
	rows, measured := v.rows[n]
	if a := v.ahead[n]; a != nil && measured && !rows.AtMost(1) && !v.acts(n) && !v.mayStall(n, early) {
		a.Most, a.Early, v.allowed[n] = rows, early, a
	}
	_, limited := n.(*rel.Limit)
	for _, input := range n.Parts().Inputs {
		v.visit(input, limited || early && !takesAllFirst(n))
	}
}

func takesAllFirst(n rel.Node) bool {
	switch n.(type) {
	case *rel.Sort, *rel.Aggregate, *rel.Merge:
		return true
	}
	return false
}

// mayStall reports whether n may work for long after the last row that is wanted, and yield nothing that would end a batch.
// Even with no LIMIT a client may stop fetching, which matters if the rows never end.
func (v *vetting) mayStall(n rel.Node, early bool) bool {
	v.watch()
	if takesAllFirst(n) {
		return false
	}
	drops := false
	switch n := n.(type) {
	case *rel.Loop:
		drops = !n.Outer && !n.Total
	case *rel.Filter, *rel.Distinct, *rel.Expand, *rel.Probe, *rel.Intersect, *rel.FullJoin:
		drops = true
	}
	return slices.ContainsFunc(n.Parts().Inputs, func(input rel.Node) bool {
		return drops && !few(v.rows[input]) && (early || recurs(input)) || v.mayStall(input, early)
	})
}

// few reports whether some rows fit in one batch. A bound that has parameters counts as few, since it is usually a page.
func few(rows count.Count) bool {
	n, constant := rows.Constant()
	return rows.Bounded() && (!constant || n <= limits.LookupsAtOnce)
}

func recurs(n rel.Node) (found bool) {
	rel.Walk(n, func(n rel.Node, _ rel.Parts) {
		_, is := n.(*rel.Recursion)
		found = found || is
	})
	return found
}

// acts is rel.Volatile, but also for the subqueries and CTEs that run only once, since it matters whether and when they do.
func (v *vetting) acts(n rel.Node) bool {
	acts := rel.Volatile(n)
	within := func(root rel.Node) {
		if _, known := v.acting[root]; !known {
			v.acting[root] = v.acts(root)
		}
		acts = acts || v.acting[root]
	}
	rel.Walk(n, func(n rel.Node, parts rel.Parts) {
		if scan, is := n.(*rel.CTEScan); is && !scan.CTE.Writes {
			within(scan.CTE.Body)
		}
		for _, e := range parts.Exprs {
			e.Find(func(e *expr.Expr) bool {
				if e.Sub != nil {
					within(v.subquery(e))
				}
				return false
			})
		}
	})
	return acts
}
