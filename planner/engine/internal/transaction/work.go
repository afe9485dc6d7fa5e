package transaction

import (
	"cmp"
	"context"
	"time"

	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/settings"
	"mdcc/sql/ast"
	"mdcc/txn"
)

// A Planner is the state that the planner keeps for a session's transaction, as planner.Session has it.
type Planner interface {
	AwaitLatest(context.Context, *planner.Statement) error
	Catalog(*txn.Txn) (*catalog.Catalog, error)
	Savepoint() planner.Savepoint
	RollbackTo(planner.Savepoint)
	Committed(took time.Duration)
	ReleaseBuild(context.Context)
	EndTransaction()
}

// WorkConfig is what Work needs. It only reads the settings.
type WorkConfig struct {
	DB    *txn.DB
	Owner txn.Owner
	// Catalog returns the latest schema that this region has.
	Catalog    func() (*catalog.Catalog, error)
	Planner    Planner
	Block      *Block
	Settings   *settings.State
	Interrupts *interrupt.Scope
	Journal    *replay.Journal
	Ticket     *admission.Ticket
}

// Work is a session's transaction in the store, and what it has done there.
type Work struct {
	db         *txn.DB
	client     *txn.Client
	latest     func() (*catalog.Catalog, error)
	planner    Planner
	block      *Block
	settings   *settings.State
	interrupts *interrupt.Scope
	journal    *replay.Journal
	ticket     *admission.Ticket

	tx  *txn.Txn // nil until a statement needs it
	run Progress

	// These outlive a transaction, and no replay or rollback changes them.
	last      Outcome
	unsettled bool   // some transaction that was answered as accepted may have no verdict yet
	readAfter string // a token that this region is known to have
}

// Progress is what one run of a transaction has done. A replay starts it over.
type Progress struct {
	executed   bool      // it has run a plan
	wrote      bool      // it has run a statement that writes or locks, at any depth
	changed    bool      // it has changed a row or the schema
	identified bool      // mdcc_txn_id was called
	stage      txn.Stage // Aborted until it is proposed, and again if that leads to nothing
	cause      error     // why it failed
	pending    notify.Pending
}

// NewWork returns the Work of a session that has no transaction yet.
func NewWork(c WorkConfig) *Work {
	w := &Work{
		db: c.DB, client: c.DB.NewClient(c.Owner), latest: c.Catalog, planner: c.Planner, block: c.Block,
		settings: c.Settings, interrupts: c.Interrupts, journal: c.Journal, ticket: c.Ticket,
	}
	w.client.ReadUnder(c.Interrupts.Context)
	return w
}

var isolations = map[ast.Isolation]txn.Isolation{ast.RepeatableRead: txn.RepeatableRead, ast.Serializable: txn.Serializable}

// ReadCommitted reports whether each statement gets a snapshot of its own.
func (w *Work) ReadCommitted() bool { return isolations[w.block.modes.Isolation] == txn.ReadCommitted }

// Current returns the transaction in the store, or nil if no statement has needed one.
func (w *Work) Current() *txn.Txn { return w.tx }

// Txn returns the transaction in the store, which begins when it is first needed.
func (w *Work) Txn() (*txn.Txn, error) {
	if !w.block.queried && !w.ReadCommitted() {
		if err := w.awaitReads(true, nil); err != nil {
			return nil, err
		}
	}
	w.block.queried = true
	if w.tx == nil {
		w.tx = w.client.Begin(isolations[w.block.modes.Isolation])
	}
	w.tx.Once(w.settings.IdempotencyKey)
	return w.tx, nil
}

// StartStatement is Txn for a statement that is about to run, at any depth. It waits for what the statement must see
// and for its admission. With no plan, the statement is one that writes.
func (w *Work) StartStatement(stmt ast.Stmt, plan *planner.Statement) (*txn.Txn, error) {
	if w.ReadCommitted() {
		// A statement that meets one of the connection's accepted writes is replayed after the verdict.
		// Once a block has shown results that could fail, so it waits first, unless that is unlikely.
		_, inserts := stmt.(*ast.Insert)
		if err := w.awaitReads(w.block.explicit && w.run.executed && !inserts, plan); err != nil {
			return nil, err
		}
	}
	writes := plan == nil || plan.Writes
	tx, err := w.Txn()
	if err == nil {
		err = w.admit(writes)
	}
	w.run.executed = true
	w.run.wrote = w.run.wrote || writes
	return tx, err
}

// StartBlock is StartStatement for a DO block, which reads and writes nothing but through its statements.
func (w *Work) StartBlock() error {
	if _, err := w.Txn(); err != nil {
		return err
	}
	return w.admit(false)
}

// admit waits for the statement's places. Work that is half done goes ahead at once, which a nested statement is,
// and so is every statement of a transaction that has written.
func (w *Work) admit(writes bool) error {
	ctx := w.interrupts.Context()
	if writes && !w.run.wrote {
		if err := w.ticket.ReserveCommit(ctx, w); err != nil {
			return err
		}
	}
	switch {
	case w.block.Nested():
		w.ticket.Continue()
	case w.run.wrote:
		w.ticket.SkipLine()
	default:
		return w.ticket.StartStatement(ctx, w)
	}
	return nil
}

