package estimate

import (
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

func (m *Model) scan(n *rel.Scan, want float64) Estimate {
	if n.Index == nil {
		return Estimate{Rows: m.guesses.SystemRows, Each: m.guesses.SystemRows}
	}
	lookups := m.lookups(n)
	e := Estimate{Rows: min(lookups*m.perLookup(n), want)}
	e.Each = reads(n, lookups, e.Rows)
	m.evaluate(&e, m.bounds.Costly(n), 1)
	return e
}

func (m *Model) merge(n *rel.Merge, want float64) Estimate {
	e := m.Whole(n.Outer)
	m.evaluate(&e, m.bounds.Costly(n.Scan), e.Rows)
	ranges := e.Rows * m.lookups(n.Scan)
	e.Rows = ranges * m.perLookup(n.Scan)
	e.Each += reads(n.Scan, ranges, min(e.Rows, ranges+want))
	return e
}

// reads returns the effort of finding some rows by some gets or ranges.
func reads(n *rel.Scan, lookups, found float64) float64 {
	each := float64(rangeEffort)
	if n.Get {
		each = getEffort
	}
	return lookups*each + found*(readEffort+getEffort*float64(cost.GetsPerRow(n)))
}

// lookups returns how many gets or ranges a scan makes.
func (m *Model) lookups(n *rel.Scan) float64 {
	lookups := 1.0
	for _, k := range n.Keys {
		switch {
		case k.Array != nil:
			lookups *= m.length(k.Array)
		case k.Query != nil:
			lookups *= m.subquery(k.Query).Rows
		case k.Tuples != nil:
			lookups *= float64(len(k.Tuples))
		}
	}
	return lookups
}

// length returns how many elements an array has.
func (m *Model) length(array *expr.Expr) float64 {
	if bare := array.Bare(); bare.Op == expr.Collect {
		return m.subquery(bare).Rows
	}
	return m.likely(m.bounds.Length(array), m.guesses.FunctionRows)
}

// perLookup returns how many rows one get or range of a scan holds.
func (m *Model) perLookup(n *rel.Scan) float64 {
	if n.Get {
		return 1
	}
	rows := m.guesses.TableRows
	for range n.Fixed() {
		rows = max(rows*m.guesses.KeySelectivity, 2)
	}
	for _, narrows := range [...]bool{n.Low.Values != nil, n.High.Values != nil, n.Index.Where != nil} {
		if narrows {
			rows *= m.guesses.EdgeSelectivity
		}
	}
	return min(rows, m.likely(m.bounds.PerLookup(n), all))
}
