package rel

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/sql/types"
)

// Implies reports whether a predicate, which may be nil, is sure to be true wherever some conditions are.
// It knows about as much as PostgreSQL does: AND, OR, lists, NOT NULL, and comparisons with constants.
func Implies(conditions []*expr.Expr, predicate *expr.Expr) bool {
	p, terms := proof{steps: limits.ProofSteps}, expr.Conjuncts(predicate)
	return len(conditions)*len(terms) <= limits.ProofPairs && all(terms, func(term *expr.Expr) bool {
		return slices.ContainsFunc(conditions, func(c *expr.Expr) bool { return expr.Equal(c.Bare(), term.Bare()) }) ||
			p.implies(expr.Test(expr.And, conditions...), term)
	})
}

func all(terms []*expr.Expr, test func(*expr.Expr) bool) bool {
	return !slices.ContainsFunc(terms, func(e *expr.Expr) bool { return !test(e) })
}

// A proof is a search, which gives up when it has no steps left.
type proof struct{ steps int }

func (p *proof) implies(given, goal *expr.Expr) bool {
	p.steps--
	if p.steps < 0 {
		return false
	}
	given, goal = p.spread(given.Bare()), p.spread(goal.Bare())
	gives := func(part *expr.Expr) bool { return p.implies(given, part) }
	suffices := func(part *expr.Expr) bool { return p.implies(part, goal) }
	switch {
	case goal.Op == expr.And:
		return all(goal.Args, gives)
	case given.Op == expr.Or:
		return all(given.Args, suffices)
	case goal.Op == expr.Or && slices.ContainsFunc(goal.Args, gives):
		return true
	case given.Op == expr.And:
		return slices.ContainsFunc(given.Args, suffices)
	}
	if tested := goal.TestsNotNull(); tested != nil && tested.Type.Kind != types.KindRecord &&
		given.Rejects(func(e *expr.Expr) bool { return expr.Equal(e, tested) }) {
		return true
	}
	return expr.Equal(given, goal) || narrows(given, goal)
}

// spread returns a comparison with a constant list as an OR or an AND of comparisons.
func (p *proof) spread(e *expr.Expr) *expr.Expr {
	if e.Op != expr.Any && e.Op != expr.All || e.Comparison == expr.Incomparable || e.Args[1].Bare().Op != expr.Const {
		return e
	}
	list := e.Args[1].Bare()
	elements := expr.Elements(list.Value)
	if len(elements) == 0 || len(elements) > p.steps/2 {
		return e
	}
	p.steps -= len(elements)
	terms := make([]*expr.Expr, len(elements))
	for i, v := range elements {
		terms[i] = new(*e)
		terms[i].Op, terms[i].Args = expr.Call, []*expr.Expr{e.Args[0], expr.Constant(v, list.Type.Underlying().Elem)}
	}
	if e.Op == expr.Any {
		return expr.Test(expr.Or, terms...)
	}
	return expr.Test(expr.And, terms...)
}

// narrows reports whether two conditions compare one value with constants, and the first admits no more than the second.
func narrows(given, goal *expr.Expr) bool {
	varies := func(e *expr.Expr) bool { return e.Bare().Op != expr.Const }
	has, subject, a := given.Compares(varies)
	wants, other, b := goal.Compares(varies)
	if has == expr.Incomparable || wants == expr.Incomparable || varies(a) || varies(b) || subject.Volatile() ||
		!expr.Equal(subject.Bare(), other.Bare()) || !types.Alike(subject.Type, other.Type) {
		return false
	}
	from, to := a.Bare().Value, b.Bare().Value
	if from.IsNull() || to.IsNull() {
		return false
	}
	// The values that the first admits lie below its constant, at it, or above it. Each such part must pass the second.
	order := subject.Type.Ops().Compare(from, to)
	for side := -1; side <= 1; side++ {
		switch {
		case !has.Holds(side):
		case side == 0 && !wants.Holds(order):
			return false
		case side != 0 && (order*side < 0 || !wants.Holds(side)):
			return false
		}
	}
	return true
}
