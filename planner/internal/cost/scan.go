package cost

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/rel"
)

func (m *Model) scan(n *rel.Scan, want count.Count) Cost {
	if n.Index == nil {
		return Cost{Rows: count.Unbounded()}
	}
	lookups := m.lookups(n)
	c := Cost{Rows: lookups.Times(m.PerLookup(n)).Min(want)}
	c.Each = reads(n, lookups, c.Rows)
	m.evaluate(&c, m.Costly(n), one)
	return c
}

func (m *Model) merge(n *rel.Merge, want count.Count) Cost {
	c := m.Measure(n.Outer, count.Unbounded())
	m.evaluate(&c, m.Costly(n.Scan), c.Rows)
	ranges := c.Rows.Times(m.lookups(n.Scan))
	all := ranges.Times(m.PerLookup(n.Scan))
	scan := Cost{Rows: all.Min(ranges.Plus(want))}
	scan.Each = reads(n.Scan, ranges, scan.Rows)
	if m.Observe != nil {
		m.Observe(n.Scan, scan)
	}
	c.add(scan, one)
	c.Rows = all
	return c
}

// reads returns the work of finding some rows by some gets or ranges.
func reads(n *rel.Scan, lookups, found count.Count) Work {
	w := Work{Read: found}
	if n.Get {
		w.Gets = lookups
	} else {
		w.Ranges = lookups
	}
	w.Gets = w.Gets.Plus(found.Times(count.Of(GetsPerRow(n))))
	return w
}

// GetsPerRow returns how many gets complete a row once its index entry has been read.
func GetsPerRow(n *rel.Scan) int64 {
	var gets int64
	switch primary := n.Index.IsPrimary(); {
	case primary && !n.Get, !primary && rows.Covers(n.Index, n.Want):
		return 0
	case !primary:
		gets = 1
	}
	for _, c := range n.Table.Counters {
		if n.Want[c.Ordinal] {
			gets++
		}
	}
	return gets
}

// lookups returns how many gets or ranges a scan makes.
func (m *Model) lookups(n *rel.Scan) count.Count {
	lookups := one
	for _, k := range n.Keys {
		switch {
		case k.Array != nil:
			lookups = lookups.Times(m.Length(k.Array))
		case k.Query != nil:
			lookups = lookups.Times(m.subquery(k.Query).Rows)
		case k.Tuples != nil:
			lookups = lookups.Times(count.Of(int64(len(k.Tuples))))
		}
	}
	return lookups
}

// PerLookup returns the most rows that one get or range of a scan holds.
func (m *Model) PerLookup(n *rel.Scan) count.Count {
	if n.Get {
		return one
	}
	if len(n.Table.Limits) == 0 && m.Assumed.Limits == nil {
		return count.Unbounded()
	}
	part := 0
	var fixed []catalog.ColumnID
	for _, k := range n.Keys {
		for range k.Width() {
			if p := n.Index.Key[part]; !k.Null && p.Expr == nil {
				fixed = append(fixed, p.Column)
			}
			part++
		}
	}
	return m.group(n.Table, fixed)
}

// group returns how many rows of a table can agree on some columns, none of them NULL.
func (m *Model) group(t *catalog.Table, columns []catalog.ColumnID) count.Count {
	most := count.Unbounded()
	for _, l := range append(slices.Clip(t.Limits), m.Assumed.Limits[t]...) {
		if !l.NotValid && !slices.ContainsFunc(l.Columns, func(id catalog.ColumnID) bool { return !slices.Contains(columns, id) }) {
			most = most.Min(count.Of(l.Rows))
		}
	}
	return most
}
