package session

import (
	"context"
	"sync"
	"time"

	"mdcc/internal/wait"
	"mdcc/sql/sqlerr"
)

// ErrShutdown ends the sessions of a server that is stopping.
var ErrShutdown = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command").WithSeverity(sqlerr.Fatal)

var (
	errCanceled          = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to user request")
	errTimeout           = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to statement timeout")
	errDeadline          = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to the transaction's deadline, mdcc.slo")
	errIdle              = sqlerr.New(sqlerr.IdleSessionTimeout, "terminating connection due to idle-session timeout")
	errIdleInTransaction = sqlerr.New(sqlerr.IdleInTransactionSessionTimeout, "terminating connection due to idle-in-transaction timeout")
)

// interrupts are the ways to stop a statement: the session's end, a cancel request, statement_timeout
// and mdcc.slo. Each ends the running step's context with the error that the client gets.
type interrupts struct {
	lifetime  context.Context
	terminate context.CancelCauseFunc // ends lifetime
	message   context.Context         // for the work on one message; reused unless it was cancelled
	ctx       context.Context         // for the running step
	release   context.CancelFunc      // ends ctx, if it has a deadline

	// Both are set at a step's first run, so a replay keeps those of the step that met the conflict.
	statementDeadline, txnDeadline time.Time

	aging *time.Timer // runs while a transaction is open

	places places

	mu     sync.Mutex // guards cancel
	cancel context.CancelCauseFunc
}

// cancelMessage stops the work on the present message. It has no effect on an idle session.
func (s *Session) cancelMessage() { s.interruptMessage(errCanceled) }

func (s *Session) interruptMessage(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cancel != nil {
		s.cancel(cause)
		s.client.Wake()
	}
}

// startAging limits the transaction that has just begun, whether it is idle, running or waiting for its client to read.
func (s *Session) startAging() {
	limit := s.shared.TransactionAge
	if s.aging != nil {
		s.aging.Reset(limit)
		return
	}
	s.aging = time.AfterFunc(limit, func() {
		s.terminate(sqlerr.New(sqlerr.SnapshotTooOld, "snapshot too old: a transaction may stay open for at most %v", limit).WithSeverity(sqlerr.Fatal))
	})
}

func (i *interrupts) stopAging() {
	if i.aging != nil {
		i.aging.Stop()
	}
}

// startMessage forgets a cancel request that came before this message.
func (i *interrupts) startMessage() {
	if i.message != nil && i.message.Err() == nil {
		return
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	i.message, i.cancel = context.WithCancelCause(wait.With(i.lifetime, &i.places))
}

// after returns when a timeout ends, or zero if it is off.
func after(start time.Time, timeout time.Duration) time.Time {
	if timeout == 0 {
		return time.Time{}
	}
	return start.Add(timeout)
}

// startStep sets ctx, which lasts until the next step or endStep.
func (i *interrupts) startStep() {
	i.endStep()
	i.places.hasDeadline.Store(!i.txnDeadline.IsZero())
	deadline, cause := i.statementDeadline, errTimeout
	if deadline.IsZero() || !i.txnDeadline.IsZero() && i.txnDeadline.Before(deadline) {
		deadline, cause = i.txnDeadline, errDeadline
	}
	if !deadline.IsZero() {
		i.ctx, i.release = context.WithDeadlineCause(i.message, deadline, cause)
	}
}

func (i *interrupts) endStep() {
	if i.release != nil {
		i.release()
	}
	i.ctx, i.release = i.message, nil
}

func (i *interrupts) interrupted() error {
	if i.ctx.Err() == nil {
		return nil
	}
	return context.Cause(i.ctx)
}
