package operator

import (
	"math"

	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/rel"
)

// A sorter orders its input. It keeps each row as its sort keys, and then the slots that are read above it.
type sorter struct {
	stage
	node  *rel.Sort
	input operator
	kept  rowset.Sorter
	keys  rowset.Row // of the latest row
}

func (s *sorter) run(out Consumer) error {
	n := s.node
	if n.Top != nil {
		skip, take, err := page(s.frame, *n.Top)
		if err != nil {
			return err
		}
		s.kept.KeepTop(skip + min(take, math.MaxInt64-skip))
	}
	defer s.kept.Reset()
	if err := s.input.run(s); err != nil {
		return err
	}
	return s.kept.Each(func(row rowset.Row) error { return s.yield(n.Carry, row[len(n.Keys):], out) })
}

func (s *sorter) Take() (err error) {
	n := s.node
	s.keys, err = s.frame.AppendSortKeys(s.keys[:0], n.Keys)
	if err != nil || !s.kept.Wants(s.keys) {
		return err
	}
	row := append(make(rowset.Row, 0, len(s.keys)+len(n.Carry)), s.keys...)
	return s.kept.Add(s.frame.AppendSlots(row, n.Carry))
}
