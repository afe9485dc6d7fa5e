package level

import (
	"slices"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// AddSet gives a call of a set-returning function a slot, unless an equal one has one, and returns a reference to it.
func (l *Level) AddSet(call *expr.Expr) *expr.Expr {
	name := call.Func.Name + "(...)"
	if i := slices.IndexFunc(l.sets, func(d rel.Definition) bool { return expr.Equal(d.Expr, call) }); i >= 0 {
		return expr.Ref(l.sets[i].Slot, call.Type, name)
	}
	return l.draft.Define(&l.sets, call, name)
}

// IsSet reports whether any of some slots is the result of a set-returning call.
func (l *Level) IsSet(slots expr.Slots) bool {
	return slices.ContainsFunc(l.sets, func(d rel.Definition) bool { return slots.Has(d.Slot) })
}

// LiftSets makes the set-returning calls read the groups.
func (l *Level) LiftSets(g *Grouping) {
	for i, d := range l.sets {
		l.sets[i].Expr = g.Lift(d.Expr)
	}
}

// Sets puts the set-returning calls over a node. A second call adds nothing.
func (l *Level) Sets(node rel.Node) rel.Node {
	node = expansions(node, l.sets)
	l.sets = nil
	return node
}

// takeSets removes and returns the set-returning calls that some slots depend on.
func (l *Level) takeSets(needed expr.Slots) (taken []rel.Definition) {
	for i, d := range slices.Backward(slices.Clone(l.sets)) {
		if needed.Has(d.Slot) {
			d.Expr.AddUses(&needed)
			taken, l.sets = append(taken, d), slices.Delete(l.sets, i, i+1)
		}
	}
	return taken
}

// expansions puts some set-returning calls over a node, those that feed others first.
func expansions(node rel.Node, calls []rel.Definition) rel.Node {
	for len(calls) > 0 {
		var pending expr.Slots
		for _, c := range calls {
			pending.Add(c.Slot)
		}
		expand := &rel.Expand{Input: node}
		var later []rel.Definition
		for _, c := range calls {
			if c.Expr.Uses().Meets(pending) {
				later = append(later, c)
			} else {
				expand.Calls = append(expand.Calls, c)
			}
		}
		node, calls = expand, later
	}
	return node
}
