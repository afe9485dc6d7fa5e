// Package stale keeps a write from failing, or from finding no row, only because this region lacks a commit that was
// acknowledged before the write began.
//
// A write that succeeds needs no such check, since its commit is one. The other two cases are handled like this:
//
//   - An error is confirmed with a majority of regions before the client gets it (Confirm). If the write had missed a
//     commit, it is run again: by itself at READ COMMITTED, and otherwise with its whole transaction.
//   - A count of 0 is a doubt (Doubt), which the transaction resolves along with its commit. Outside a block, that
//     comes before the client sees the count.
//
// A nested statement is checked like any other. A query is not known to be a write until a function in it has run one.
// Its own error is then confirmed after the fact (ConfirmCaller), and can lead only to a replay of the transaction.
//
// A statement may also fail on rows that do not fit together, because an earlier write of its transaction has lost a conflict.
// ConfirmCaller turns that error into the conflict, which the commit would have met.
//
// Each step is checked in one run at most, since later runs see all that the check has waited for.
package stale

import (
	"context"
	"errors"
	"slices"

	"mdcc/planner"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Config is what a Checker needs.
type Config struct {
	// Cluster says whether this node can lack a commit at all.
	Cluster    interface{ MayBeStale() bool }
	Interrupts *interrupt.Scope
	Journal    *replay.Journal

	// These are what a statement can change, and what is put back before it runs again.
	Work      *transaction.Work
	Settings  *settings.State
	Variables interface{ Apply() }
	Locks     *locks.Set
	Sequences interface {
		Drawn() planner.Drawn
		RestoreDrawn(planner.Drawn)
	}
	Generated *builtin.Source
	Output    replay.Output
}

// A Checker checks the writes of one session.
type Checker struct {
	c Config
	// lasting counts the nested statements whose effects no checkpoint covers.
	lasting int
	// caller is where the reads of the outermost running query begin.
	caller Start
	// callerWrote says that a function in that query has run a write.
	callerWrote bool
}

// NewChecker returns the checker of a session.
func NewChecker(c Config) *Checker { return &Checker{c: c} }

// A Start is the state of the transaction before a statement.
type Start struct {
	mark txn.Mark
	// unchecked says that the statement may have missed a commit.
	unchecked bool
}

// A checkpoint is the state before a statement, as far as the statement can change it.
type checkpoint struct {
	work      transaction.Mark
	settings  settings.State
	locks     locks.Snapshot
	drawn     planner.Drawn
	generated builtin.SourceMark
	output    int
	lasting   int
}

func (k *Checker) checkpoint() checkpoint {
	c := &k.c
	return checkpoint{
		work: c.Work.Checkpoint(), settings: *c.Settings, locks: c.Locks.Snapshot(),
		drawn: c.Sequences.Drawn(), generated: c.Generated.Mark(), output: c.Output.Offset(), lasting: k.lasting,
	}
}

func (k *Checker) canReturnTo(p checkpoint) bool {
	return k.c.Work.ReadCommitted() && k.c.Output.CanRetract(p.output) && k.lasting == p.lasting
}

func (k *Checker) returnTo(p checkpoint) {
	c := &k.c
	c.Work.Undo(p.work)
	*c.Settings = p.settings
	c.Variables.Apply()
	c.Locks.Restore(p.locks)
	c.Sequences.RestoreDrawn(p.drawn)
	c.Generated.RewindTo(p.generated)
	c.Output.Retract(p.output)
}

// NoteLasting says that a nested statement has changed what only a replay puts back, such as a cursor.
func (k *Checker) NoteLasting() { k.lasting++ }

// Confirm runs a part of a statement. If the statement is a write, and the part fails having missed a commit,
// the part is run again, or else Confirm returns a conflict.
func (k *Checker) Confirm(isWrite bool, part func(Start) error) error {
	if !isWrite || k.c.Journal.Current().Fresh {
		return part(Start{})
	}
	before := k.checkpoint()
	failure := part(Start{mark: before.work.Txn, unchecked: true})
	if failure == nil {
		return nil
	}
	missed, err := k.missed(failure, before.work.Txn)
	switch {
	case err != nil:
		return err
	case !missed:
		return failure
	case !k.canReturnTo(before):
		return txn.ErrConflict
	}
	k.returnTo(before)
	return part(Start{})
}

// missed reports whether a failure may be due to a commit that the reads since a mark have missed.
func (k *Checker) missed(failure error, since txn.Mark) (missed bool, err error) {
	tx := k.c.Work.Current()
	if tx == nil || !restsOnData(failure) || !k.c.Cluster.MayBeStale() {
		return false, nil
	}
	err = k.c.Interrupts.AwaitRegions("a majority of regions, to confirm an error", func(ctx context.Context) (err error) {
		missed, err = tx.Missed(ctx, since)
		return err
	})
	if err == nil || report.IsConflict(err) {
		k.NoteFresh()
	}
	return missed, err
}

// NoteFresh says that this region now has every commit that was acknowledged before the running step began.
func (k *Checker) NoteFresh() {
	step := k.c.Journal.Current()
	step.Confirmed, step.Fresh = true, true
}

// Doubt notes that a write found no row.
func (k *Checker) Doubt(start Start) error {
	if !start.unchecked || k.c.Settings.ReadLatest || !k.c.Cluster.MayBeStale() {
		return nil
	}
	// A replay waits for the check, so its snapshots are late enough. The rest of this run does not wait.
	k.c.Journal.Current().Confirmed = true
	return k.c.Work.Current().Doubt(k.c.Interrupts.Context(), start.mark)
}

// StartCaller comes before each step, and before each statement that no function runs.
func (k *Checker) StartCaller() {
	k.caller, k.callerWrote = Start{unchecked: !k.c.Journal.Current().Fresh}, false
	if tx := k.c.Work.Current(); tx != nil {
		k.caller.mark = tx.ReadMark()
	}
}

// NoteCallerWrote says that a function has run a write, which makes a write of the statement that called it.
func (k *Checker) NoteCallerWrote() { k.callerWrote = true }

// ConfirmCaller returns the error that a step has failed with, or a conflict in its place. That is if the transaction had already
// lost one, or if the step turned out to be a write, and anything that it read since StartCaller had missed a commit.
func (k *Checker) ConfirmCaller(failure error) error {
	conflict, err := k.lost(failure)
	if !conflict && err == nil && k.callerWrote && k.caller.unchecked {
		conflict, err = k.missed(failure, k.caller.mark)
	}
	switch {
	case err != nil:
		return err
	case conflict:
		return txn.ErrConflict
	}
	return failure
}

// lost reports whether a failure may be due to a conflict that the transaction has lost.
func (k *Checker) lost(failure error) (bool, error) {
	tx := k.c.Work.Current()
	if tx == nil || !slices.Contains(valueClasses, report.SQLError(failure).Code[:2]) {
		return false, nil
	}
	return tx.Lost(k.c.Interrupts.Context())
}

// valueClasses are the classes of SQLSTATE that the values of rows cause: too many rows, a bad value, and a broken constraint.
var valueClasses = []sqlerr.Code{"21", "22", "23"}

// independentClasses are the classes of SQLSTATE that a fresher copy would not prevent: those of the connection,
// of what is unsupported, of the transaction's state, of conflicts, of resources and interrupts, and of faults.
var independentClasses = []sqlerr.Code{"08", "0A", "25", "40", "53", "57", "58", "72", "MD", "XX"}

// restsOnData reports whether an error might be due to rows or to the schema.
func restsOnData(err error) bool {
	code := report.SQLError(err).Code
	return !slices.Contains(independentClasses, code[:2]) && code != sqlerr.LockNotAvailable && !errors.Is(err, txn.ErrTooLarge)
}

// IsWrite reports whether a statement would change or lock anything, going by its syntax alone.
func IsWrite(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.Insert, *ast.Update, *ast.Delete, ast.DDL:
		return true
	case *ast.Query:
		return len(stmt.Locks) > 0 || stmt.With != nil && slices.ContainsFunc(stmt.With.CTEs, func(c ast.CTE) bool { return IsWrite(c.Stmt) })
	case *ast.Explain:
		return slices.ContainsFunc(stmt.Options, func(o ast.Option) bool { return o.Name == "analyze" }) && IsWrite(stmt.Stmt)
	case *ast.Declare:
		return IsWrite(stmt.Query)
	case *ast.Prepare:
		return IsWrite(stmt.Stmt)
	}
	return false
}
