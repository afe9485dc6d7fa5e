package session

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

var errNotProposed = sqlerr.New(sqlerr.QueryCanceled, "the commit could not be proposed in time, and the transaction was rolled back")

// The settings that show an outcome. No rollback changes them.
const (
	lastTxnSetting   = "mdcc.last_txn"
	lastStageSetting = "mdcc.last_stage"
)

// An outcome is how the latest transaction that mattered was answered.
type outcome struct{ id, stage string }

func (s *Session) reportOutcome() {
	if s.last != s.reportedLast {
		s.out.Send(&pgproto3.ParameterStatus{Name: lastTxnSetting, Value: s.last.id})
		s.out.Send(&pgproto3.ParameterStatus{Name: lastStageSetting, Value: s.last.stage})
		s.reportedLast = s.last
	}
}

// changes reports whether committing the transaction might change anything.
func (t *transaction) changes() bool { return t.wrote || len(t.notes.Notes) > 0 }

// matters reports whether anyone may want the transaction's outcome. A plain read has none, so that
// it needs no other region, and can ask about the transaction before it.
func (s *Session) matters() bool {
	return s.changes() || s.identified || isRepeat(s.cause) || s.explicit && s.ending && s.queried && s.settings.Webhook != ""
}

func (s *Session) policy() txn.Policy {
	v := s.settings.Values
	return txn.Policy{Mode: v.CommitMode, AcceptRegions: v.AcceptRegions, Tag: v.Tag, Webhook: v.Webhook, Notes: s.notes.Notes}
}

// commit ends the transaction if it succeeds. If not, the caller's error leads to a replay or to abort.
func (s *Session) commit() error {
	s.ending = true
	if !s.out.Agrees() {
		return errChanged
	}
	if err := s.keepCursors(); err != nil {
		return err
	}
	settleChannels := s.listenEarly()
	err := s.commitTxn()
	if settleChannels(err == nil); err != nil {
		return err
	}
	for _, p := range s.portals {
		p.held = true
	}
	s.settings.Commit()
	s.end()
	return nil
}

func (s *Session) commitTxn() error {
	if !s.matters() && !s.queried {
		return nil
	}
	if err := s.interrupted(); err != nil && (s.explicit || s.matters()) {
		return err
	}
	tx, err := s.txn()
	if err != nil {
		return err
	}
	if !s.changes() {
		tx.Once("") // a read does not use the key up
	} else if s.wrote && !s.changed {
		tx.SpareKey()
	}
	if err := s.confirmed(s.planner.Defers(), func(txn.Mark) error { return s.planner.BeforeCommit(s.ctx, tx) }); err != nil {
		return err
	}
	if !s.explicit && !s.changed && s.settings.CommitMode != txn.ModeCommit {
		// Its count is all that the client learns, so that must not be merely accepted.
		if err := s.confirmCounts(); err != nil {
			return err
		}
	}
	if err := s.checkLocks(); err != nil {
		return err
	}
	return s.propose(tx)
}

// propose commits the txn. Only the txn can tell whether an interrupt came too late for a
// rollback, so its answer stands, whatever has become of the context.
func (s *Session) propose(tx *txn.Txn) error {
	ctx := s.ctx
	if s.txnDeadline.IsZero() && (s.matters() || s.isolation == ast.Serializable) {
		var late error = errNotProposed
		if s.journal.conflict != nil {
			late = s.errKeptConflicting()
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, s.retryDeadline().Add(time.Duration(tx.Bytes()>>20)*limits.CommitWaitPerMiB), late)
		defer cancel()
	}
	var policy txn.Policy
	if s.matters() {
		if err := s.startCommit(ctx); err != nil {
			return err
		}
		defer s.leaveCommit()
		policy = s.policy()
	}

	s.stage = txn.Unknown // should this panic
	started := time.Now()
	receipt, err := tx.CommitWith(ctx, policy)
	if s.stage = receipt.Stage; s.stage == txn.Aborted || err == nil && !s.matters() {
		return err
	}
	s.last, s.unsettled = outcome{receipt.ID.String(), s.stage.String()}, s.unsettled || s.stage == txn.Accepted
	if s.stage != txn.Unknown {
		s.noteCommit(time.Since(started))
	}
	switch {
	case s.stage == txn.Committed && !receipt.ID.IsZero():
		s.planner.Committed(time.Since(started))
	case s.stage == txn.Unknown:
		return errUnknown(s.last.id)
	case s.stage == txn.Accepted && s.settings.CommitMode == txn.ModeCommitOrAccept:
		s.countMiss()
		s.notice(sqlerr.New(sqlerr.SuccessfulCompletion, "transaction %s was accepted, and its verdict is not known yet", s.last.id).
			WithHint("LISTEN mdcc_outcome gets the verdict, and mdcc_txn_status gives it."))
	}
	return nil
}

func errUnknown(id string) error {
	return sqlerr.New(sqlerr.StatementCompletionUnknown, "the outcome of transaction %s is not known yet", id).
		WithDetail("It was proposed, and may still commit.").
		WithHint("Ask mdcc_txn_status('%s') before running it again.", id)
}

// retryDeadline ends the retries and the wait for a verdict of a transaction with no deadline of
// its own. The first commit or conflict sets it.
func (s *Session) retryDeadline() time.Time {
	if s.journal.deadline.IsZero() {
		s.journal.deadline = time.Now().Add(s.shared.CommitWait)
	}
	return s.journal.deadline
}

// abort is what an error does to the transaction.
func (s *Session) abort(cause error) {
	s.cause = cmp.Or(s.cause, cause)
	switch {
	case !s.open:
	case !s.explicit || s.ending:
		s.rollback()
	case len(s.savepoints) == 0:
		s.undo()
		s.failed = true
	default: // others must not wait for locks that any way out would release
		last := s.savepoints[len(s.savepoints)-1]
		s.settings, s.failed = last.settings, true
		s.unlockAfter(last.step)
	}
}

func (s *Session) rollback() {
	s.undo()
	s.end()
}

// undo takes back all that the transaction did, and frees what it holds.
func (s *Session) undo() {
	s.closePortals(func(p *portal) bool { return !p.held })
	if s.tx != nil && s.matters() && s.stage == txn.Aborted {
		s.tx.ID() // so that it has one
		id := s.tx.Abort(s.ctx, s.policy(), s.cause)
		s.last = outcome{id.String(), txn.Aborted.String()}
	}
	s.settings = s.journal.start.settings
	s.releaseTxn()
}

func (s *Session) releaseTxn() {
	if s.tx != nil {
		s.tx.Rollback()
		s.planner.ReleaseBuild(s.ctx)
		s.planner.EndTransaction()
		s.tx = nil
	}
	s.endLocks()
}

func (s *Session) end() {
	s.releaseTxn()
	s.stopAging()
	s.cancelReservation()
	s.transaction, s.journal = transaction{lastResult: noResult}, journal{}
	s.env.Source.Reset()
}

func isRepeat(err error) bool {
	_, repeat := errors.AsType[*txn.RepeatError](err)
	return repeat
}

// isConflict reports whether running the transaction again might get past an error.
func isConflict(err error) bool { return errors.Is(err, txn.ErrConflict) }
