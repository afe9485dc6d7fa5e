package admission

import (
	"context"
	"errors"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// An Idler lets go of its snapshot before a wait in line. Each open snapshot makes the store keep, and every
// read step over, the versions that have been replaced since.
type Idler interface{ Idle() }

// A Ticket records the places that one session holds. Any goroutine may call Pause, Resume and RunningFor.
type Ticket struct {
	node *Controller

	mu        sync.Mutex
	statement bool      // a statement is under way, and runs unless it is paused
	since     time.Time // when it got its place among the running, or zero if it has none
	commit    bool      // the session has a place among the open commits
	waited    bool      // it has paused since it took that place
	// lapse ends that place, so that idle transactions and commits with no quorum keep nobody out.
	lapse *time.Timer
}

// NewTicket returns a ticket with no places.
func (c *Controller) NewTicket() *Ticket { return &Ticket{node: c} }

// StartStatement waits for a place among the running statements, unless the session has one.
func (t *Ticket) StartStatement(ctx context.Context, tx Idler) error {
	if t.isRunning() {
		t.run(false)
		return nil
	}
	if err := t.enter(ctx, t.node.running, tx, "statements running"); err != nil {
		return err
	}
	t.run(true)
	return nil
}

// SkipLine starts a statement whether or not there is room.
func (t *Ticket) SkipLine() { t.run(false) }

// Crowded reports whether a new statement would have to wait.
func (t *Ticket) Crowded() bool { return t.node.running.Full() }

// run starts a statement. Unless the caller has just taken a place, one is taken by force.
func (t *Ticket) run(entered bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch has := !t.since.IsZero(); {
	case !has && !entered:
		t.node.running.Force()
	case has && entered:
		t.node.running.Leave()
	}
	t.statement, t.since = true, time.Now()
}

// Continue makes a statement that is half done count as running. If it already does, its time goes on.
func (t *Ticket) Continue() {
	if !t.isRunning() {
		t.run(false)
	}
}

// StopStatement gives up the place among the running statements, and reports whether a statement was under way.
func (t *Ticket) StopStatement() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	was := t.statement
	t.statement = false
	t.leaveRunning()
	return was
}

func (t *Ticket) leaveRunning() {
	if !t.since.IsZero() {
		t.since = time.Time{}
		t.node.running.Leave()
	}
}

func (t *Ticket) isRunning() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return !t.since.IsZero()
}

// RunningFor returns how long the statement has run since it last waited, or 0.
func (t *Ticket) RunningFor() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.since.IsZero() {
		return 0
	}
	return time.Since(t.since)
}

// StartCommit moves the session from the running statements to the open commits. LeaveCommit must follow.
func (t *Ticket) StartCommit(ctx context.Context, tx Idler) error {
	t.StopStatement()
	return t.ReserveCommit(ctx, tx)
}

// ReserveCommit renews the session's place among the open commits, or else waits for one.
func (t *Ticket) ReserveCommit(ctx context.Context, tx Idler) error {
	if t.renewCommit() {
		return nil
	}
	if err := t.enter(ctx, t.node.committing, tx, "commits under way"); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.commit, t.waited = true, false
	if t.lapse == nil {
		t.lapse = time.AfterFunc(limits.ReservationTime, t.LeaveCommit)
	} else {
		t.lapse.Reset(limits.ReservationTime)
	}
	return nil
}

// renewCommit reports whether the session has a place among the open commits, and puts off its lapse.
func (t *Ticket) renewCommit() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.commit {
		t.lapse.Reset(limits.ReservationTime)
	}
	return t.commit
}

// LeaveCommit gives up the place among the open commits, if the session still has it.
func (t *Ticket) LeaveCommit() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.leaveCommitting()
}

func (t *Ticket) leaveCommitting() {
	if t.commit {
		t.commit = false
		t.node.committing.Leave()
	}
}

// RecordCommit takes in how long a commit took, unless it stood in line for a record, which says nothing of the load.
func (t *Ticket) RecordCommit(took time.Duration) {
	t.mu.Lock()
	waited := t.waited
	t.mu.Unlock()
	if !waited {
		t.node.adaptToCommit(took)
	}
}

// enter takes a place in a queue. What completes the sentence "this node is overloaded: it has 64".
func (t *Ticket) enter(ctx context.Context, q *queue, tx Idler, what string) error {
	if q.TryEnter() {
		return nil
	}
	if q == t.node.committing && !t.node.cluster.Quorate() {
		q.Force() // the commits that fill it are only waiting for other regions
		return nil
	}
	t.StopStatement()
	tx.Idle()
	if err := q.Enter(ctx); !errors.Is(err, errFull) {
		return err
	}
	t.node.shed.Add(1)
	return sqlerr.New(sqlerr.InsufficientResources, "this node is overloaded: it has %d %s", q.Taken(), what).
		WithHint("The transaction did not commit. Retry it after a pause.")
}

// Pause gives up both places, because the statement waits for something other than a processor.
func (t *Ticket) Pause() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.waited = true
	t.leaveRunning()
	t.leaveCommitting()
}

// Resume follows Pause. The statement is half done, so it does not stand in line again.
// It does count, so new work waits until there is room beside it.
func (t *Ticket) Resume() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.statement && t.since.IsZero() {
		t.node.running.Force()
		t.since = time.Now()
	}
}

// CheckMemory returns ErrMemoryShort while the node is near its memory limit.
func (t *Ticket) CheckMemory() error { return t.node.CheckMemory() }
