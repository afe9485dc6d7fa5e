package operator

import (
	"cmp"
	"container/heap"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/read"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// cursorBytes is about what an open range holds in the store.
const cursorBytes = 4 << 10

// A merge opens the ranges of a scan for all its outer rows at once, and yields their rows in one order.
type merge struct {
	stage
	node    *rel.Merge
	outer   operator
	reader  *read.Reader
	keys    read.Keys
	counts  RowCounts
	account memory.Account
	ranges  openRanges
}

// An openRange is one range of a merge, with its next row.
type openRange struct {
	cursor *rows.Cursor
	number int        // which decides between equal keys
	outer  rowset.Row // the outer row that it was opened for
	row    catalog.Row
	keys   rowset.Row // the row's sort keys
	bytes  int        // what the row is charged
}

// openRanges is a heap with the first row of the order on top.
type openRanges struct {
	order []rel.SortKey
	open  []*openRange
}

func (h *openRanges) Len() int      { return len(h.open) }
func (h *openRanges) Swap(i, j int) { h.open[i], h.open[j] = h.open[j], h.open[i] }
func (h *openRanges) Push(r any)    { h.open = append(h.open, r.(*openRange)) }

func (h *openRanges) Less(i, j int) bool {
	a, b := h.open[i], h.open[j]
	return cmp.Or(rowset.Compare(h.order, a.keys, b.keys), a.number-b.number) < 0
}

func (h *openRanges) Pop() any {
	last := h.open[len(h.open)-1]
	h.open = h.open[:len(h.open)-1]
	return last
}

func (b *builder) merge(n *rel.Merge) *merge {
	return &merge{
		stage: b.stage(), node: n, outer: b.build(n.Outer), reader: b.Reader, keys: b.keys(n.Scan), counts: b.Counts,
		account: b.Budget.Account("a merge of ranges"), ranges: openRanges{order: n.Order},
	}
}

func (m *merge) run(out Consumer) error {
	defer m.close()
	if err := m.outer.run(m); err != nil {
		return err
	}
	for m.ranges.Len() > 0 {
		first := m.ranges.open[0]
		m.frame.Load(m.node.Scan.Source, first.row)
		if err := m.yield(m.node.Carry, first.outer, out); err != nil {
			return err
		}
		more, err := m.advance(first)
		switch {
		case err != nil:
			return err
		case more:
			heap.Fix(&m.ranges, 0)
		default:
			first.cursor.Close()
			heap.Pop(&m.ranges)
		}
	}
	return nil
}

func (m *merge) close() {
	for _, r := range m.ranges.open {
		r.cursor.Close()
	}
	m.ranges.open = nil
	m.account.Release()
}

// Take opens the ranges of an outer row.
func (m *merge) Take() error {
	scan, outer := m.node.Scan, m.frame.Save(m.node.Carry)
	return m.keys.EachAhead(m.reader, func(key []types.Value) error {
		within, some, err := m.keys.Range(key)
		if !some {
			return err
		}
		r := &openRange{cursor: m.reader.Open(scan, within), number: m.ranges.Len(), outer: outer, row: make(catalog.Row, len(scan.Table.Columns))}
		more, err := m.advance(r)
		if !more {
			r.cursor.Close()
			return err
		}
		heap.Push(&m.ranges, r)
		return m.account.Charge(cursorBytes + memory.RowSize(outer))
	})
}

// advance reads the next row of a range, and reports whether there is one.
func (m *merge) advance(r *openRange) (more bool, err error) {
	more, err = m.reader.Next(r.cursor, r.row)
	if !more {
		return false, err
	}
	m.account.Refund(r.bytes)
	r.bytes = max(memory.RowSize(r.row), m.reader.LastBytes())
	if err := m.account.Charge(r.bytes); err != nil {
		return false, err
	}
	scan := m.node.Scan
	m.counts.add(scan, 1)
	m.frame.Load(scan.Source, r.row)
	m.reader.Observe(scan.Source, r.row)
	r.keys, err = m.frame.AppendSortKeys(r.keys[:0], m.node.Order)
	return err == nil, err
}
