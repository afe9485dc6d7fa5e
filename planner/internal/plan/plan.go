// Package plan turns a bound statement into one that can run: it moves conditions to the tables that they
// restrict, orders the joins, chooses gets and ranges, and decides which writes commute.
//
// A statement is planned in two passes, which differ only in their [strategy]:
//
//  1. The prover looks for a plan that has a bound. It sees only the schema and proven bounds, and its answer alone decides
//     whether the statement is bounded, and so what mdcc.bounds = strict accepts.
//  2. The optimizer looks for the plan with the least estimated effort. It is skipped if the prover had no choice to make,
//     and its plan is dropped if it lacks a bound where the prover's has one.
//
// So an estimate can make a statement faster or slower, but never bounded or unbounded. A plan does not depend on the values
// of parameters or on the data.
package plan

import (
	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A Plan is a statement that can run, and its bounds.
type Plan struct {
	*rel.Statement
	// Bounds is the most that this plan does.
	Bounds cost.Work
	// Proven is the bounds of the prover's plan, which say whether the statement counts as bounded.
	// For any arguments that leave those finite, Bounds are finite too.
	Proven cost.Work
	// Rows bounds the result.
	Rows count.Count
	// ReadsAfterWrite says that the statement might meet its own writes, which it must not see.
	ReadsAfterWrite bool
	Ahead           map[rel.Node]*Ahead
}

// A planner makes one pass over a statement.
type planner struct {
	strategy strategy
	bound    *rel.Statement
	planned  *rel.Statement
	model    *cost.Model
	ctes     map[*rel.CTE]*rel.CTE
	ahead    map[rel.Node]*Ahead
	// tries counts the relations planned, so that the search for a join order can be cut short.
	tries int
	// copied counts the terms of the conditions that have been moved into branches.
	copied int
	// interrupted says why planning must end, if it must.
	interrupted func() error
	// advisor is nil unless remedies are wanted.
	advisor *advisor
}

// Choose plans a statement, unless interrupted returns an error meanwhile. It leaves s as it is.
func Choose(s *rel.Statement, cat *catalog.Catalog, guesses *estimate.Guesses, interrupted func() error) (_ *Plan, err error) {
	defer recoverInterrupt(&err)
	proven, chose := prove(s, cat, cost.Assumptions{}, interrupted)
	if !chose {
		return proven, nil
	}
	optimized := newOptimizer(s, cat, guesses, interrupted).run()
	if !optimized.Bounds.FiniteWherever(proven.Bounds) {
		return proven, nil
	}
	optimized.Proven = proven.Proven
	return optimized, nil
}

// Planning is a deep recursion in which nothing else can fail, so an interrupt unwinds it as a panic.
type interrupt struct{ error }

func (p *planner) watch() {
	if err := p.interrupted(); err != nil {
		panic(interrupt{err})
	}
}

func recoverInterrupt(err *error) {
	switch r := recover().(type) {
	case nil:
	case interrupt:
		*err = r.error
	default:
		panic(r)
	}
}

// newPlanner returns a planner whose strategy is yet to be set.
func newPlanner(s *rel.Statement, cat *catalog.Catalog, assumed cost.Assumptions, interrupted func() error) *planner {
	planned := *s
	planned.Subqueries, planned.CTEs = make([]rel.Node, len(s.Subqueries)), nil
	p := &planner{bound: s, planned: &planned, interrupted: interrupted}
	p.model = &cost.Model{Catalog: cat, Assumed: assumed}
	if len(s.Subqueries) > 0 {
		p.model.Subquery = p.subquery
	}
	return p
}

func (p *planner) run() *Plan {
	for _, cte := range p.bound.CTEs {
		if cte.Writes {
			p.cte(cte)
		}
	}
	var output expr.Slots
	for _, c := range p.bound.Columns {
		output.Add(c.Slot)
	}
	p.planned.Root = p.finish(p.all(p.bound.Root), output)
	c := cost.Statement(p.planned, p.model)
	plan := &Plan{Statement: p.planned, Bounds: c.Total(), Rows: c.Rows}
	if p.ahead != nil && !plan.Bounds.Read.Plus(plan.Bounds.Written).AtMost(1) {
		plan.Ahead = p.vetAhead()
	}
	// A statement that changes one row, and has no further part, has done its reading by then.
	simple := len(plan.Subqueries) == 0 && len(plan.CTEs) == 0 && plan.Bounds.Read.AtMost(1) && plan.Bounds.Written.AtMost(1)
	plan.ReadsAfterWrite = plan.Writes != "" && !simple && !plan.Bounds.Read.AtMost(0)
	return plan
}

// hurried reports whether the planner has stopped comparing alternatives, whose number can grow exponentially.
func (p *planner) hurried() bool { return p.tries > limits.PlanTries }

func (p *planner) subquery(e *expr.Expr) rel.Node {
	id := e.Sub.ID
	if p.planned.Subqueries[id] == nil {
		n := p.plan(p.bound.Subqueries[id], nil, atMost(cost.Demand(e))).node
		p.planned.Subqueries[id] = p.finish(n, expr.SlotsOf(e.Sub.Output...))
	}
	return p.planned.Subqueries[id]
}

func (p *planner) cte(bound *rel.CTE) *rel.CTE {
	if p.ctes[bound] == nil {
		planned := *bound
		planned.Body = p.finish(p.all(bound.Body), expr.SlotsOf(bound.Output...))
		if p.ctes == nil {
			p.ctes = map[*rel.CTE]*rel.CTE{}
		}
		p.ctes[bound], p.planned.CTEs = &planned, append(p.planned.CTEs, &planned)
	}
	return p.ctes[bound]
}

func (p *planner) all(n rel.Node) rel.Node { return p.plan(n, nil, everything()).node }

// split divides conditions into those that pass a test and the rest.
func split(conditions []*expr.Expr, test func(*expr.Expr) bool) (yes, no []*expr.Expr) {
	for _, c := range conditions {
		if test(c) {
			yes = append(yes, c)
		} else {
			no = append(no, c)
		}
	}
	return yes, no
}

// avoiding returns a test for expressions that use none of some slots and can be moved.
func avoiding(slots expr.Slots) func(*expr.Expr) bool {
	return func(e *expr.Expr) bool { return !e.Volatile() && !e.Uses().Meets(slots) }
}

// finish plans the subqueries of a tree, and tells its nodes which slots are read above them.
func (p *planner) finish(n rel.Node, live expr.Slots) rel.Node {
	p.watch()
	parts := n.Parts()
	for _, e := range parts.Exprs {
		p.subqueries(e)
	}
	live = live.Union(parts.Uses())
	switch n := n.(type) {
	case *rel.Loop:
		if n.Outer {
			n.Nulls = rel.Defines(n.Right).Intersect(live).List()
		}
		aboveLeft := live.Union(rel.Uses(n.Right))
		p.finish(n.Left, aboveLeft)
		p.finish(n.Right, live)
		p.addSieve(n)
		p.addAhead(n, parts, aboveLeft)
		return n
	case *rel.FullJoin:
		n.LeftNulls = rel.Defines(n.Left).Intersect(live).List()
	}
	if b, buffers := n.(interface{ SetCarry([]expr.Slot) }); buffers {
		b.SetCarry(rel.Defines(parts.Inputs[len(parts.Inputs)-1]).Intersect(live).List())
	}
	if m, merges := n.(*rel.Merge); merges {
		live = live.Union(rel.Uses(m.Scan))
	}
	for _, input := range parts.Inputs {
		p.finish(input, live)
	}
	p.addAhead(n, parts, live)
	return n
}

func (p *planner) subqueries(e *expr.Expr) {
	e.Subqueries(func(sub *expr.Expr) {
		p.subquery(sub)
		for _, arg := range sub.Args {
			p.subqueries(arg)
		}
	})
}
