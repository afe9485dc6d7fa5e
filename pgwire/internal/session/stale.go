package session

import (
	"context"
	"errors"
	"slices"

	"mdcc/pgwire/internal/settings"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A write must not fail, or find no row, only because this region lacks a commit that was acknowledged before the
// write began. An error is checked with a majority before the client gets it. A count of 0 is a doubt, which the
// transaction resolves along with its commit. Outside a block that comes before the client sees the count.

// A checkpoint is the state before a statement, as far as the statement can change it.
type checkpoint struct {
	tx        txn.Mark
	settings  settings.State
	notes     int
	locks     savedLocks
	drawn     planner.Drawn
	generated builtin.SourceMark
	output    int
}

func (s *Session) checkpoint() checkpoint {
	c := checkpoint{
		settings: s.settings, notes: len(s.notes.Notes), locks: s.locks.save(),
		drawn: s.planner.Drawn(), generated: s.env.Source.Mark(), output: s.out.Offset(),
	}
	if s.tx != nil {
		c.tx = s.tx.Mark()
	}
	return c
}

func (s *Session) returnTo(c checkpoint) {
	s.tx.Undo(c.tx)
	s.settings = c.settings
	s.applySettings()
	s.notes.Truncate(c.notes)
	s.locks.restore(c.locks)
	s.planner.RestoreDrawn(c.drawn)
	s.env.Source.RewindTo(c.generated)
	s.out.Retract(c.output)
}

// confirmed runs a part of a statement. If that writes and fails, and had missed a commit, it is run again:
// by itself at READ COMMITTED, and otherwise with its whole transaction. The part is given the txn's state before it.
func (s *Session) confirmed(isWrite bool, part func(txn.Mark) error) error {
	if !isWrite || s.current.confirmed {
		return part(txn.Mark{})
	}
	before := s.checkpoint()
	failure := part(before.tx)
	if failure == nil || s.tx == nil || !restsOnData(failure) || !s.shared.db.MayBeStale() {
		return failure
	}
	var missed bool
	err := s.wait("a majority of regions, to confirm an error", func(ctx context.Context) (err error) {
		missed, err = s.tx.Missed(ctx, before.tx)
		return err
	})
	s.current.confirmed = err == nil || isConflict(err)
	switch {
	case err != nil:
		return err
	case !missed:
		return failure
	case isolations[s.isolation] != txn.ReadCommitted || !s.out.CanRetract(before.output):
		return txn.ErrConflict
	}
	s.returnTo(before)
	return part(txn.Mark{})
}

// doubt notes that the running statement, which began at a mark, found no row.
func (s *Session) doubt(before txn.Mark) error {
	if s.current.confirmed || s.settings.ReadLatest || !s.shared.db.MayBeStale() {
		return nil
	}
	s.current.confirmed = true // a replay waits for the check, so its snapshots are late enough
	return s.tx.Doubt(s.ctx, before)
}

// confirmCounts waits for the checks of the transaction's doubts. A conflict means that a count may be wrong.
func (s *Session) confirmCounts() error {
	if s.tx == nil {
		return nil
	}
	return s.tx.Confirm(s.ctx)
}

// independentClasses are the classes of SQLSTATE that a fresher copy would not prevent: those of the connection,
// of what is unsupported, of the transaction's state, of conflicts, of resources and interrupts, and of faults.
var independentClasses = []sqlerr.Code{"08", "0A", "25", "40", "53", "57", "58", "72", "MD", "XX"}

// restsOnData reports whether an error might be due to rows or to the schema.
func restsOnData(err error) bool {
	code := asSQLError(err).Code
	return !slices.Contains(independentClasses, code[:2]) && code != sqlerr.LockNotAvailable && !errors.Is(err, txn.ErrTooLarge)
}

// writes reports whether a statement would change or lock anything, going by its syntax alone.
func writes(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.Insert, *ast.Update, *ast.Delete, ast.DDL:
		return true
	case *ast.Query:
		return len(stmt.Locks) > 0 || stmt.With != nil && slices.ContainsFunc(stmt.With.CTEs, func(c ast.CTE) bool { return writes(c.Stmt) })
	case *ast.Explain:
		return slices.ContainsFunc(stmt.Options, func(o ast.Option) bool { return o.Name == "analyze" }) && writes(stmt.Stmt)
	case *ast.Declare:
		return writes(stmt.Query)
	case *ast.Prepare:
		return writes(stmt.Stmt)
	}
	return false
}
