package plan

import (
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A demand is what a node's consumer wants of it.
type demand struct {
	// order is one that would save the consumer a sort.
	order []rel.SortKey
	// rows is the most that the consumer takes, if they come in that order.
	rows count.Count
	// likely leads to how many it is estimated to take. Only the optimizer reads it.
	likely estimate.Demand
	// needsOrder says that the consumer may have a bound only if the rows come in order. Only the prover reads it.
	needsOrder bool
}

func everything() demand { return atMost(count.Unbounded()) }

// atMost is the demand of a consumer that takes some rows and stops.
func atMost(rows count.Count) demand { return demand{rows: rows, likely: estimate.Demand{Rows: rows}} }

// paged is the demand on the input of a Limit.
func paged(n *rel.Limit) demand {
	if n.Ties != nil {
		return atMost(cost.Number(n.Count)).sifted()
	}
	return atMost(cost.Paged(n, count.Unbounded()))
}

// in returns the demand for as many rows, in an order.
func (d demand) in(order []rel.SortKey) demand {
	d.order = order
	return d
}

func (d demand) unordered() demand { return demand{rows: d.rows, likely: d.likely} }

// metBy returns what the consumer takes of a result: all of it, if it has to sort.
func (d demand) metBy(r result) demand {
	if d.sorts(r) {
		return everything()
	}
	return d
}

func (d demand) sorts(r result) bool { return len(d.order) > 0 && !r.ordered }

// sifted returns the demand on the input of a node that may drop any number of rows.
func (d demand) sifted() demand {
	d.rows = count.Unbounded()
	d.likely.Filters++
	return d
}

// A result is a planned node, and whether its rows come in the order that was asked for.
type result struct {
	node    rel.Node
	ordered bool
}

func (r result) where(conditions []*expr.Expr) result {
	return result{rel.Where(r.node, conditions), r.ordered}
}

// A strategy makes the choices of one pass. The planner finds the alternatives, which all give the same rows.
type strategy interface {
	// best picks among plans for the same demand.
	best(candidates []result, d demand) result
	// order joins a group's items.
	order(g *group, d demand) result
	// reading picks between reading an item anew for each outer row, and reading it once into a hash table, which hashed plans.
	reading(anew result, hashed func() (result, *rel.Probe)) result
}
