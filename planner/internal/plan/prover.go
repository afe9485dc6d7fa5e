package plan

import (
	"mdcc/catalog"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/rel"
)

// A prover is the strategy that looks for a plan with a bound. It must never read an estimate.
type prover struct {
	planner *planner
	// chose says that it passed over an alternative that may be faster.
	chose bool
}

// prove returns a plan that has a bound if it can find one, and whether there may be a faster plan.
func prove(s *rel.Statement, cat *catalog.Catalog, assumed cost.Assumptions, interrupted func() error) (plan *Plan, chose bool) {
	v := &prover{planner: newPlanner(s, cat, assumed, interrupted)}
	v.planner.strategy = v
	plan = v.planner.run()
	plan.Proven = plan.Bounds
	return plan, v.chose
}

// A grade says how much is proven of a plan. The higher it is, the more can be joined to the plan without losing the bound.
type grade uint8

const (
	unbounded grade = iota
	// limited is bounded only because its consumer stops early, so no filter may come between the two.
	limited
	// bounded has a bound even if it is read to its end.
	bounded
	// single is bounded and yields one row at most, so what is joined to it can still give the order.
	single
)

func (v *prover) grade(r result, d demand) grade {
	v.planner.watch()
	whole := v.planner.model.Measure(r.node, count.Unbounded())
	switch wanted := d.metBy(r).rows; {
	case whole.Total().Bounded() && whole.Rows.AtMost(1):
		return single
	case whole.Total().Bounded():
		return bounded
	case wanted.Bounded() && v.planner.model.Measure(r.node, wanted).Total().Bounded():
		return limited
	}
	return unbounded
}

// best returns the first candidate of the highest grade. Where the order is needed, having it counts for more than being bounded.
func (v *prover) best(candidates []result, d demand) result {
	if len(candidates) == 1 {
		return candidates[0]
	}
	best, bestScore, withBound := candidates[0], 0, 0
	for _, c := range candidates {
		g := v.grade(c, d)
		if g == unbounded {
			continue
		}
		withBound++
		score := int(g)
		if d.needsOrder && (g == single || !d.sorts(c)) {
			score += int(single)
		}
		if score > bestScore {
			best, bestScore = c, score
		}
	}
	v.chose = v.chose || withBound != 1
	return best
}

// order first tries for a plan that is bounded whatever its consumer takes, and then for one that rests on a LIMIT.
func (v *prover) order(g *group, d demand) result {
	if len(g.items) == 1 {
		return v.planner.extend(g, g.start(), g.items[0], d).result
	}
	v.chose = true
	whole, first := everything(), d
	first.needsOrder = true
	attempts := []demand{whole, first}
	switch {
	case !d.rows.Bounded():
		attempts = []demand{whole}
	case d.needsOrder:
		attempts = []demand{first, whole}
	}
	for _, attempt := range attempts {
		if plan, found := v.complete(g, g.start(), single, attempt); found {
			plan.ordered = plan.ordered && attempt.order != nil
			return plan.result
		}
	}
	plan := g.start()
	for _, it := range g.items {
		plan = v.planner.extend(g, plan, it, d)
	}
	return plan.result
}

// complete joins the rest of a group to a plan of some grade, so that the whole has a bound.
//
// An item that does not lower the grade is taken at once, since it only adds to the values that later items can look up by.
// The search branches only where the grade must fall, which it can do twice, and only if a LIMIT makes the grades differ.
func (v *prover) complete(g *group, plan partial, has grade, d demand) (_ partial, found bool) {
	if len(plan.left) == 0 {
		return plan, true
	}
	type step struct {
		plan  partial
		grade grade
	}
	var lower []step
	for _, it := range plan.left {
		if !plan.admits(it) {
			continue
		}
		extended := v.planner.extend(g, plan, it, d)
		gets := v.grade(extended.result, d)
		switch {
		case gets >= has || (gets != unbounded && !d.rows.Bounded()):
			return v.complete(g, extended, gets, d)
		case gets != unbounded:
			lower = append(lower, step{extended, gets})
		}
		if v.planner.hurried() {
			break
		}
	}
	for _, s := range lower {
		whole, found := v.complete(g, s.plan, s.grade, d)
		if found || v.planner.hurried() {
			return whole, found
		}
	}
	return partial{}, false
}

// reading never hashes, since an item that has a bound under some of its conditions has one under all of them.
func (v *prover) reading(anew result, _ func() (result, *rel.Probe)) result {
	v.chose = true
	return anew
}
