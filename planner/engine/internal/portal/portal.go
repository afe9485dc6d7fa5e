// Package portal keeps a session's open results.
//
// A Portal is a statement with its arguments and a position in its rows. A client's Bind makes one, and so does
// DECLARE, whose portal is called a cursor. The executor starts a portal and gives it its Rows. This package reads
// them: forwards, and for a SCROLL cursor also backwards.
//
// The Table has the portals by name. They end with their transaction, except for cursors WITH HOLD, which are read to
// their end before the commit. Only those and SCROLL cursors keep rows, and the Table limits how many bytes they keep.
package portal

import (
	"context"
	"slices"

	"mdcc/planner"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Rows is a result that is being produced.
type Rows interface {
	// Next returns a row that is valid until the next call, or nil at the end.
	Next(context.Context) ([]types.Value, error)
	Close()
}

// A Layout describes the rows of a result.
type Layout struct {
	// Columns is nil if the statement returns no rows.
	Columns []planner.Column
	// Formats is what the client gave with its Bind. The engine never reads it.
	Formats []int16
	// Binary says that the rows are those of a simple FETCH from a BINARY cursor.
	Binary bool
}

// A Portal is a statement that is ready to run, running or done.
type Portal struct {
	*prepared.Statement
	Layout Layout
	Args   []types.Value
	// Binary, Scroll and Hold are the options of a cursor.
	Binary, Scroll, Hold bool

	// The executor sets these as it starts the portal.
	Started bool
	Rows    Rows // nil once all are read
	Tag     string
	Counted bool // the number of rows sent follows the tag
	// Running says that the portal is computing, so that a statement nested in it must not use it.
	Running bool

	number    int             // its place among the portals that the session has opened
	read      int64           // how many rows were taken from Rows
	position  int64           // the row last returned, from 1. It is 0 before the first and read+1 after the last.
	committed bool            // its transaction has committed
	kept      [][]types.Value // with Scroll or Hold, all the rows read
	keptBytes int
}

// Expect checks that a result still has the types that the client was told at Bind, and takes their present definitions.
func (p *Portal) Expect(columns []planner.Column) error {
	if !slices.EqualFunc(p.Layout.Columns, columns, func(a, b planner.Column) bool { return a.Type.Is(b.Type) }) {
		return planner.ErrResultChanged
	}
	p.Layout.Columns = columns
	return nil
}

// ErrCannotRun refuses a portal that has nothing left to do, or that is running already.
func ErrCannotRun(name string) error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `portal "%s" cannot be run`, name)
}

// Failed returns a result that gives an error in place of its first row.
func Failed(err error) Rows { return failedRows{err} }

type failedRows struct{ err error }

func (f failedRows) Next(context.Context) ([]types.Value, error) { return nil, f.err }
func (failedRows) Close()                                        {}

// List returns a result whose rows are already known.
func List(rows [][]types.Value) Rows { return (*listRows)(&rows) }

type listRows [][]types.Value

func (l *listRows) Next(context.Context) (row []types.Value, _ error) {
	if len(*l) > 0 {
		row, *l = (*l)[0], (*l)[1:]
	}
	return row, nil
}

func (*listRows) Close() {}
