package session

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/gate"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
)

var errMemoryShort = sqlerr.New(sqlerr.OutOfMemory, "this node is near its memory limit, and is refusing large and long work").
	WithHint("The transaction did not commit. Retry it after a pause, or in smaller parts.")

// load is how a node's sessions share its processors, its commits and its memory.
type load struct {
	running, committing *gate.Gate
	memoryShort         atomic.Bool
	shed                atomic.Uint64
	// calmRoundTrip is the least since a commit was last alone. Under load, a round trip includes the nodes' queues.
	calmRoundTrip atomic.Int64
}

func newGate(fewest, most int) *gate.Gate {
	return gate.New(gate.Config{FewestPlaces: fewest, MostPlaces: most, Patience: limits.QueueTime, RefusalsPerSecond: limits.RefusalsPerSecond})
}

// noteCommit sizes the gate by how long commits take. More of them at once help only while they wait for the
// network. When they wait for processors, more make each one dearer: caches overflow, and recoveries start.
func (sh *Shared) noteCommit(took time.Duration) {
	trip, calm := sh.db.CommitRoundTrip(record.Placement{}), time.Duration(sh.calmRoundTrip.Load())
	if calm == 0 || trip < calm || sh.committing.Taken() == 1 {
		calm = trip
		sh.calmRoundTrip.Store(int64(calm))
	}
	sh.committing.Adapt(took > limits.SlowCommitTime+limits.SlowCommitRoundTrips*calm)
}

// Shed returns how many statements and commits have been turned away for overload.
func (sh *Shared) Shed() uint64 { return sh.shed.Load() }

// SetMemoryShort says whether the node is near its memory limit. Each call with true ends the statements that have run for long.
func (sh *Shared) SetMemoryShort(short bool) {
	if sh.memoryShort.Store(short); !short {
		return
	}
	for _, s := range sh.allSessions() {
		if s.places.runningFor() > limits.ShortMemoryTime {
			s.interruptMessage(errMemoryShort)
		}
	}
}

// CheckMemory returns an error while the node is near its memory limit.
func (sh *Shared) CheckMemory() error {
	if sh.memoryShort.Load() {
		return errMemoryShort
	}
	return nil
}

// checkMemory stops a session that holds much from taking more while memory is short.
func (s *Session) checkMemory() error {
	if s.shared.memoryShort.Load() && s.tx != nil && s.tx.Bytes()+s.journal.bytes+s.keptBytes > limits.ShortMemoryBytes {
		return errMemoryShort
	}
	return nil
}

// takePlace waits for a place among the running statements. A transaction that has written goes
// ahead at once, so that an overloaded node turns away new work and not work that is half done.
//
// The first write also reserves a place among the open commits, so that a node that cannot commit
// more does not spend itself on statements.
func (s *Session) takePlace(writes bool) error {
	if writes && !s.wrote {
		if err := s.reserveCommit(s.ctx); err != nil {
			return err
		}
	}
	if s.wrote || s.places.isRunning() {
		s.places.run(false)
		return s.checkMemory()
	}
	if err := s.enter(s.ctx, s.shared.running, "statements running"); err != nil {
		return err
	}
	s.places.run(true)
	return s.checkMemory()
}

// admitRescue lets a superuser who is finding out what overloads the node, or ending it, go ahead of the line.
func (s *Session) admitRescue(st *statement) {
	if !s.shared.running.Full() || st.plan.Writes {
		return
	}
	signals := strings.Contains(st.shape, "pg_terminate_backend") || strings.Contains(st.shape, "pg_cancel_backend")
	if !signals && !st.plan.Introspects() {
		return
	}
	if c, err := s.catalog(); err == nil && isSuperuser(c, s.currentRole()) {
		s.places.run(false)
	}
}

// startCommit moves the session from the running statements to the open commits. The caller must leave those.
func (s *Session) startCommit(ctx context.Context) error {
	s.yield()
	return s.reserveCommit(ctx)
}

// cancelReservation gives up the place of a transaction that ends with no commit.
func (s *Session) cancelReservation() { s.places.leaveCommit() }

// reserveCommit renews the session's place among the open commits, or else waits for one.
func (s *Session) reserveCommit(ctx context.Context) error {
	if s.places.renewCommit() {
		return nil
	}
	if err := s.enter(ctx, s.shared.committing, "commits under way"); err != nil {
		return err
	}
	s.places.holdCommit()
	return nil
}

// leaveCommit gives up the place among the open commits, if the session still has it.
func (s *Session) leaveCommit() { s.places.leaveCommit() }

// noteCommit takes in how long a commit took, unless it stood in line for a record, which says nothing of the load.
func (s *Session) noteCommit(took time.Duration) {
	if !s.places.waitedInCommit() {
		s.shared.noteCommit(took)
	}
}

// enter takes a place at a gate. It waits with no snapshot if it can, since each one
// makes the store keep, and every read step over, the versions that have been replaced since.
func (s *Session) enter(ctx context.Context, g *gate.Gate, what string) error {
	if g.TryEnter() {
		return nil
	}
	if g == s.shared.committing && !s.shared.db.Quorate() {
		g.Force() // the commits that fill it are only waiting for other regions
		return nil
	}
	s.yield()
	s.tx.Idle()
	if err := g.Enter(ctx); !errors.Is(err, gate.ErrFull) {
		return err
	}
	s.shared.shed.Add(1)
	return sqlerr.New(sqlerr.InsufficientResources, "this node is overloaded: it has %d %s", g.Taken(), what).
		WithHint("The transaction did not commit. Retry it after a pause.")
}

// yield gives up the place among the running statements, until the next statement.
func (s *Session) yield() { s.places.stop() }

// awaitClient comes before a write to the client, which may be slow to read. The caller must end the wait.
func (s *Session) awaitClient() (end func()) {
	s.settleLocks()
	_, isReady := s.current.step.(ready)
	if wasRunning := s.places.stop(); wasRunning && !isReady {
		return func() { s.places.run(false) }
	}
	return func() {}
}
