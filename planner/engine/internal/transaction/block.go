// Package transaction is the state of a session's present transaction, in two parts.
//
// A Block is where the session stands as SQL sees it: in an implicit or an explicit transaction, failed or not, with
// which modes and savepoints. It decides which statements are allowed, and touches nothing else.
//
// Work is the transaction in the store. It begins when a statement first needs it, waits for what the next snapshot
// must show, observes whether anything was written, and proposes the commit. It also remembers how the session's
// earlier transactions were answered.
//
// Neither knows of cursors, locks or listeners. Package control begins and ends a transaction in all the parts.
package transaction

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/settings"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// ErrFailed refuses a statement in a transaction that has failed.
var ErrFailed = sqlerr.New(sqlerr.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")

// The settings that are the present transaction's modes.
const (
	IsolationSetting  = "transaction_isolation"
	ReadOnlySetting   = "transaction_read_only"
	DeferrableSetting = "transaction_deferrable"
)

// Modes are what BEGIN and SET TRANSACTION choose.
type Modes struct {
	Isolation            ast.Isolation
	ReadOnly, Deferrable bool
}

// A Block is a transaction as SQL sees it. Every statement runs in one. Unless BEGIN makes it explicit, it ends at the
// client's next Sync or at the end of its simple query. The zero value is outside any transaction.
type Block struct {
	open        bool
	explicit    bool
	failed      bool // it is explicit, and waits for a rollback
	queried     bool // it has read the database, so its isolation level is fixed
	ending      bool // its commit has begun, so that any error ends it
	batch       bool // it is implicit, in a simple query of several statements
	pipelined   bool // an Execute request has completed in it
	mayContinue bool // the running statement is not known to be its last
	standalone  bool // its statement cannot share a transaction, so it commits at once
	depth       int  // how many statements the running one is nested in

	modes      Modes
	savepoints []Savepoint
	started    time.Time
	steps      int
}

// Begin starts a transaction.
func (b *Block) Begin(modes Modes, explicit bool) {
	*b = Block{open: true, explicit: explicit, modes: modes, started: time.Now()}
}

// End leaves the transaction.
func (b *Block) End() { *b = Block{} }

// Snapshot returns a copy to go back to. It has no savepoints, since those do not survive a restart of the Work.
func (b *Block) Snapshot() Block {
	snap := *b
	snap.savepoints = nil
	return snap
}

// Open reports whether there is a transaction.
func (b *Block) Open() bool { return b.open }

// Explicit reports whether only COMMIT or ROLLBACK ends it.
func (b *Block) Explicit() bool { return b.explicit }

// MakeExplicit is what BEGIN does.
func (b *Block) MakeExplicit() { b.explicit = true }

// Failed reports whether it waits for a rollback.
func (b *Block) Failed() bool { return b.failed }

// Fail makes an explicit transaction wait for a rollback.
func (b *Block) Fail() { b.failed = true }

// StartCommit notes that the commit has begun.
func (b *Block) StartCommit() { b.ending = true }

// SurvivesErrors reports whether an error leaves the transaction open, as failed.
func (b *Block) SurvivesErrors() bool { return b.explicit && !b.ending }

// Started returns when it began, or zero.
func (b *Block) Started() time.Time { return b.started }

// StartStep counts a step.
func (b *Block) StartStep() {
	b.steps++
	b.mayContinue = false
}

// Step returns the number of the running step, from 1.
func (b *Block) Step() int { return b.steps }

// SetBatch says whether the statements that follow are of one simple query with several.
func (b *Block) SetBatch(batch bool) { b.batch = batch }

// MayContinue says that the client may send another statement after that of the running step, before its Sync.
func (b *Block) MayContinue() { b.mayContinue = true }

// NoteExecuted says that an Execute request has completed, so that any further statement is in a pipeline.
func (b *Block) NoteExecuted() { b.pipelined = b.open }

// Nest says that the statements until Unnest run inside another.
func (b *Block) Nest() { b.depth++ }

// Unnest undoes Nest.
func (b *Block) Unnest() { b.depth-- }

// Nested reports whether the running statement is inside another.
func (b *Block) Nested() bool { return b.depth > 0 }

// InBlock reports whether the running statement is one of several that belong together, as SET LOCAL and DECLARE require.
func (b *Block) InBlock() bool { return b.explicit || b.batch || b.Nested() }

// First reports whether the next statement would be the first of an implicit transaction, and outside any block.
func (b *Block) First() bool { return !b.InBlock() && !b.pipelined }

// Alone reports whether the running statement is the whole of its transaction.
func (b *Block) Alone() bool { return b.First() && (!b.mayContinue || b.standalone) }

// ErrNoBlock is the error or the warning for a command that is used outside a block.
func ErrNoBlock(command string) *sqlerr.Error {
	return sqlerr.New(sqlerr.NoActiveSQLTransaction, "%s can only be used in transaction blocks", command)
}

// RequireStandalone refuses a command unless it can have the transaction to itself.
func (b *Block) RequireStandalone(command string) error {
	switch {
	case b.explicit || b.batch:
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", command)
	case b.pipelined:
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot be executed within a pipeline", command)
	case b.Nested():
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot be executed from a function", command)
	}
	b.standalone = true
	return nil
}

// Standalone reports whether the transaction must commit as soon as its statement has run.
func (b *Block) Standalone() bool { return b.standalone }

// Modes returns the modes in force.
func (b *Block) Modes() Modes { return b.modes }

// SetModes changes the modes that m has, as far as it is not too late for that.
func (b *Block) SetModes(m ast.Modes) error {
	tooLate := func(what string) error {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s before any query or savepoint", what)
	}
	fixed := b.queried || len(b.savepoints) > 0
	if m.Isolation != "" && m.Isolation != b.modes.Isolation {
		if fixed {
			return tooLate("SET TRANSACTION ISOLATION LEVEL must be called")
		}
		level, err := settings.Isolation(IsolationSetting, string(m.Isolation))
		if err != nil {
			return err
		}
		b.modes.Isolation = level
	}
	if m.ReadOnly != nil {
		if fixed && b.modes.ReadOnly && !*m.ReadOnly {
			return tooLate("transaction read-write mode must be set")
		}
		b.modes.ReadOnly = *m.ReadOnly
	}
	if m.Deferrable != nil {
		if fixed {
			return tooLate("SET TRANSACTION [NOT] DEFERRABLE must be called")
		}
		b.modes.Deferrable = *m.Deferrable
	}
	return nil
}

// A Savepoint is what ROLLBACK TO goes back to, in each part of the session.
type Savepoint struct {
	Name     string
	Work     Mark
	Settings settings.State
	Portals  int // how many the session had opened
	Step     int
}

// AddSavepoint runs SAVEPOINT.
func (b *Block) AddSavepoint(p Savepoint) error {
	switch {
	case !b.explicit:
		return ErrNoBlock("SAVEPOINT")
	case len(b.savepoints) >= limits.Savepoints:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a transaction may have at most %d savepoints open", limits.Savepoints)
	}
	b.savepoints = append(b.savepoints, p)
	return nil
}

// LastSavepoint returns the latest one, or nil.
func (b *Block) LastSavepoint() *Savepoint {
	if len(b.savepoints) == 0 {
		return nil
	}
	return &b.savepoints[len(b.savepoints)-1]
}

// Release runs RELEASE SAVEPOINT.
func (b *Block) Release(name string) error {
	i, err := b.find("RELEASE SAVEPOINT", name)
	if err != nil {
		return err
	}
	b.modes.ReadOnly = b.savepoints[i].Work.readOnly
	b.savepoints = slices.Delete(b.savepoints, i, len(b.savepoints))
	return nil
}

// RollbackTo drops the savepoints after the named one, and returns that one for the caller to restore.
func (b *Block) RollbackTo(name string) (Savepoint, error) {
	i, err := b.find("ROLLBACK TO SAVEPOINT", name)
	if err != nil {
		return Savepoint{}, err
	}
	b.savepoints = slices.Delete(b.savepoints, i+1, len(b.savepoints))
	b.failed = false
	return b.savepoints[i], nil
}

// find returns the index of the latest savepoint with the name.
func (b *Block) find(command, name string) (int, error) {
	if !b.explicit {
		return 0, ErrNoBlock(command)
	}
	for i, p := range slices.Backward(b.savepoints) {
		if p.Name == name {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.InvalidSavepointSpecification, `savepoint "%s" does not exist`, name)
}
