// Package plan turns a bound statement into one that can run: it moves conditions to the tables that they
// restrict, orders the joins, chooses gets and ranges, and decides which writes commute.
//
// There are no statistics, and a plan does not depend on the values of parameters or on the data.
// A plan with a static bound is preferred to any without; among equals, a guess at the effort decides.
package plan

import (
	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A Plan is a statement that can run, and its bounds.
type Plan struct {
	*rel.Statement
	Bounds cost.Work
	// Rows bounds the result.
	Rows count.Count
	// ReadsAfterWrite says that the statement might meet its own writes, which it must not see.
	ReadsAfterWrite bool
	Ahead           map[rel.Node]*Ahead
}

type planner struct {
	bound   *rel.Statement
	planned *rel.Statement
	model   *cost.Model
	ctes    map[*rel.CTE]*rel.CTE
	ahead   map[rel.Node]*Ahead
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
func Choose(s *rel.Statement, cat *catalog.Catalog, interrupted func() error) (_ *Plan, err error) {
	defer recoverInterrupt(&err)
	return newPlanner(s, cat, cost.Assumptions{}, interrupted).run(s.Root), nil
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

func newPlanner(s *rel.Statement, cat *catalog.Catalog, assumed cost.Assumptions, interrupted func() error) *planner {
	planned := *s
	planned.Subqueries, planned.CTEs = make([]rel.Node, len(s.Subqueries)), nil
	p := &planner{bound: s, planned: &planned, interrupted: interrupted}
	p.model = &cost.Model{Catalog: cat, Subquery: p.subquery, Assumed: assumed}
	return p
}

func (p *planner) run(root rel.Node) *Plan {
	for _, cte := range p.bound.CTEs {
		if cte.Writes {
			p.cte(cte)
		}
	}
	var output expr.Slots
	for _, c := range p.bound.Columns {
		output.Add(c.Slot)
	}
	p.planned.Root = p.finish(p.all(root), output)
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
		n := p.plan(p.bound.Subqueries[id], nil, demand{rows: cost.Demand(e)}).node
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

// A demand is what a node's consumer wants of it.
type demand struct {
	// order is one that would save the consumer a sort.
	order []rel.SortKey
	// rows is how many it takes, if they come in that order.
	rows count.Count
}

func everything() demand { return demand{rows: count.All()} }

func (d demand) sifted() demand { return demand{d.order, cost.Sifted(d.rows)} }

// A result is a planned node, and whether its rows come in the order that was asked for.
type result struct {
	node    rel.Node
	ordered bool
}

func (r result) where(conditions []*expr.Expr) result {
	return result{rel.Where(r.node, conditions), r.ordered}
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

func (p *planner) rank(r result, d demand) rank {
	p.watch()
	sorts := len(d.order) > 0 && !r.ordered
	if sorts {
		d.rows = count.All()
	}
	c := p.model.Measure(r.node, d.rows)
	work := c.Total()
	effort := work.Effort() + c.Rows.Guess
	if sorts {
		effort += 2 * c.Rows.Guess
	}
	return rank{work.Bounded(), effort}
}

// best returns the first of the best candidates.
func (p *planner) best(candidates []result, d demand) result {
	best := candidates[0]
	if len(candidates) > 1 {
		bestRank := p.rank(best, d)
		for _, c := range candidates[1:] {
			if r := p.rank(c, d); r.before(bestRank) {
				best, bestRank = c, r
			}
		}
	}
	return best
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
