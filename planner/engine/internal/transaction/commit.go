package transaction

import (
	"context"
	"errors"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// The settings that show an Outcome.
const (
	LastTxnSetting   = "mdcc.last_txn"
	LastStageSetting = "mdcc.last_stage"
)

// An Outcome is how a transaction was answered.
type Outcome struct{ ID, Stage string }

// Last returns the outcome of the session's latest transaction that had one.
func (w *Work) Last() Outcome { return w.last }

// Stage returns how far the commit has come.
func (w *Work) Stage() txn.Stage { return w.run.stage }

// Identify returns the transaction's id. From now on the transaction has an outcome, even if it writes nothing.
func (w *Work) Identify() (txn.ID, error) {
	w.run.identified = true
	ctx := w.interrupts.Context()
	ctx, cancel := wait.Of(ctx).Limit(ctx, "a storage node")
	defer cancel()
	return w.tx.Reveal(ctx)
}

// Changes reports whether committing the transaction might change anything.
func (w *Work) Changes() bool { return w.run.wrote || len(w.run.pending.Notes()) > 0 }

// hasOutcome reports whether anyone may want the transaction's outcome. A plain read has none, so that
// it needs no other region, and can ask about the transaction before it.
func (w *Work) hasOutcome() bool {
	b := w.block
	return w.Changes() || w.run.identified || isRepeat(w.run.cause) || b.explicit && b.ending && b.queried && w.settings.Webhook != ""
}

func isRepeat(err error) bool {
	_, repeat := errors.AsType[*txn.RepeatError](err)
	return repeat
}

func (w *Work) policy() txn.Policy {
	v := w.settings.Values
	return txn.Policy{Mode: v.CommitMode, AcceptRegions: v.AcceptRegions, Tag: v.Tag, Webhook: v.Webhook, Notes: w.run.pending.Notes()}
}

// PrepareCommit returns the transaction to check and then to Propose, or nil if there is nothing to commit.
func (w *Work) PrepareCommit() (*txn.Txn, error) {
	if !w.hasOutcome() && !w.block.queried {
		return nil, nil
	}
	if err := w.interrupts.Err(); err != nil && (w.block.explicit || w.hasOutcome()) {
		return nil, err
	}
	tx, err := w.Txn()
	if err != nil {
		return nil, err
	}
	if !w.Changes() {
		tx.Once("") // a read does not use the idempotency key up
	} else if w.run.wrote && !w.run.changed {
		tx.SpareKey()
	}
	return tx, nil
}

// ConfirmIfOnlyAccepted is ConfirmCounts for an implicit transaction that changed nothing and may be answered before
// its verdict. Its count is all that the client learns, so that must not be merely accepted.
func (w *Work) ConfirmIfOnlyAccepted() error {
	if w.block.explicit || w.run.changed || w.settings.CommitMode == txn.ModeCommit {
		return nil
	}
	return w.ConfirmCounts()
}

var errNotProposed = sqlerr.New(sqlerr.QueryCanceled, "the commit could not be proposed in time, and the transaction was rolled back")

// Propose commits the transaction in the store. Only that can tell whether an interrupt came too late for a
// rollback, so its answer stands, whatever has become of the context.
func (w *Work) Propose() error {
	ctx, hasOutcome := w.interrupts.Context(), w.hasOutcome()
	if !w.interrupts.HasTransactionDeadline() && (hasOutcome || w.block.modes.Isolation == ast.Serializable) {
		var cancel context.CancelFunc
		ctx, cancel = w.limitCommit(ctx)
		defer cancel()
	}
	var policy txn.Policy
	if hasOutcome {
		if err := w.ticket.StartCommit(ctx, w); err != nil {
			return err
		}
		defer w.ticket.LeaveCommit()
		policy = w.policy()
	}

	w.run.stage = txn.Unknown // in case the commit panics
	started := time.Now()
	receipt, err := w.tx.CommitWith(ctx, policy)
	w.run.stage = receipt.Stage
	if receipt.Stage == txn.Aborted || err == nil && !hasOutcome {
		return err
	}
	w.last = Outcome{receipt.ID.String(), receipt.Stage.String()}
	w.unsettled = w.unsettled || receipt.Stage == txn.Accepted
	if receipt.Stage == txn.Unknown {
		return errUnknown(w.last.ID)
	}
	took := time.Since(started)
	w.ticket.RecordCommit(took)
	if receipt.Stage == txn.Committed && !receipt.ID.IsZero() {
		w.planner.Committed(took)
	}
	return nil
}

// limitCommit bounds the commit of a transaction that has no deadline of its own. A large one gets more time.
func (w *Work) limitCommit(ctx context.Context) (context.Context, context.CancelFunc) {
	var late error = errNotProposed
	if w.journal.Conflicted() {
		late = w.journal.ErrKeptConflicting()
	}
	extra := time.Duration(w.tx.Bytes()>>20) * limits.CommitWaitPerMiB
	return context.WithDeadlineCause(ctx, w.journal.RetryDeadline().Add(extra), late)
}

func errUnknown(id string) error {
	return sqlerr.New(sqlerr.StatementCompletionUnknown, "the outcome of transaction %s is not known yet", id).
		WithDetail("It was proposed, and may still commit.").
		WithHint("Ask mdcc_txn_status('%s') before running it again.", id)
}

// Abort gives a transaction that was never proposed the outcome "aborted", if anyone may want that.
func (w *Work) Abort() {
	if w.tx == nil || !w.hasOutcome() || w.run.stage != txn.Aborted {
		return
	}
	w.tx.ID() // so that it has one
	id := w.tx.Abort(w.interrupts.Context(), w.policy(), w.run.cause)
	w.last = Outcome{id.String(), txn.Aborted.String()}
}

// Release frees what the transaction holds in the store, and drops its writes unless they were committed.
func (w *Work) Release() {
	if w.tx == nil {
		return
	}
	w.tx.Rollback()
	w.planner.ReleaseBuild(w.interrupts.Context())
	w.planner.EndTransaction()
	w.tx = nil
}

// End follows Release once the transaction is over.
func (w *Work) End() {
	w.ticket.LeaveCommit()
	w.run = Progress{}
}
