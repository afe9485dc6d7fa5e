package operator

import (
	"mdcc/catalog"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/read"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// A scan yields rows of a stored table, by gets or by ranges.
type scan struct {
	node   *rel.Scan
	frame  *eval.Frame
	tally  *work.Tally
	reader *read.Reader
	keys   read.Keys
}

func (b *builder) scan(n *rel.Scan) *scan {
	return &scan{node: n, frame: b.Frame, tally: b.Tally, reader: b.Reader, keys: b.keys(n)}
}

func (s *scan) run(out Consumer) error {
	return s.keys.EachAhead(s.reader, func(key []types.Value) error {
		if s.node.Get {
			return s.get(key, out)
		}
		return s.getRange(key, out)
	})
}

func (s *scan) get(key []types.Value, out Consumer) error {
	n := s.node
	found, err := s.reader.Get(n, key, s.frame.Row(n.Source))
	if found {
		return s.yield(out)
	}
	// The statement names a row to write or lock, which may be missing only in this region.
	s.tally.Vain = s.tally.Vain || n.Target || n.Locked
	return err
}

func (s *scan) getRange(key []types.Value, out Consumer) error {
	within, some, err := s.keys.Range(key)
	if !some {
		return err
	}
	cursor := s.reader.Open(s.node, within)
	defer cursor.Close()
	for {
		found, err := s.reader.Next(cursor, s.frame.Row(s.node.Source))
		if !found {
			return err
		}
		if err := s.yield(out); err != nil {
			return err
		}
	}
}

// yield gives out the table's current row, and tells the transaction which of its commutative columns the statement uses.
func (s *scan) yield(out Consumer) error {
	src := s.node.Source
	if err := s.reader.Hold(src); err != nil {
		return err
	}
	if src.Observed == nil {
		return out.Take()
	}
	if !src.Target {
		s.reader.Observe(src, s.frame.Row(src))
		return out.Take()
	}
	// A change has premises of its own, so the columns count only for a row that is left alone.
	written := s.tally.Done.Written
	err := out.Take()
	if s.tally.Done.Written == written {
		s.reader.Observe(src, s.frame.Row(src))
	}
	return err
}

// A systemScan yields the rows of a system relation.
type systemScan struct {
	stage
	node   *rel.Scan
	reader *read.Reader
}

// rows leaves out those that the scan's lookup rules out, if it has one.
func (s *systemScan) rows() ([]catalog.Row, error) {
	if s.node.Lookup == nil {
		return s.reader.System(s.node.Table)
	}
	key, err := s.frame.Eval(s.node.Lookup)
	if err != nil || key.IsNull() {
		return nil, err
	}
	return s.reader.SystemWithKey(s.node.Table, catalog.OID(key.Int()))
}

func (s *systemScan) run(out Consumer) error {
	all, err := s.rows()
	if err != nil {
		return err
	}
	for _, row := range all {
		if err := s.poller.Tick(); err != nil {
			return err
		}
		s.frame.Load(s.node.Source, row)
		if err := out.Take(); err != nil {
			return err
		}
	}
	return nil
}
