package rowset

import (
	"math"
	"slices"

	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/rel"
)

// Compare orders two rows that start with the values of some keys.
func Compare(order []rel.SortKey, a, b Row) int {
	for i := range order {
		if sign := order[i].Compare(a[i], b[i]); sign != 0 {
			return sign
		}
	}
	return 0
}

// A Sorter orders rows that start with their keys. Rows with equal keys stay in the order in which they were added.
type Sorter struct {
	account memory.Account
	poller  *work.Poller
	order   []rel.SortKey
	rows    []numbered
	added   int
	// top is how many of the first rows are wanted. Worst is the last of them, once others have been dropped.
	top   int64
	worst Row
}

// A numbered row knows when it was added, which decides between equal keys.
type numbered struct {
	row    Row
	number int
}

// topSlack is how many rows a sorter gathers beyond twice the wanted number before it drops the rest.
const topSlack = 64

// NewSorter returns an empty sorter. It ticks the poller while it sorts.
func NewSorter(account memory.Account, poller *work.Poller, order []rel.SortKey) Sorter {
	return Sorter{account: account, poller: poller, order: order, top: math.MaxInt64}
}

// KeepTop says that only the first n rows are wanted, at least one, so that the sorter may drop any others.
func (s *Sorter) KeepTop(n int64) { s.top = n }

// Wants reports whether a row with some keys may be among the wanted ones.
func (s *Sorter) Wants(keys Row) bool { return s.worst == nil || Compare(s.order, keys, s.worst) < 0 }

// Add adds a row.
func (s *Sorter) Add(row Row) error {
	s.rows = append(s.rows, numbered{row, s.added})
	s.added++
	if err := s.account.Charge(memory.RowSize(row)); err != nil {
		return err
	}
	if int64(len(s.rows)-topSlack)/2 < s.top {
		return nil
	}
	return s.dropUnwanted()
}

func (s *Sorter) dropUnwanted() error {
	if err := s.sort(); err != nil {
		return err
	}
	for _, dropped := range s.rows[s.top:] {
		s.account.Refund(memory.RowSize(dropped.row))
	}
	s.worst = s.rows[s.top-1].row
	s.rows = slices.Delete(s.rows, int(s.top), len(s.rows))
	return nil
}

func (s *Sorter) sort() (err error) {
	slices.SortFunc(s.rows, func(a, b numbered) int {
		if err == nil {
			err = s.poller.Tick()
		}
		if err != nil {
			return 0 // which ends the sort quickly
		}
		if sign := Compare(s.order, a.row, b.row); sign != 0 {
			return sign
		}
		return a.number - b.number
	})
	return err
}

// Each calls visit for the rows in order, until that fails. Unwanted ones may follow the wanted.
func (s *Sorter) Each(visit func(Row) error) error {
	if err := s.sort(); err != nil {
		return err
	}
	for _, r := range s.rows {
		if err := visit(r.row); err != nil {
			return err
		}
	}
	return nil
}

// Reset empties the sorter.
func (s *Sorter) Reset() {
	s.rows, s.added, s.worst = nil, 0, nil
	s.account.Release()
}
