// Package estimate guesses how many rows a plan is likely to yield, and how much effort that takes.
//
// Estimates only rank plans. They may use proven bounds, but package cost, which proves those, knows nothing of this one.
// All that is assumed about the data is in [Guesses].
package estimate

import (
	"math"

	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// Guesses are what is assumed about the data.
type Guesses struct {
	// The rows of a table, of a system relation, and of a function that returns a set.
	TableRows, SystemRows, FunctionRows float64
	RecursionRounds                     float64
	// Parameter is the value of a LIMIT, or the length of a list, that a parameter gives.
	Parameter int64
	// The share of rows that pass an equality on a key column, one end of a range, and any other condition.
	KeySelectivity, EdgeSelectivity, TestSelectivity float64
}

// Default is for want of statistics.
var Default = Guesses{
	TableRows: 1e5, SystemRows: 200, FunctionRows: 10, RecursionRounds: 10, Parameter: 10,
	KeySelectivity: 1e-3, EdgeSelectivity: 0.2, TestSelectivity: 0.25,
}

// The unit of effort is handling one row in memory. These are the other operations in that unit.
const (
	sortEffort  = 2 // for each row
	readEffort  = 4
	getEffort   = 12
	rangeEffort = 24
)

// all is the demand of a consumer that reads to the end.
var all = math.Inf(1)

// An Estimate is what running a node is likely to take.
type Estimate struct {
	// Rows is how many rows it yields.
	Rows float64
	// Each is the effort of every run. Once is spent at most once in the statement.
	Each, Once float64
}

// Total returns the effort of a node that runs once.
func (e Estimate) Total() float64 { return e.Each + e.Once }

// add adds the effort of running d n times.
func (e *Estimate) add(d Estimate, n float64) {
	e.Each += d.Each * n
	e.Once += d.Once
}

// A Demand is that of a consumer that stops after some rows, which must first pass some filters.
type Demand struct {
	Rows    count.Count
	Filters int
}

// A Model estimates the nodes of one plan.
type Model struct {
	guesses    *Guesses
	bounds     *cost.Model
	subqueries map[int]Estimate
	ctes       map[*rel.CTE]Estimate
}

// NewModel returns a model for the plan that bounds measures.
func NewModel(guesses *Guesses, bounds *cost.Model) *Model {
	return &Model{guesses: guesses, bounds: bounds, subqueries: map[int]Estimate{}, ctes: map[*rel.CTE]Estimate{}}
}

// Effort returns what it takes to meet a demand from a node, with a sort of its rows if the consumer needs one.
func (m *Model) Effort(n rel.Node, d Demand, sorted bool) float64 {
	want := m.likely(d.Rows, all)
	for range d.Filters {
		want = m.sifted(want)
	}
	e := m.node(n, want)
	if sorted {
		e.Each += sortEffort * e.Rows
	}
	return e.Total() + e.Rows
}

// Whole returns the estimate of a node that is read to its end.
func (m *Model) Whole(n rel.Node) Estimate { return m.node(n, all) }

// likely returns a bound's value for the usual arguments, or otherwise if there is no bound.
func (m *Model) likely(c count.Count, otherwise float64) float64 {
	if !c.Bounded() {
		return otherwise
	}
	return float64(c.Eval(usual{m.guesses}))
}

// usual are the arguments that are guessed.
type usual struct{ *Guesses }

func (u usual) Number(int) int64 { return u.Parameter }
func (u usual) Length(int) int64 { return u.Parameter }

// sifted returns how many rows a filter takes in order to yield some.
func (m *Model) sifted(want float64) float64 { return want / m.guesses.TestSelectivity }

func (m *Model) subquery(sub *expr.Expr) Estimate {
	e, known := m.subqueries[sub.Sub.ID]
	if !known {
		e = m.node(m.bounds.Subquery(sub), m.likely(cost.Demand(sub), all))
		if sub.Sub.Free.Empty() {
			e.Each, e.Once = 0, e.Total()
		}
		m.subqueries[sub.Sub.ID] = e
	}
	return e
}

func (m *Model) cte(cte *rel.CTE) Estimate {
	e, known := m.ctes[cte]
	if !known {
		e = m.Whole(cte.Body)
		m.ctes[cte] = e
	}
	return e
}

// evaluate adds to e the effort of evaluating some expressions n times.
func (m *Model) evaluate(e *Estimate, exprs []*expr.Expr, n float64) {
	e.Each += n
	for _, x := range exprs {
		x.Subqueries(func(sub *expr.Expr) {
			e.add(m.subquery(sub), n)
			if len(sub.Args) > 0 {
				m.evaluate(e, sub.Args, n)
			}
		})
	}
}
