// Package interrupt stops a session's work: at the session's end, at a cancel request, and when statement_timeout,
// mdcc.slo or the limit on a transaction's age runs out.
//
// A Scope holds three contexts, each inside the one before: that of the session's lifetime, that of the present
// request, and that of the running step. An interrupt ends one of them, with the error that the client gets as its
// cause. The session calls StartRequest for each request, StartStep for each of its steps, and EndStep at its end.
//
// Terminate, Interrupt, Cancel and Wake may be called by any goroutine. The rest belongs to the session's.
package interrupt

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/wait"
	"mdcc/sql/sqlerr"
)

// ErrShutdown ends the sessions of a node that is stopping, and those that an administrator ends.
var ErrShutdown = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command").WithSeverity(sqlerr.Fatal)

var (
	errCanceled = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to user request")
	errTimeout  = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to statement timeout")
	errDeadline = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to the transaction's deadline, mdcc.slo")
)

// IsTimeout reports whether an error is that of statement_timeout or mdcc.slo.
func IsTimeout(err error) bool { return errors.Is(err, errDeadline) || errors.Is(err, errTimeout) }

// A Pauser is told when the session's statement starts and stops waiting.
type Pauser interface {
	Pause()
	Resume()
}

// A Scope is the contexts and the deadlines of one session.
type Scope struct {
	waiter waiter
	wake   func()

	lifetime  context.Context
	terminate context.CancelCauseFunc
	request   context.Context // it is used again for the next request unless it was cancelled
	step      context.Context
	endStep   context.CancelFunc // nil unless the step has a deadline

	// These are set at a step's first run, so a replay keeps those of the step that met the conflict.
	statementDeadline, transactionDeadline time.Time

	aging *time.Timer // runs while a transaction is open
	ended error

	mu            sync.Mutex // guards cancelRequest
	cancelRequest context.CancelCauseFunc
}

// NewScope returns the scope of a session that lasts no longer than ctx. A wait for other regions may take regionWait,
// unless the transaction has a deadline. The function wake must end any wait for the client, and must not block.
func NewScope(ctx context.Context, pauser Pauser, regionWait time.Duration, wake func()) *Scope {
	s := &Scope{waiter: waiter{Pauser: pauser, regionWait: regionWait}, wake: wake}
	s.lifetime, s.terminate = context.WithCancelCause(ctx)
	s.step = s.lifetime
	return s
}

// Lifetime returns the context that ends with the session.
func (s *Scope) Lifetime() context.Context { return s.lifetime }

// Context returns the context of the running step.
func (s *Scope) Context() context.Context { return s.step }

// Err returns why the running step must stop, or nil.
func (s *Scope) Err() error {
	if s.step.Err() == nil {
		return nil
	}
	return context.Cause(s.step)
}

// Terminate ends the session's lifetime.
func (s *Scope) Terminate(cause error) { s.terminate(cause) }

// Cancel stops the work on the present request. It has no effect on an idle session.
func (s *Scope) Cancel() { s.Interrupt(errCanceled) }

// Interrupt is Cancel with another error for the client.
func (s *Scope) Interrupt(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cancelRequest != nil {
		s.cancelRequest(cause)
		s.wake()
	}
}

// Wake ends the session's wait for its client, so that it looks at its state again.
func (s *Scope) Wake() { s.wake() }

// End records why the session can take no further step. The first reason stays, and nil is none.
func (s *Scope) End(reason error) { s.ended = cmp.Or(s.ended, reason) }

// Ended returns what End has recorded.
func (s *Scope) Ended() error { return s.ended }

// StartRequest forgets any Cancel that came before it.
func (s *Scope) StartRequest() {
	if s.request != nil && s.request.Err() == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.request, s.cancelRequest = context.WithCancelCause(wait.With(s.lifetime, &s.waiter))
}

// After returns when a timeout ends, or zero if it is off.
func After(start time.Time, timeout time.Duration) time.Time {
	if timeout == 0 {
		return time.Time{}
	}
	return start.Add(timeout)
}

// SetStatementDeadline sets the end of statement_timeout for the steps that start from now on. Zero means none.
func (s *Scope) SetStatementDeadline(t time.Time) { s.statementDeadline = t }

// SetTransactionDeadline does the same for mdcc.slo.
func (s *Scope) SetTransactionDeadline(t time.Time) { s.transactionDeadline = t }

// HasTransactionDeadline reports whether mdcc.slo is in force.
func (s *Scope) HasTransactionDeadline() bool { return !s.transactionDeadline.IsZero() }

// StartStep makes the step's context, which lasts until the next step or EndStep.
func (s *Scope) StartStep() {
	s.EndStep()
	s.waiter.hasDeadline.Store(s.HasTransactionDeadline())
	deadline, cause := s.statementDeadline, errTimeout
	if deadline.IsZero() || s.HasTransactionDeadline() && s.transactionDeadline.Before(deadline) {
		deadline, cause = s.transactionDeadline, errDeadline
	}
	if !deadline.IsZero() {
		s.step, s.endStep = context.WithDeadlineCause(s.request, deadline, cause)
	}
}

// EndStep leaves only the request's context in force.
func (s *Scope) EndStep() {
	if s.endStep != nil {
		s.endStep()
	}
	s.step, s.endStep = s.request, nil
}

// EndRequests leaves only the session's lifetime in force, for the rollback of a session that closes.
func (s *Scope) EndRequests() { s.step = s.lifetime }

// StartAging limits the transaction that has just begun, whether it is idle, running or waiting for its client to read.
// The limit must be the same at every call.
func (s *Scope) StartAging(limit time.Duration) {
	if s.aging != nil {
		s.aging.Reset(limit)
		return
	}
	s.aging = time.AfterFunc(limit, func() {
		s.terminate(sqlerr.New(sqlerr.SnapshotTooOld, "snapshot too old: a transaction may stay open for at most %v", limit).WithSeverity(sqlerr.Fatal))
	})
}

// StopAging follows the end of a transaction.
func (s *Scope) StopAging() {
	if s.aging != nil {
		s.aging.Stop()
	}
}

// AwaitRegions runs a wait that only other regions can end, for no longer than a commit would wait.
// What completes the sentence "canceling statement after waiting 30s for".
func (s *Scope) AwaitRegions(what string, await func(context.Context) error) error {
	return wait.ForRegions(s.step, what, func(ctx context.Context) error {
		err := await(ctx)
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	})
}

// waiter is the wait.Waiter of the session's statements, in whatever layer they wait.
type waiter struct {
	Pauser
	regionWait time.Duration
	// hasDeadline says that the transaction has mdcc.slo, which replaces regionWait.
	hasDeadline atomic.Bool
}

// Limit implements wait.Waiter.
func (w *waiter) Limit(ctx context.Context, what string) (context.Context, context.CancelFunc) {
	if w.hasDeadline.Load() {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, w.regionWait, sqlerr.New(sqlerr.QueryCanceled, "canceling statement after waiting %v for %s", w.regionWait, what))
}
