// Package control begins and ends a session's transactions: BEGIN, COMMIT, ROLLBACK, savepoints, the commit of an
// implicit transaction, and what an error does. It has the order in which each of those reaches the session's parts.
//
// A commit takes these steps, and any error in them leads to a replay or to Fail:
//
//  1. A replay must have caught up with what the client was shown.
//  2. Cursors WITH HOLD are read to their ends, and other portals are closed.
//  3. The session starts to listen to its new channels, so that it hears its own notifications.
//  4. Deferred constraints are checked, and then the advisory locks.
//  5. The transaction is proposed.
//  6. SET LOCAL ends, the transaction's advisory locks are released, and its journal is forgotten.
//
// A part that a transaction can change must be added to Commit, to undo and to the savepoints here, and to
// the session's snapshot for a replay.
package control

import (
	"time"

	"mdcc/planner"
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/stale"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
	"mdcc/txn"
)

// Control must have all its exported fields set.
type Control struct {
	// MaxAge is how long a transaction may stay open.
	MaxAge time.Duration

	// These begin and end with a transaction.
	Block    *transaction.Block
	Work     *transaction.Work
	Settings *settings.State
	Portals  *portal.Table
	Locks    *locks.Set
	Listener *notify.Listener
	Journal  *replay.Journal
	Env      *builtin.Env

	// These check the commit, limit it and tell of it.
	Planner    *planner.Session
	Stale      *stale.Checker
	Interrupts *interrupt.Scope
	Reporter   *report.Reporter
	Activity   *activity.Tracker

	startSettings settings.State     // those that a rollback goes back to
	chained       *transaction.Modes // set by AND CHAIN, for the transaction that follows
}

// Begin starts an implicit transaction, or the explicit one that AND CHAIN has asked for.
func (c *Control) Begin() {
	if c.chained != nil {
		c.Block.Begin(*c.chained, true)
	} else {
		s := c.Settings
		c.Block.Begin(transaction.Modes{Isolation: s.Isolation, ReadOnly: s.ReadOnly, Deferrable: s.Deferrable}, false)
	}
	c.chained, c.startSettings = nil, *c.Settings
	c.Interrupts.StartAging(c.MaxAge)
	c.Env.Now = datetime.FromTime(c.Block.Started())
}

// Chained reports whether a transaction must begin at once, after AND CHAIN.
func (c *Control) Chained() bool { return c.chained != nil }

// Run runs BEGIN, COMMIT, ROLLBACK or a statement about a savepoint, and returns its tag.
func (c *Control) Run(stmt ast.Stmt) (string, error) {
	if c.Block.Nested() {
		return "", sqlerr.Unsupported("transaction control inside a function")
	}
	switch stmt := stmt.(type) {
	case *ast.Begin:
		return c.beginBlock(stmt)
	case *ast.Commit:
		return c.endBlock("COMMIT", stmt.Chain)
	case *ast.Rollback:
		return c.endBlock("ROLLBACK", stmt.Chain)
	case *ast.Savepoint:
		return "SAVEPOINT", c.savepoint(stmt.Name)
	case *ast.Release:
		return "RELEASE", c.Block.Release(stmt.Name)
	case *ast.RollbackTo:
		return "ROLLBACK", c.rollbackTo(stmt.Name)
	}
	return "", sqlerr.New(sqlerr.InternalError, "a %T does not control a transaction", stmt)
}

func (c *Control) beginBlock(b *ast.Begin) (string, error) {
	if c.Block.Explicit() {
		c.Reporter.Warn(sqlerr.New(sqlerr.ActiveSQLTransaction, "there is already a transaction in progress"))
	}
	if err := c.Block.SetModes(b.Modes); err != nil {
		return "", err
	}
	c.Block.MakeExplicit()
	if b.Start {
		return "START TRANSACTION", nil
	}
	return "BEGIN", nil
}

