// Package cost derives the bounds of a plan: the most gets, ranges, rows read and rows written,
// however large the tables are.
//
// Bounds come from unique keys, cardinality limits, lists of keys, and LIMIT. A LIMIT bounds what is
// beneath it only as far down as every row read is sure to be a row returned, so it stops at a filter.
// Nothing here is a guess: the executor stops a statement that passes its bounds, as a fault.
package cost

import (
	"mdcc/catalog"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// Work counts operations on storage.
type Work struct{ Gets, Ranges, Read, Written count.Count }

func (w Work) plus(v Work) Work {
	return Work{w.Gets.Plus(v.Gets), w.Ranges.Plus(v.Ranges), w.Read.Plus(v.Read), w.Written.Plus(v.Written)}
}

func (w Work) times(n count.Count) Work {
	return Work{n.Times(w.Gets), n.Times(w.Ranges), n.Times(w.Read), n.Times(w.Written)}
}

// Bounded reports whether everything in w has a bound.
func (w Work) Bounded() bool {
	return w.Gets.Bounded() && w.Ranges.Bounded() && w.Read.Bounded() && w.Written.Bounded()
}

// A Cost is what running a node takes.
type Cost struct {
	// Rows is how many rows it yields.
	Rows count.Count
	// Each is done at every run. Once is done at most once in the statement, and then remembered.
	Each, Once Work
}

// Total returns the work of a node that runs once.
func (c Cost) Total() Work { return c.Each.plus(c.Once) }

// add adds the work of running d n times.
func (c *Cost) add(d Cost, n count.Count) {
	c.Each, c.Once = c.Each.plus(d.Each.times(n)), c.Once.plus(d.Once)
}

// A Model measures the nodes of one plan.
type Model struct {
	Catalog *catalog.Catalog
	// Subquery returns the plan of a subquery. It is nil if the statement has none.
	Subquery func(*expr.Expr) rel.Node
	// Assumed are indexes and limits to treat as existing.
	Assumed Assumptions
	// Observe, if set, is told the cost of each node.
	Observe func(rel.Node, Cost)
	// Referenced, if set, is told each foreign key whose children must be looked for.
	Referenced func(*catalog.ForeignKey)

	subqueries map[int]Cost
	ctes       map[*rel.CTE]Cost
}

// Assumptions are schema changes that have not been made, for finding out whether they would help.
type Assumptions struct {
	Indexes []*catalog.Index
	Limits  map[*catalog.Table][]*catalog.Limit
}

// Indexes returns the indexes of a table.
func (m *Model) Indexes(t *catalog.Table) []*catalog.Index {
	indexes := t.Indexes[:len(t.Indexes):len(t.Indexes)]
	for _, ix := range m.Assumed.Indexes {
		if ix.Table == t {
			indexes = append(indexes, ix)
		}
	}
	return indexes
}

// Statement returns the bounds of a whole planned statement.
func Statement(s *rel.Statement, m *Model) Cost {
	if len(s.Subqueries) > 0 {
		m.Subquery = func(e *expr.Expr) rel.Node { return s.Subqueries[e.Sub.ID] }
	}
	c := m.Measure(s.Root, count.Unbounded())
	for _, cte := range s.CTEs {
		if len(cte.Free) == 0 {
			c.add(m.cte(cte), one)
		}
	}
	return c
}

var one = count.Of(1)

// Demand returns how many rows of its query a subquery expression may need.
func Demand(e *expr.Expr) count.Count {
	switch e.Op {
	case expr.Exists:
		return one
	case expr.Scalar:
		return count.Of(2) // the second is an error
	}
	return count.Unbounded()
}

func (m *Model) subquery(e *expr.Expr) Cost {
	c, known := m.subqueries[e.Sub.ID]
	if !known {
		c = m.Measure(m.Subquery(e), Demand(e))
		if e.Sub.Free.Empty() {
			c.Each, c.Once = Work{}, c.Total()
		}
		if m.subqueries == nil {
			m.subqueries = map[int]Cost{}
		}
		m.subqueries[e.Sub.ID] = c
	}
	return c
}

func (m *Model) cte(cte *rel.CTE) Cost {
	c, known := m.ctes[cte]
	if !known {
		c = m.Measure(cte.Body, count.Unbounded())
		if m.ctes == nil {
			m.ctes = map[*rel.CTE]Cost{}
		}
		m.ctes[cte] = c
	}
	return c
}

// Costly returns the expressions of a node that could read anything, which only a subquery does.
func (m *Model) Costly(n rel.Node) []*expr.Expr {
	if m.Subquery == nil {
		return nil
	}
	return n.Parts().Exprs
}

// evaluate adds to c the work of evaluating some expressions n times.
func (m *Model) evaluate(c *Cost, exprs []*expr.Expr, n count.Count) {
	for _, e := range exprs {
		e.Subqueries(func(sub *expr.Expr) {
			s := m.subquery(sub)
			c.add(s, n)
			if len(sub.Args) > 0 {
				m.evaluate(c, sub.Args, n.Times(s.Rows))
			}
		})
	}
}
