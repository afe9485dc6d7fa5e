package plan

import (
	"mdcc/catalog"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/rel"
)

// An optimizer is the strategy that looks for a fast plan. It prefers one with a bound to any without, and then the least estimated effort.
type optimizer struct {
	planner   *planner
	estimates *estimate.Model
}

func newOptimizer(s *rel.Statement, cat *catalog.Catalog, guesses *estimate.Guesses, interrupted func() error) *planner {
	p := newPlanner(s, cat, cost.Assumptions{}, interrupted)
	p.strategy = &optimizer{p, estimate.NewModel(guesses, p.model)}
	return p
}

// A rank orders the plans that could meet a demand.
type rank struct {
	bounded bool
	effort  float64
}

func (a rank) before(b rank) bool {
	if a.bounded != b.bounded {
		return a.bounded
	}
	return a.effort < b.effort
}

func (o *optimizer) rank(r result, d demand) rank {
	o.planner.watch()
	taken := d.metBy(r)
	return rank{
		bounded: o.planner.model.Measure(r.node, taken.rows).Total().Bounded(),
		effort:  o.estimates.Effort(r.node, taken.likely, d.sorts(r)),
	}
}

// best returns the first of the best candidates.
func (o *optimizer) best(candidates []result, d demand) result {
	best := candidates[0]
	if len(candidates) > 1 {
		bestRank := o.rank(best, d)
		for _, c := range candidates[1:] {
			if r := o.rank(c, d); r.before(bestRank) {
				best, bestRank = c, r
			}
		}
	}
	return best
}

// order tries each item first, and goes on greedily.
func (o *optimizer) order(g *group, d demand) result {
	var candidates []result
	for _, first := range g.items {
		if !g.start().admits(first) || (candidates != nil && o.planner.hurried()) {
			continue
		}
		plan := o.planner.extend(g, g.start(), first, d)
		for len(plan.left) > 0 {
			plan = o.next(g, plan, d)
		}
		candidates = append(candidates, plan.result)
	}
	return o.best(candidates, d)
}

// next extends a plan by the item that costs least.
func (o *optimizer) next(g *group, plan partial, d demand) partial {
	var best partial
	var bestRank rank
	for _, it := range plan.left {
		if !plan.admits(it) || (best.node != nil && o.planner.hurried()) {
			continue
		}
		extended := o.planner.extend(g, plan, it, d)
		if len(plan.left) == 1 {
			return extended
		}
		if r := o.rank(extended.result, d); best.node == nil || r.before(bestRank) {
			best, bestRank = extended, r
		}
	}
	return best
}

// reading hashes, unless each reading anew takes under half the effort of the one that fills the hash table.
func (o *optimizer) reading(anew result, hashed func() (result, *rel.Probe)) result {
	once, probe := hashed()
	if o.estimates.Whole(anew.node).Each < o.estimates.Whole(probe.Input).Total()/2 {
		return anew
	}
	return once
}