// endBlock runs COMMIT or ROLLBACK, and returns the one that happened.
func (c *Control) endBlock(command string, chain bool) (string, error) {
	if !c.Block.Explicit() {
		if chain {
			return "", transaction.ErrNoBlock(command + " AND CHAIN")
		}
		c.Reporter.Warn(sqlerr.New(sqlerr.NoActiveSQLTransaction, "there is no transaction in progress"))
	}
	modes := c.Block.Modes()
	if command == "ROLLBACK" || c.Block.Failed() {
		command = "ROLLBACK"
		c.Rollback()
	} else if err := c.Commit(); err != nil {
		return "", err
	}
	if chain {
		c.chained = new(modes)
	}
	return command, nil
}

// Commit ends the transaction if it succeeds.
func (c *Control) Commit() error {
	c.Block.StartCommit()
	if !c.Journal.Agrees() {
		return replay.ErrChanged
	}
	if err := c.Portals.PrepareCommit(c.Interrupts.Context()); err != nil {
		return err
	}
	settleChannels := c.Listener.ListenEarly(c.Work.Pending().Channels())
	err := c.commitWork()
	settleChannels(err == nil)
	if err != nil {
		return err
	}
	c.Portals.Commit()
	c.Settings.Commit()
	c.release()
	c.end()
	return nil
}

func (c *Control) commitWork() error {
	tx, err := c.Work.PrepareCommit()
	if tx == nil {
		return err
	}
	err = c.Stale.Confirm(c.Planner.Defers(), func(stale.Start) error { return c.Planner.BeforeCommit(c.Interrupts.Context(), tx) })
	if err != nil {
		return err
	}
	if err := c.Work.ConfirmIfOnlyAccepted(); err != nil {
		return err
	}
	if err := c.Locks.GuardCommit(tx, c.Work.Changes()); err != nil {
		return err
	}
	if err := c.Work.Propose(); err != nil {
		return err
	}
	if c.Work.Stage() == txn.Accepted && c.Settings.CommitMode == txn.ModeCommitOrAccept {
		c.Activity.CountMiss()
		c.Reporter.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, "transaction %s was accepted, and its verdict is not known yet", c.Work.Last().ID).
			WithHint("LISTEN mdcc_outcome gets the verdict, and mdcc_txn_status gives it."))
	}
	return nil
}

// Fail is what an error does to the transaction.
func (c *Control) Fail(cause error) {
	if !c.Block.Open() {
		return
	}
	c.Work.NoteFailure(cause)
	switch last := c.Block.LastSavepoint(); {
	case !c.Block.SurvivesErrors():
		c.Rollback()
	case last == nil:
		c.undo()
		c.Block.Fail()
	default: // others must not wait for locks that any way out would release
		*c.Settings = last.Settings
		c.Block.Fail()
		c.endIfLost(c.Locks.UnlockAfter(last.Step))
	}
}

// Rollback ends the transaction, and takes back all that it did.
func (c *Control) Rollback() {
	c.undo()
	c.end()
}

func (c *Control) undo() {
	c.Portals.RollbackTo(0)
	c.Work.Abort()
	*c.Settings = c.startSettings
	c.release()
}

// release frees what the transaction holds in the store and in the cluster.
func (c *Control) release() {
	c.Work.Release()
	c.endIfLost(c.Locks.EndTransaction())
}

func (c *Control) end() {
	c.Interrupts.StopAging()
	c.Work.End()
	c.Block.End()
	c.Journal.End()
	c.Env.Source.Reset()
}

// endIfLost ends a session that has lost its advisory locks.
func (c *Control) endIfLost(err error) {
	if err != nil {
		c.Interrupts.End(report.SQLError(err))
	}
}

func (c *Control) savepoint(name string) error {
	return c.Block.AddSavepoint(transaction.Savepoint{
		Name: name, Work: c.Work.Savepoint(), Settings: *c.Settings, Portals: c.Portals.Opened(), Step: c.Block.Step(),
	})
}

func (c *Control) rollbackTo(name string) error {
	to, err := c.Block.RollbackTo(name)
	if err != nil {
		return err
	}
	c.Portals.RollbackTo(to.Portals)
	*c.Settings = to.Settings
	c.Work.RollbackTo(to.Work)
	c.endIfLost(c.Locks.UnlockAfter(to.Step))
	return nil
}
