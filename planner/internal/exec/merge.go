package exec

import (
	"cmp"
	"container/heap"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// cursorBytes is about what an open range holds in the store.
const cursorBytes = 4 << 10

// A strand is one range of a merge, standing on a row.
type strand struct {
	cursor *rows.Cursor
	number int
	outer  []types.Value
	row    catalog.Row
	keys   []types.Value
	bytes  int // what the row is charged
}

// strands is a heap with the first row of the order on top.
type strands struct {
	order []rel.SortKey
	open  []*strand
}

func (h *strands) Len() int      { return len(h.open) }
func (h *strands) Swap(i, j int) { h.open[i], h.open[j] = h.open[j], h.open[i] }
func (h *strands) Push(s any)    { h.open = append(h.open, s.(*strand)) }

func (h *strands) Less(i, j int) bool {
	a, b := h.open[i], h.open[j]
	return cmp.Or(compareBy(h.order, a.keys, b.keys), a.number-b.number) < 0
}

func (h *strands) Pop() any {
	last := h.open[len(h.open)-1]
	h.open = h.open[:len(h.open)-1]
	return last
}

func (x *Run) merge(n *rel.Merge, out emit) error {
	h, account := &strands{order: n.Order}, x.Account("a merge of ranges")
	defer func() {
		for _, s := range h.open {
			s.cursor.Close()
		}
		account.release()
	}()
	if err := x.run(n.Outer, func() error {
		outer := x.save(n.Carry)
		return x.lookupsAhead(n.Scan, func(key []types.Value) error {
			cursor, err := x.open(n.Scan, key)
			if cursor == nil {
				return err
			}
			s := &strand{cursor: cursor, number: len(h.open), outer: outer, row: make(catalog.Row, len(n.Scan.Table.Columns))}
			if more, err := x.advance(n, s, &account); !more {
				cursor.Close()
				return err
			}
			heap.Push(h, s)
			return account.charge(cursorBytes + sizeOf(outer))
		})
	}); err != nil {
		return err
	}
	for len(h.open) > 0 {
		s := h.open[0]
		x.load(n.Scan.Source, s.row)
		if err := x.yield(n.Carry, s.outer, out); err != nil {
			return err
		}
		if more, err := x.advance(n, s, &account); err != nil {
			return err
		} else if more {
			heap.Fix(h, 0)
		} else {
			s.cursor.Close()
			heap.Pop(h)
		}
	}
	return nil
}

func (x *Run) advance(n *rel.Merge, s *strand, account *Account) (more bool, err error) {
	if more, err = x.next(s.cursor, s.row); !more {
		return false, err
	}
	account.refund(s.bytes)
	s.bytes = max(sizeOf(s.row), x.fetched.last)
	if err := account.charge(s.bytes); err != nil {
		return false, err
	}
	if x.Yielded != nil {
		x.Yielded[n.Scan]++
	}
	x.load(n.Scan.Source, s.row)
	x.observe(n.Scan.Source)
	s.keys, err = x.appendKeys(s.keys[:0], n.Order)
	return err == nil, err
}
