package engine

import (
	"errors"
	"time"

	"mdcc/planner"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
	"mdcc/txn"
)

// do runs the steps of one request.
func (s *Session) do(steps ...step) {
	s.interrupts.StartRequest()
	s.runRequest(steps)
}

func (s *Session) runRequest(steps []step) {
	entries := make([]replay.Entry, len(steps))
	pending := make([]*replay.Entry, 0, 4) // on the stack, for all but long scripts
	for i, st := range steps {
		entries[i].Step = st
		pending = append(pending, &entries[i])
	}
	for len(pending) > 0 && s.interrupts.Ended() == nil {
		pending = s.advance(pending[0], pending[1:])
	}
	if !s.journal.Whole() {
		// The journal still points to the last entry, which would keep the texts and the data of all the others alive.
		clear(entries[:len(entries)-1])
	}
	s.interrupts.EndStep()
	s.ticket.StopStatement()
	if s.skipping {
		s.sender.Flush() // the client may be waiting, and its Flush may be far behind
	} else {
		s.sender.FlushIfFull()
	}
}

// advance runs a step and deals with its error. It returns the steps to run next, which are rest unless a replay begins or fails.
func (s *Session) advance(e *replay.Entry, rest []*replay.Entry) []*replay.Entry {
	_, isReady := e.Step.(ready)
	if s.skipping && !isReady {
		return rest
	}
	if !s.block.Open() && !isReady {
		s.begin()
	}
	err := s.run(e)
	if s.replayer.Failed(e, err) {
		f := s.replayer.Abandon(err, s.block.LastSavepoint() != nil)
		s.restore(f.State)
		s.reporter.Source = ""
		e, rest, err = f.Culprit, f.Rest, f.Err
	}
	if report.IsConflict(err) {
		err = s.prepareReplay(err)
		if err == nil {
			return s.rewind(rest)
		}
	}
	if err != nil {
		s.fail(e, err)
	}
	if s.control.Chained() {
		s.begin()
	} else if !s.block.Open() {
		s.replayer.Forget()
		s.conversation.unstarted = nil
	}
	return rest
}

func (s *Session) begin() {
	s.control.Begin()
	s.conversation.unstarted, s.conversation.lastResult = nil, noResult
	s.replayer.Begin(s.snapshot())
}

// run runs a step under its deadlines and the settings in force.
func (s *Session) run(e *replay.Entry) error {
	st, now := e.Step.(step), time.Now()
	// An implicit commit belongs to the statement before it, and shares its timeout, its result and its counts.
	_, isFinish := st.(finish)
	s.journal.Start(e, now, s.block.Open())
	s.block.StartStep()
	if !e.Again {
		if !isFinish {
			s.interrupts.SetStatementDeadline(interrupt.After(now, s.settings.StatementTimeout))
		}
		s.interrupts.SetTransactionDeadline(interrupt.After(s.block.Started(), s.settings.SLO))
	}
	if !isFinish {
		s.conversation.lastResult = noResult
		s.activity.StopCounting()
	}
	defer s.activity.CountTime(now)
	s.interrupts.StartStep()
	s.env.Context, s.env.StatementTime = s.interrupts.Context(), datetime.FromTime(e.At)
	s.reporter.Source = ""
	s.variables.Apply()
	s.startBound(st)
	return s.protect(func() error {
		s.stale.StartCaller()
		if err := st.run(s); err != nil {
			return s.stale.ConfirmCaller(err)
		}
		return nil
	})
}

// protect turns a panic into an error, so that a bug ends only the query that met it.
func (s *Session) protect(f func() error) (err error) {
	defer func() {
		r := recover()
		if r == nil {
			return
		}
		err = sqlerr.Panicked(s.engine.config.Logger, r)
		if s.work.Stage() != txn.Aborted {
			err = sqlerr.New(sqlerr.StatementCompletionUnknown, "internal error during a commit, which may have succeeded: %v", r)
		}
	}()
	return f()
}

// fail reports the error of a step, and fails its transaction.
func (s *Session) fail(e *replay.Entry, err error) {
	sqlErr := report.SQLError(err)
	if sqlErr.Severity == sqlerr.Fatal {
		s.interrupts.End(sqlErr)
	}
	if s.interrupts.Ended() != nil {
		s.work.NoteFailure(err)
		return
	}
	if s.block.Open() && s.conversation.lastResult != noResult {
		// The commit of an implicit transaction failed. Its last statement must not seem to succeed.
		s.out.Retract(s.conversation.lastResult)
	}
	s.client.Error(sqlErr, s.reporter.Source)
	if !e.Failed {
		s.activity.CountError()
		if interrupt.IsTimeout(err) || s.work.Stage() == txn.Unknown {
			s.activity.CountMiss()
		}
	}
	e.Failed, s.skipping = true, true
	s.control.Fail(err)
}

// prepareReplay waits for what a replay after a conflict must see. It returns the client's error if there can be none.
func (s *Session) prepareReplay(conflict error) error {
	switch {
	case !s.journal.Whole():
		return report.ErrConflict.WithDetail("The transaction is too large for the server to run it again.")
	case s.interrupts.Err() != nil:
		return s.interrupts.Err()
	case errors.Is(conflict, txn.ErrUnsettled):
		if err := s.work.Settle(); err != nil {
			return err
		}
	case !s.interrupts.HasTransactionDeadline() && time.Now().After(s.journal.RetryDeadline()):
		return s.journal.ErrKeptConflicting()
	}
	if err := s.work.ConfirmCounts(); !report.IsConflict(err) {
		return err
	}
	return nil
}

// rewind goes back to the start of the transaction, and returns its steps followed by rest.
func (s *Session) rewind(rest []*replay.Entry) []*replay.Entry {
	start, steps := s.replayer.Rewind(s.snapshot(), rest)
	s.restore(start)
	s.env.Source.Rewind()
	return steps
}

// A snapshot is all that a replay changes, short of the database. Taking one allocates nothing in the usual session.
type snapshot struct {
	conversation conversation
	settings     settings.State
	statements   prepared.Set
	portals      portal.Snapshot
	block        transaction.Block
	work         transaction.Progress
	locks        locks.Snapshot
	drawn        planner.Drawn
}

func (s *Session) snapshot() snapshot {
	return snapshot{
		conversation: s.conversation, settings: s.settings, statements: s.statements.Snapshot(), portals: s.portals.Snapshot(),
		block: s.block.Snapshot(), work: s.work.Snapshot(), locks: s.locks.Snapshot(), drawn: s.planner.Drawn(),
	}
}

// restore also makes the transaction forget its reads and writes.
func (s *Session) restore(snap snapshot) {
	s.portals.Restore(snap.portals)
	s.conversation, s.skipping = snap.conversation, false
	s.settings, *s.statements, s.block = snap.settings, snap.statements, snap.block
	s.locks.Restore(snap.locks)
	s.planner.RestoreDrawn(snap.drawn)
	s.work.Restart(snap.work)
}
