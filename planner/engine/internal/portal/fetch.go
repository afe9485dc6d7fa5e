package portal

import (
	"context"
	"math"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var errForwardOnly = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "cursor can only scan forward").
	WithHint("Declare it with SCROLL option to enable backward scan.")

// Fetch returns the rows that a FETCH or MOVE visits in a started cursor. Reading them moves the cursor.
func (t *Table) Fetch(ctx context.Context, cursor *Portal, f *ast.Fetch) (Rows, error) {
	w := &fetchRows{table: t, name: f.Cursor, cursor: cursor, step: 1, count: 1}
	switch {
	case f.Direction == ast.FetchAbsolute && f.Count >= 0:
		w.next = f.Count
	case f.Direction == ast.FetchAbsolute && cursor.Scroll:
		if _, err := t.seek(ctx, cursor, math.MaxInt64); err != nil {
			return nil, err
		}
		w.next = cursor.position + f.Count
	case f.Direction == ast.FetchAbsolute:
		return nil, errForwardOnly
	case f.Direction == ast.FetchRelative || f.Count == 0:
		w.next = cursor.position + f.Count
	default:
		if (f.Direction == ast.FetchBackward) != (f.Count < 0) {
			w.step = -1
		}
		w.next, w.count = cursor.position+w.step, max(f.Count, -f.Count)
	}
	onRow := cursor.position >= 1 && cursor.position <= cursor.read
	if !cursor.Scroll && (w.next < cursor.position || w.next == cursor.position && onRow) {
		return nil, errForwardOnly
	}
	return w, nil
}

// fetchRows visits count rows of a cursor, from the one numbered next, in steps of 1 or -1.
type fetchRows struct {
	table             *Table
	name              string
	cursor            *Portal
	next, step, count int64
}

func (w *fetchRows) Next(ctx context.Context) ([]types.Value, error) {
	if w.count == 0 {
		return nil, nil
	}
	row, err := w.table.seek(ctx, w.cursor, w.next)
	if err != nil {
		w.table.Close(w.name) // a savepoint must not bring back a result that broke off
	}
	w.next, w.count = w.next+w.step, w.count-1
	return row, err
}

func (*fetchRows) Close() {}
