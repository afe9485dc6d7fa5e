package cost

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// Measure returns the cost of a planned node whose consumer stops after want rows.
func (m *Model) Measure(n rel.Node, want count.Count) Cost {
	c := m.measure(n, want)
	c.Rows = c.Rows.Min(want)
	if m.Observe != nil {
		m.Observe(n, c)
	}
	return c
}

// Paged returns the demand on the input of a Limit.
func Paged(n *rel.Limit, want count.Count) count.Count {
	if n.Ties != nil {
		return count.Unbounded()
	}
	want = want.Min(Number(n.Count))
	if n.Offset != nil {
		want = want.Plus(Number(n.Offset))
	}
	return want
}

func (m *Model) measure(node rel.Node, want count.Count) Cost {
	over := func(want count.Count) Cost {
		parts := node.Parts()
		c := m.Measure(parts.Inputs[0], want)
		m.evaluate(&c, parts.Exprs, c.Rows)
		return c
	}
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
		c := Cost{Rows: count.Of(int64(len(n.Rows)))}
		m.evaluate(&c, m.Costly(n), one)
		return c
	case *rel.CTEScan:
		c := m.cte(n.CTE)
		if len(n.CTE.Free) == 0 {
			return Cost{Rows: c.Rows}
		}
		return c
	case *rel.WorkScan:
		return Cost{Rows: count.Unbounded()}
	case *rel.Recursion:
		c, rounds := m.branch(n.Anchor, count.Unbounded()), count.Unbounded()
		c.add(m.branch(n.Step, count.Unbounded()), rounds)
		c.Rows = c.Rows.Times(rounds)
		return c
	case *rel.Append:
		return both(m.branch(n.Left, want), m.branch(n.Right, want))
	case *rel.Intersect:
		left := m.branch(n.Left, count.Unbounded())
		left.add(m.branch(n.Right, count.Unbounded()), one)
		return left
	case *rel.FullJoin:
		left, right := m.Measure(n.Left, count.Unbounded()), m.Measure(n.Right, count.Unbounded())
		c := both(left, right)
		c.Rows = c.Rows.Plus(left.Rows.Times(right.Rows))
		m.evaluate(&c, m.Costly(n), c.Rows)
		return c
	case *rel.Expand:
		c := over(count.Unbounded())
		c.Rows = c.Rows.Times(m.expansion(n))
		return c
	case *rel.Project, *rel.Lock:
		return over(want)
	case *rel.Filter:
		c := m.Measure(n.Input, count.Unbounded())
		m.evaluate(&c, n.Conditions, c.Rows)
		if Empty(n) {
			c.Rows = count.Count{}
		}
		if n.Sieve != nil {
			c.Once = c.Once.plus(Work{Ranges: one, Read: count.Of(limits.SieveRows)})
		}
		return c
	case *rel.Limit:
		c := over(Paged(n, want))
		if n.Ties == nil {
			c.Rows = c.Rows.Min(Number(n.Count))
		}
		return c
	case *rel.Aggregate:
		c := over(count.Unbounded())
		if len(n.Keys) == 0 {
			c.Rows = one
		}
		return c
	case *rel.Insert, *rel.Update, *rel.Delete:
		c := over(count.Unbounded())
		c.Each = c.Each.plus(m.write(node).times(c.Rows))
		return c
	}
	return over(count.Unbounded())
}

// Empty reports whether a filter is sure to yield nothing: it tests a list of values, and one of its conditions is never true.
func Empty(n *rel.Filter) bool {
	_, listed := n.Input.(*rel.Values)
	return listed && slices.ContainsFunc(n.Conditions, func(c *expr.Expr) bool { return c.Op == expr.Const && !c.Value.Bool() })
}

func both(a, b Cost) Cost {
	a.add(b, one)
	a.Rows = a.Rows.Plus(b.Rows)
	return a
}

func (m *Model) branch(b rel.Branch, want count.Count) Cost {
	c := m.Measure(b.Input, want)
	m.evaluate(&c, b.Values, c.Rows)
	return c
}

func (m *Model) loop(n *rel.Loop, want count.Count) Cost {
	leftWant := want
	if !n.Outer && !n.Total {
		leftWant = count.Unbounded()
	}
	c, right := m.Measure(n.Left, leftWant), m.Measure(n.Right, want)
	c.add(right, c.Rows)
	matches := right.Rows
	if k, constant := matches.Constant(); n.Outer && (!constant || k == 0) {
		matches = matches.Plus(one)
	}
	c.Rows = c.Rows.Times(matches)
	return c
}

func (m *Model) probe(n *rel.Probe) Cost {
	c := m.Measure(n.Input, count.Unbounded())
	m.evaluate(&c, n.Keys, c.Rows)
	if len(n.Free) == 0 {
		if !n.Eager {
			c.Each = c.Each.times(count.Of(2))
		}
		c.Each, c.Once = Work{}, c.Total()
	}
	m.evaluate(&c, n.Values, one)
	return c
}

// expansion returns the most rows that an Expand yields for one.
func (m *Model) expansion(n *rel.Expand) count.Count {
	var most count.Count
	for _, call := range n.Calls {
		rows := m.SetSize(call.Expr)
		if rows.String() != most.String() || !rows.Bounded() {
			most = most.Plus(rows)
		}
	}
	return most
}

// SetSize returns the most rows that one call of a function yields.
func (m *Model) SetSize(call *expr.Expr) count.Count {
	if !call.ReturnsSet() {
		return one
	}
	switch name := call.Func.Name; {
	case name == "unnest" && len(call.Args) == 1:
		return m.Length(call.Args[0])
	case name == "generate_series" && len(call.Args) == 2:
		if from, known := call.Args[0].Integer(); known && from >= 0 {
			if to, known := call.Args[1].Integer(); known && to < count.Infinite {
				return count.Of(max(to, from-1) - from + 1)
			}
		}
	}
	return count.Unbounded()
}

// Number returns the bound that the argument of a LIMIT or an OFFSET sets.
func Number(e *expr.Expr) count.Count {
	if e == nil {
		return count.Unbounded()
	}
	if n, known := e.Integer(); known {
		return count.Of(max(n, 0))
	}
	for e = e.Bare(); e.Op == expr.Cast && expr.IsInteger(e.Args[0].Type); {
		e = e.Args[0].Bare()
	}
	if e.Op == expr.Param && expr.IsInteger(e.Type) {
		return count.Param(e.Index)
	}
	return count.Unbounded()
}

// Length returns the most elements that an array has.
func (m *Model) Length(e *expr.Expr) count.Count {
	e = e.Bare()
	switch {
	case e.Op == expr.Const:
		return count.Of(int64(len(expr.Elements(e.Value))))
	case e.Op == expr.Param && expr.IsArray(e.Type):
		return count.Length(e.Index)
	case e.Op == expr.Once || (e.Op == expr.Cast && expr.IsArray(e.Args[0].Type)):
		return m.Length(e.Args[0])
	case e.Op == expr.Array && (len(e.Args) == 0 || !expr.IsArray(e.Args[0].Type)):
		return count.Of(int64(len(e.Args)))
	case e.Op == expr.Collect && !expr.IsArray(e.Args[0].Type):
		return m.subquery(e).Rows
	}
	return count.Unbounded()
}
