package session

import (
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
	"mdcc/txn"
)

// A step is the unit of work and of replay. It is immutable, and shares no memory with the
// message that it came from.
type step interface {
	run(*Session) error
	// size is about how many bytes the step holds.
	size() int
}

// An entry is a step and what its first run settled.
type entry struct {
	step
	at     time.Time // zero until it has run
	again  bool      // this is not its first run
	failed bool
	// confirmed means that any later run sees all commits that were acknowledged before its first.
	confirmed bool
	input     *recording // the data of a COPY
}

// do runs the steps of one message.
func (s *Session) do(steps ...step) {
	s.startMessage()
	pending := make([]*entry, len(steps))
	for i, st := range steps {
		pending[i] = &entry{step: st}
	}
	for len(pending) > 0 && s.ended == nil {
		e := pending[0]
		pending = pending[1:]
		_, isReady := e.step.(ready)
		if s.skipping && !isReady {
			continue
		}
		if !s.open && !isReady {
			s.begin()
		}
		err := s.run(e)
		if s.replayFailed(e, err) {
			e, pending, err = s.abandonReplay(err)
		}
		if isConflict(err) {
			var again []*entry
			if again, err = s.rewind(err, pending); err == nil {
				pending = again
			}
		}
		if err != nil {
			s.fail(e, err)
		}
		if s.chained != nil {
			s.begin()
		}
	}
	s.endStep()
	if s.yield(); s.skipping {
		s.flush() // the client may be waiting, and its Flush may be far behind
	} else {
		s.flushIfFull()
	}
}

func (s *Session) run(e *entry) error {
	_, isFinish := e.step.(finish)
	now := time.Now()
	if e.again = !e.at.IsZero(); !e.again {
		if e.at = now; !isFinish {
			s.statementDeadline = after(e.at, s.settings.StatementTimeout)
		}
		s.txnDeadline = after(s.started, s.settings.SLO)
	}
	if s.open {
		s.journal.add(e)
		s.steps++
	}
	if !isFinish {
		s.lastResult, s.tallied = noResult, nil
	}
	defer s.countStep(now)
	s.startStep()
	s.current, s.source = e, ""
	s.env.Context, s.env.StatementTime = s.ctx, datetime.FromTime(e.at)
	s.applySettings()
	s.startBound(e.step)
	return s.protect(func() error { return e.run(s) })
}

// protect turns a panic into an error, so that a bug ends only the query that met it.
func (s *Session) protect(f func() error) (err error) {
	defer func() {
		r := recover()
		if r == nil {
			return
		}
		if err = sqlerr.Panicked(s.shared.Logger, r); s.stage != txn.Aborted {
			err = sqlerr.New(sqlerr.StatementCompletionUnknown, "internal error during a commit, which may have succeeded: %v", r)
		}
	}()
	return f()
}

// fail reports the error of a step, and fails its transaction.
func (s *Session) fail(e *entry, err error) {
	report := asSQLError(err)
	if report.Severity == sqlerr.Fatal && s.ended == nil {
		s.ended = report
	}
	if s.ended != nil {
		s.cause = err
		return
	}
	if s.open && s.lastResult != noResult {
		// The commit of an implicit transaction failed. Its last statement must not seem to succeed.
		s.out.Retract(s.lastResult)
	}
	s.out.Send(response(report, s.source, s.settings.Encoding))
	if !e.failed {
		s.countError(err)
	}
	e.failed, s.skipping = true, true
	s.abort(err)
}

// finish commits an implicit transaction, at a Sync or at the end of a simple query.
type finish struct{}

func (finish) size() int { return 0 }

func (finish) run(s *Session) error {
	if s.explicit {
		return nil
	}
	return s.commit()
}

// ready tells the client that the server waits for it.
type ready struct{}

func (ready) size() int { return 0 }

func (ready) run(s *Session) error {
	s.skipping, s.batch = false, false
	s.idle()
	s.sendNotifications()
	s.reportSettings()
	s.reportOutcome()
	status, state := byte('I'), "idle"
	if s.failed {
		status, state = 'E', "idle in transaction (aborted)"
	} else if s.explicit {
		status, state = 'T', "idle in transaction"
	}
	s.publish(state, nil)
	s.out.Send(&pgproto3.ReadyForQuery{TxStatus: status})
	if s.flush(); cap(s.scratch) > limits.IdleBufferBytes {
		s.scratch = nil
	}
	s.out.Shrink()
	return nil
}

// failure is a message that was found wrong before it could become a step.
type failure struct {
	err    error
	source string
}

func (f failure) size() int { return len(f.source) }

func (f failure) run(s *Session) error {
	s.source = f.source
	return f.err
}
