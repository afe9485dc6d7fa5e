package session

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// places is what a session holds at the node's two gates. It is the wait.Waiter of the session's
// statements, so a statement that waits, in whatever layer, holds neither. It is safe for concurrent use.
type places struct {
	load     *load
	patience time.Duration // the limit on a wait for other regions
	// hasDeadline says that the transaction has mdcc.slo, which replaces that limit.
	hasDeadline atomic.Bool

	mu        sync.Mutex
	statement bool      // one is under way, and runs unless it is paused
	since     time.Time // when it got its place among the running, or zero if it has none
	commit    bool      // the session has a place among the open commits
	waited    bool      // it has paused since that place was last taken or renewed
	// lapse ends that place, so that idle transactions and commits with no quorum keep nobody out.
	lapse *time.Timer
}

// run starts a statement. Unless the caller has entered the gate, it is let in whether or not there is room.
func (p *places) run(entered bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch has := !p.since.IsZero(); {
	case !has && !entered:
		p.load.running.Force()
	case has && entered:
		p.load.running.Leave()
	}
	p.statement, p.since = true, time.Now()
}

// stop ends a statement, and reports whether one was under way.
func (p *places) stop() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	was := p.statement
	p.statement = false
	p.leaveRunning()
	return was
}

func (p *places) leaveRunning() {
	if !p.since.IsZero() {
		p.since = time.Time{}
		p.load.running.Leave()
	}
}

func (p *places) isRunning() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.since.IsZero()
}

// runningFor returns how long the statement has run since it last waited, or 0.
func (p *places) runningFor() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.since.IsZero() {
		return 0
	}
	return time.Since(p.since)
}

// holdCommit notes a place among the open commits that the caller has taken.
func (p *places) holdCommit() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.commit, p.waited = true, false
	if p.lapse == nil {
		p.lapse = time.AfterFunc(limits.ReservationTime, p.leaveCommit)
	} else {
		p.lapse.Reset(limits.ReservationTime)
	}
}

// renewCommit reports whether the session has a place among the open commits, and puts off its lapse.
func (p *places) renewCommit() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.commit {
		p.lapse.Reset(limits.ReservationTime)
	}
	return p.commit
}

func (p *places) leaveCommit() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.leaveCommitLocked()
}

func (p *places) leaveCommitLocked() {
	if p.commit {
		p.commit = false
		p.load.committing.Leave()
	}
}

func (p *places) waitedInCommit() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.waited
}

// Pause implements wait.Waiter.
func (p *places) Pause() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.waited = true
	p.leaveRunning()
	p.leaveCommitLocked()
}

// Resume implements wait.Waiter. The statement is half done, so it does not stand in line again.
// It does count, so new work waits until there is room beside it.
func (p *places) Resume() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.statement && p.since.IsZero() {
		p.load.running.Force()
		p.since = time.Now()
	}
}

// Limit implements wait.Waiter.
func (p *places) Limit(ctx context.Context, what string) (context.Context, context.CancelFunc) {
	if p.hasDeadline.Load() {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, p.patience, sqlerr.New(sqlerr.QueryCanceled, "canceling statement after waiting %v for %s", p.patience, what))
}
