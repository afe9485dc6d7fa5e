package estimate

import (
	"math"

	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/rel"
)

// node returns the estimate of a planned node whose consumer stops after want rows.
func (m *Model) node(n rel.Node, want float64) Estimate {
	e := m.operator(n, want)
	e.Rows = min(e.Rows, want)
	return e
}

func (m *Model) operator(node rel.Node, want float64) Estimate {
	switch n := node.(type) {
	case *rel.Scan:
		return m.scan(n, want)
	case *rel.Merge:
		return m.merge(n, want)
	case *rel.Loop:
		return m.loop(n, want)
	case *rel.Probe:
		return m.probe(n)
	case *rel.Values:
		e := Estimate{Rows: float64(len(n.Rows))}
		m.evaluate(&e, n.Parts().Exprs, 1)
		return e
	case *rel.CTEScan:
		e := m.cte(n.CTE)
		if len(n.CTE.Free) == 0 {
			return Estimate{Rows: e.Rows, Each: e.Rows}
		}
		return e
	case *rel.WorkScan:
		return Estimate{Rows: m.guesses.FunctionRows}
	case *rel.Recursion:
		e := m.branch(n.Anchor, all)
		e.add(m.branch(n.Step, all), m.guesses.RecursionRounds)
		e.Rows *= m.guesses.RecursionRounds
		return e
	case *rel.Append:
		return both(m.branch(n.Left, want), m.branch(n.Right, want))
	case *rel.Intersect:
		e := m.branch(n.Left, all)
		e.add(m.branch(n.Right, all), 1)
		return e
	case *rel.FullJoin:
		e := both(m.Whole(n.Left), m.Whole(n.Right))
		m.evaluate(&e, n.Parts().Exprs, e.Rows)
		return e
	case *rel.Expand:
		e := m.over(n, m.sifted(want))
		e.Rows *= m.expansion(n)
		return e
	case *rel.Project, *rel.Lock:
		return m.over(n, want)
	case *rel.Filter:
		return m.filter(n, want)
	case *rel.Distinct:
		return m.over(n, m.sifted(want))
	case *rel.Limit:
		return m.limit(n, want)
	case *rel.Aggregate:
		e := m.over(n, all)
		if len(n.Keys) == 0 {
			e.Rows = 1
		}
		return e
	}
	return m.over(node, all)
}

// over estimates a node that evaluates its expressions for each of the want rows that it takes from its input.
func (m *Model) over(n rel.Node, want float64) Estimate {
	parts := n.Parts()
	e := m.node(parts.Inputs[0], want)
	m.evaluate(&e, parts.Exprs, e.Rows)
	return e
}

func both(a, b Estimate) Estimate {
	a.add(b, 1)
	a.Rows += b.Rows
	return a
}

func (m *Model) branch(b rel.Branch, want float64) Estimate {
	e := m.node(b.Input, want)
	m.evaluate(&e, b.Values, e.Rows)
	return e
}

func (m *Model) filter(n *rel.Filter, want float64) Estimate {
	e := m.node(n.Input, m.sifted(want))
	m.evaluate(&e, n.Conditions, e.Rows)
	passing := e.Rows * math.Pow(m.guesses.TestSelectivity, float64(len(n.Conditions)))
	e.Rows = max(passing, min(e.Rows, 1))
	if cost.Empty(n) {
		e.Rows = 0
	}
	return e
}

func (m *Model) limit(n *rel.Limit, want float64) Estimate {
	want = min(want, m.likely(cost.Number(n.Count), all))
	if n.Ties != nil {
		return m.over(n, m.sifted(want))
	}
	skipped := 0.0
	if n.Offset != nil {
		skipped = m.likely(cost.Number(n.Offset), all)
	}
	e := m.over(n, want+skipped)
	e.Rows = min(e.Rows, want)
	return e
}

func (m *Model) loop(n *rel.Loop, want float64) Estimate {
	leftWant := want
	if !n.Outer && !n.Total {
		leftWant = m.sifted(want)
	}
	e, right := m.node(n.Left, leftWant), m.node(n.Right, want)
	e.add(right, e.Rows)
	if n.Outer {
		right.Rows = max(right.Rows, 1)
	}
	e.Rows *= right.Rows
	return e
}

func (m *Model) probe(n *rel.Probe) Estimate {
	e := m.Whole(n.Input)
	m.evaluate(&e, n.Keys, e.Rows)
	if len(n.Free) == 0 {
		e.Each, e.Once = 0, e.Total()
	}
	if len(n.Keys) > 0 {
		e.Rows = min(e.Rows, 1+m.guesses.FunctionRows*math.Pow(m.guesses.TestSelectivity, float64(len(n.Keys))))
	}
	e.Each += e.Rows
	m.evaluate(&e, n.Values, 1)
	return e
}

// expansion returns how many rows an Expand yields for one.
func (m *Model) expansion(n *rel.Expand) (rows float64) {
	for _, call := range n.Calls {
		rows = max(rows, m.likely(m.bounds.SetSize(call.Expr), m.guesses.FunctionRows))
	}
	return rows
}