// Idle lets go of a snapshot that the next statement will not read, before a wait that may be long.
func (w *Work) Idle() {
	if w.tx != nil {
		w.tx.Idle()
	}
}

// awaitReads waits until this region has all that the next snapshot must show.
// A plan, if there is one, is the only statement that will read that snapshot.
func (w *Work) awaitReads(settle bool, plan *planner.Statement) error {
	if settle {
		if err := w.Settle(); err != nil {
			return err
		}
	}
	if text := w.settings.ReadAfter; text != "" && text != w.readAfter {
		token, err := w.db.ParseToken(text)
		if err != nil {
			return err
		}
		err = w.interrupts.AwaitRegions("the token of mdcc.read_after", func(ctx context.Context) error { return w.db.ReadAfter(ctx, token) })
		if err != nil {
			return err
		}
		w.readAfter = text
	}
	// A step that is replayed has waited in its first run, but that may have ended before a nested statement began.
	if w.settings.ReadLatest && (!w.journal.Again() || w.block.Nested()) {
		return w.interrupts.AwaitRegions("a majority of regions, as mdcc.read_mode = latest requires", func(ctx context.Context) error {
			return w.planner.AwaitLatest(ctx, plan)
		})
	}
	return nil
}

// Settle waits for the verdicts of the session's accepted transactions.
func (w *Work) Settle() error {
	if !w.unsettled {
		return nil
	}
	err := w.interrupts.AwaitRegions("the verdict of this connection's accepted transaction", w.client.Settle)
	w.unsettled = err != nil
	return err
}

// ConfirmCounts waits for the checks of the statements that found no row. A conflict means that a count may be wrong.
func (w *Work) ConfirmCounts() error {
	if w.tx == nil {
		return nil
	}
	return w.tx.Confirm(w.interrupts.Context())
}

// Catalog returns the latest schema, with the transaction's own changes.
func (w *Work) Catalog() (*catalog.Catalog, error) {
	if w.run.wrote && w.tx != nil {
		return w.planner.Catalog(w.tx)
	}
	return w.latest()
}

// Wrote reports whether the transaction has run a statement that writes or locks.
func (w *Work) Wrote() bool { return w.run.wrote }

// MayBeReplayed reports whether a conflict is likely enough that output should be held back.
func (w *Work) MayBeReplayed() bool { return w.run.wrote || w.unsettled }

// NoteChange records that a statement has changed a row or the schema.
func (w *Work) NoteChange() { w.run.changed = true }

// NoteBuiltApart records that other transactions make this one's schema change, so that nothing is left to commit or to roll back.
func (w *Work) NoteBuiltApart() { w.run.wrote = false }

// NoteFailure records why the transaction failed, for its webhook. The first cause stays.
func (w *Work) NoteFailure(cause error) { w.run.cause = cmp.Or(w.run.cause, cause) }

// Pending returns the transaction's notifications and changes of channels.
func (w *Work) Pending() *notify.Pending { return &w.run.pending }

// Snapshot returns what the present run has done, apart from its reads and writes.
func (w *Work) Snapshot() Progress { return w.run }

// Restart goes back to a snapshot, and forgets all reads and writes.
func (w *Work) Restart(p Progress) {
	w.run = p
	if w.tx != nil {
		w.tx.Restart()
		w.planner.EndTransaction()
	}
}

// A Mark is a state of the present run to go back to.
type Mark struct {
	// Txn is zero if the transaction in the store had not begun.
	Txn txn.Mark

	writes            txn.Savepoint
	planner           planner.Savepoint
	pending           notify.Mark
	changed, readOnly bool
}

func (w *Work) mark() Mark {
	return Mark{planner: w.planner.Savepoint(), pending: w.run.pending.Mark(), changed: w.run.changed, readOnly: w.block.modes.ReadOnly}
}

func (w *Work) returnTo(m Mark) {
	w.planner.RollbackTo(m.planner)
	w.run.pending.RollbackTo(m.pending)
	w.run.changed, w.block.modes.ReadOnly = m.changed, m.readOnly
}

// Savepoint returns a mark for RollbackTo.
func (w *Work) Savepoint() Mark {
	m := w.mark()
	if w.tx != nil {
		m.writes = w.tx.Savepoint()
	}
	return m
}

// RollbackTo takes back the writes since a savepoint, and any failure. The reads still count, since the client has seen them.
func (w *Work) RollbackTo(m Mark) {
	w.returnTo(m)
	w.run.cause = nil
	if w.tx != nil {
		w.tx.RollbackTo(m.writes)
	}
}

// Checkpoint returns a mark for Undo.
func (w *Work) Checkpoint() Mark {
	m := w.mark()
	if w.tx != nil {
		m.Txn = w.tx.Mark()
	}
	return m
}

// Undo takes back both the reads and the writes since a checkpoint, so that a statement can run again.
func (w *Work) Undo(m Mark) {
	w.returnTo(m)
	w.tx.Undo(m.Txn)
}
