package session

import (
	"context"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// rows is a result that is being produced.
type rows interface {
	// Next returns a row that is valid until the next call, or nil at the end.
	Next(context.Context) ([]types.Value, error)
	Close()
}

// A portal is a statement with its arguments, and a position in its result. A cursor is one too.
type portal struct {
	*statement
	args    []types.Value
	columns []planner.Column // nil if it returns no rows
	formats formats
	number  int // its place among the portals that its transaction opened

	started bool
	lazy    bool // it computes no row until one is asked for
	rows    rows // nil once all are read
	tag     string
	counted bool // the number of rows sent follows the tag

	read     int64 // how many rows were taken from rows
	position int64 // the row last returned, from 1. It is 0 before the first and read+1 after the last.

	binary       bool // a simple FETCH from it gets the binary format
	scroll, hold bool
	held         bool            // its transaction has committed
	kept         [][]types.Value // with scroll or hold, all the rows read
	keptBytes    int
}

// expect checks that a result still has the types that the client was told at Bind, and takes
// their present definitions.
func (p *portal) expect(columns []planner.Column) error {
	if !slices.EqualFunc(p.columns, columns, func(a, b planner.Column) bool { return a.Type.Is(b.Type) }) {
		return planner.ErrResultChanged
	}
	p.columns = columns
	return nil
}

func (s *Session) portal(kind, name string) (*portal, error) {
	p := s.portals[name]
	if p == nil {
		return nil, sqlerr.New(sqlerr.InvalidCursorName, `%s "%s" does not exist`, kind, name)
	}
	return p, nil
}

func (s *Session) addPortal(name string, p *portal) error {
	switch {
	case s.portals[name] != nil:
		return sqlerr.New(sqlerr.DuplicateCursor, `cursor "%s" already exists`, name)
	case name != "" && len(s.portals) >= limits.Portals:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session may have at most %d portals and cursors open", limits.Portals)
	}
	s.opened++
	s.portals[name], p.number = p, s.opened
	return nil
}

// startBound gives the query that has just been bound its snapshot, unless the next step is about to run it.
// It must see what was there when it was bound, whatever comes before its Execute.
func (s *Session) startBound(next step) {
	p := s.unstarted
	if p == nil {
		return
	}
	switch m := next.(type) {
	case describe, finish:
		return
	case execute:
		if s.portals[m.Portal] == p {
			s.unstarted = nil
			return
		}
	}
	if s.unstarted = nil; s.failed {
		return
	}
	p.lazy = true
	if err := s.protect(func() error { return s.start(p) }); err != nil {
		p.rows = failedRows{err}
	}
	s.tallied = nil
}

func (s *Session) closePortal(name string) {
	if p := s.portals[name]; p != nil {
		delete(s.portals, name)
		s.releasePortal(p)
	}
}

func (s *Session) closePortals(which func(*portal) bool) {
	for name, p := range s.portals {
		if which(p) {
			s.closePortal(name)
		}
	}
}

// releasePortal leaves a portal with no rows.
func (s *Session) releasePortal(p *portal) {
	if p.rows != nil {
		p.rows.Close()
	}
	s.keptBytes -= p.keptBytes
	p.rows, p.kept, p.keptBytes, p.read = nil, nil, 0, 0
}

// seek moves to the row with the given number and returns it, or nil if that is off either end.
// Only a portal that keeps its rows can go back.
func (s *Session) seek(p *portal, to int64) (row []types.Value, err error) {
	for p.read < to && p.rows != nil {
		if row, err = p.rows.Next(s.ctx); err != nil {
			return nil, err
		}
		if row == nil {
			p.rows.Close()
			p.rows = nil
		} else if p.read++; p.scroll || p.hold {
			if err := s.keep(p, row); err != nil {
				return nil, err
			}
		}
	}
	p.position = max(0, min(to, p.read+1))
	if p.position >= 1 && p.position <= int64(len(p.kept)) {
		row = p.kept[p.position-1]
	}
	return row, nil
}

func (s *Session) keep(p *portal, row []types.Value) error {
	bytes := 24
	for _, v := range row {
		bytes += v.Size()
	}
	p.kept = append(p.kept, slices.Clone(row))
	p.keptBytes += bytes
	if s.keptBytes += bytes; s.keptBytes > limits.CursorBytes {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session's SCROLL and WITH HOLD cursors may keep at most %d bytes", limits.CursorBytes).
			WithHint("Declare a plain cursor inside a transaction, which keeps no rows.")
	}
	return nil
}

// send sends a started portal's next rows, all of them if limit is 0, and then how it ended.
func (s *Session) send(p *portal, limit int64) error {
	if p.ast == nil {
		s.out.Send(&pgproto3.EmptyQueryResponse{})
		return nil
	}
	var sent int64
	for ; p.columns != nil; sent++ {
		if limit > 0 && sent == limit {
			s.out.Send(&pgproto3.PortalSuspended{})
			return nil
		}
		row, err := s.seek(p, p.position+1)
		if err != nil {
			return err
		}
		if row == nil {
			break
		}
		message, err := s.appendFields(s.startRow('D'), p.columns, p.formats, row)
		if err != nil {
			return err
		}
		if err := s.endRow(message); err != nil {
			return err
		}
	}
	if p.counted {
		s.complete(p.tag + " " + strconv.FormatInt(sent, 10))
	} else {
		s.complete(p.tag)
	}
	return nil
}

// failedRows is a result that could not be started.
type failedRows struct{ err error }

func (f failedRows) Next(context.Context) ([]types.Value, error) { return nil, f.err }
func (failedRows) Close()                                        {}

// listRows is a result that is already known.
type listRows [][]types.Value

func (l *listRows) Next(context.Context) (row []types.Value, _ error) {
	if len(*l) > 0 {
		row, *l = (*l)[0], (*l)[1:]
	}
	return row, nil
}

func (*listRows) Close() {}
