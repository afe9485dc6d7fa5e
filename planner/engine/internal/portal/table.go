package portal

import (
	"context"
	"maps"
	"math"
	"slices"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Table is the portals of one session. The empty name is that of the unnamed one.
type Table struct {
	portals   map[string]*Portal
	opened    int
	keptBytes int
}

// NewTable returns an empty table.
func NewTable() *Table { return &Table{portals: map[string]*Portal{}} }

// Find returns the portal with a name, or nil.
func (t *Table) Find(name string) *Portal { return t.portals[name] }

// Names lists the portals in order.
func (t *Table) Names() []string { return slices.Sorted(maps.Keys(t.portals)) }

// Get returns a portal, or the error for one that does not exist. The noun is "portal" or "cursor".
func (t *Table) Get(noun, name string) (*Portal, error) {
	p := t.portals[name]
	if p == nil {
		return nil, sqlerr.New(sqlerr.InvalidCursorName, `%s "%s" does not exist`, noun, name)
	}
	return p, nil
}

// Add gives a portal a name.
func (t *Table) Add(name string, p *Portal) error {
	switch {
	case t.portals[name] != nil:
		return sqlerr.New(sqlerr.DuplicateCursor, `cursor "%s" already exists`, name)
	case name != "" && len(t.portals) >= limits.Portals:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session may have at most %d portals and cursors open", limits.Portals)
	}
	t.opened++
	t.portals[name], p.number = p, t.opened
	return nil
}

// Opened returns how many portals the session has opened.
func (t *Table) Opened() int { return t.opened }

// KeptBytes returns the size of the rows that portals keep.
func (t *Table) KeptBytes() int { return t.keptBytes }

// Close closes a portal, which need not exist.
func (t *Table) Close(name string) {
	if p := t.portals[name]; p != nil {
		delete(t.portals, name)
		t.Release(p)
	}
}

// Release leaves a portal with no rows. It is all the closing that a portal with no name needs.
func (t *Table) Release(p *Portal) {
	if p.Rows != nil {
		p.Rows.Close()
	}
	t.keptBytes -= p.keptBytes
	p.Rows, p.kept, p.keptBytes, p.read = nil, nil, 0, 0
}

func (t *Table) closeWhere(condition func(*Portal) bool) {
	for name, p := range t.portals {
		if condition(p) {
			t.Close(name)
		}
	}
}

// CloseAll closes every portal.
func (t *Table) CloseAll() { t.closeWhere(func(*Portal) bool { return true }) }

// CloseCursor runs CLOSE, and returns its tag. No name means all but those that the statement itself is running in.
func (t *Table) CloseCursor(name string) (string, error) {
	if name == "" {
		t.closeWhere(func(p *Portal) bool { return !p.Running })
		return "CLOSE CURSOR ALL", nil
	}
	p, err := t.Get("cursor", name)
	if err != nil {
		return "", err
	}
	if p.Running {
		return "", sqlerr.New(sqlerr.InvalidCursorState, `cannot drop active portal "%s"`, name)
	}
	t.Close(name)
	return "CLOSE CURSOR", nil
}

// RollbackTo closes the portals that the transaction has opened since Opened returned a count. With 0, that is all of them.
func (t *Table) RollbackTo(opened int) {
	t.closeWhere(func(p *Portal) bool { return !p.committed && p.number > opened })
}

// PrepareCommit reads the rest of the cursors WITH HOLD, and closes the other portals.
func (t *Table) PrepareCommit(ctx context.Context) error {
	// Reading a cursor can call a function that declares another.
	for seen := -1; seen != t.opened; {
		seen = t.opened
		t.closeWhere(func(p *Portal) bool { return !p.Hold })
		for _, p := range t.portals {
			position := p.position
			if _, err := t.seek(ctx, p, math.MaxInt64); err != nil {
				return err
			}
			p.position = position
		}
	}
	return nil
}

// Commit makes the cursors that are left outlive their transaction.
func (t *Table) Commit() {
	for _, p := range t.portals {
		p.committed = true
	}
}

// A Snapshot is the cursors that earlier transactions left open, at their positions.
type Snapshot struct{ cursors map[string]Portal }

// Snapshot returns what a replay goes back to.
func (t *Table) Snapshot() (snap Snapshot) {
	for name, p := range t.portals {
		if !p.committed {
			continue
		}
		if snap.cursors == nil {
			snap.cursors = map[string]Portal{}
		}
		snap.cursors[name] = *p
	}
	return snap
}

// Restore closes every portal, and brings back those of a snapshot.
func (t *Table) Restore(snap Snapshot) {
	t.CloseAll()
	for name, p := range snap.cursors {
		t.portals[name] = &p
		t.keptBytes += p.keptBytes
	}
}

// Next returns a started portal's next row, which is valid until the next call, or nil at the end.
func (t *Table) Next(ctx context.Context, p *Portal) ([]types.Value, error) {
	return t.seek(ctx, p, p.position+1)
}

// seek moves to the row with the given number and returns it, or nil if that is off either end.
// Only a portal that keeps its rows can go back.
func (t *Table) seek(ctx context.Context, p *Portal, to int64) (row []types.Value, err error) {
	for p.read < to && p.Rows != nil {
		row, err = t.read(ctx, p)
		if err != nil {
			return nil, err
		}
	}
	p.position = max(0, min(to, p.read+1))
	if p.position >= 1 && p.position <= int64(len(p.kept)) {
		row = p.kept[p.position-1]
	}
	return row, nil
}

// read takes one more row from a portal's result, or closes that at its end.
func (t *Table) read(ctx context.Context, p *Portal) ([]types.Value, error) {
	p.Running = true
	row, err := p.Rows.Next(ctx)
	p.Running = false
	if err != nil {
		return nil, err
	}
	if row == nil {
		p.Rows.Close()
		p.Rows = nil
		return nil, nil
	}
	p.read++
	if p.Scroll || p.Hold {
		return row, t.keep(p, row)
	}
	return row, nil
}

func (t *Table) keep(p *Portal, row []types.Value) error {
	const sliceHeader = 24
	bytes := sliceHeader
	for _, v := range row {
		bytes += v.Size()
	}
	p.kept = append(p.kept, slices.Clone(row))
	p.keptBytes += bytes
	t.keptBytes += bytes
	if t.keptBytes > limits.CursorBytes {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session's SCROLL and WITH HOLD cursors may keep at most %d bytes", limits.CursorBytes).
			WithHint("Declare a plain cursor inside a transaction, which keeps no rows.")
	}
	return nil
}
