package session

import (
	"context"
	"errors"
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
		if since := s.placedAt.Load(); since != 0 && uptime()-time.Duration(since) > limits.ShortMemoryTime {
			s.interruptMessage(errMemoryShort)
		}
	}
}

var boot = time.Now()

func uptime() time.Duration { return time.Since(boot) }

// checkMemory stops a session that holds much from taking more while memory is short.
func (s *Session) checkMemory() error {
	if s.shared.memoryShort.Load() && s.tx != nil && s.tx.Bytes()+s.journal.bytes+s.keptBytes > limits.ShortMemoryBytes {
		return errMemoryShort
	}
	return nil
}

// takePlace waits for a place among the running statements. A transaction that has written goes
// ahead without one, so that an overloaded node turns away new work and not work that is half done.
func (s *Session) takePlace(writes bool) error {
	if writes && !s.wrote {
		if err := s.reserveCommit(); err != nil {
			return err
		}
	}
	switch {
	case s.placed:
	case s.wrote:
		s.placed = s.shared.running.TryEnter()
	default:
		if err := s.enter(s.ctx, s.shared.running, "statements running"); err != nil {
			return err
		}
		s.placed = true
	}
	s.placedAt.Store(int64(uptime()))
	return s.checkMemory()
}

// A reservation is a place among the open commits. It is taken before a transaction's first write, so that a node
// that cannot commit more does not spend itself on statements. It lapses, so that idle transactions keep nobody out.
type reservation struct {
	held  atomic.Bool
	lapse *time.Timer
}

func (s *Session) reserveCommit() error {
	r := &s.reservation
	if !r.held.Load() {
		if err := s.enterCommits(s.ctx); err != nil {
			return err
		}
		r.held.Store(true)
	}
	if r.lapse == nil {
		r.lapse = time.AfterFunc(limits.ReservationTime, s.cancelReservation)
	} else {
		r.lapse.Reset(limits.ReservationTime)
	}
	return nil
}

func (s *Session) cancelReservation() {
	if s.reservation.held.Swap(false) {
		s.shared.committing.Leave()
	}
}

// startCommit takes the reserved place, or else waits for one. The caller must leave it.
func (s *Session) startCommit(ctx context.Context) error {
	if s.yield(); s.reservation.held.Swap(false) {
		return nil
	}
	return s.enterCommits(ctx)
}

func (s *Session) enterCommits(ctx context.Context) error {
	return s.enter(ctx, s.shared.committing, "commits under way")
}

// enter takes a place at a gate. It waits with no snapshot if it can, since each one
// makes the store keep, and every read step over, the versions that have been replaced since.
func (s *Session) enter(ctx context.Context, g *gate.Gate, what string) error {
	if g.TryEnter() {
		return nil
	}
	s.yield()
	s.tx.Idle()
	if err := g.Enter(ctx); !errors.Is(err, gate.ErrFull) {
		return err
	}
	s.shared.shed.Add(1)
	return sqlerr.New(sqlerr.InsufficientResources, "this node is overloaded: it has its limit of %d %s", g.Taken(), what).
		WithHint("The transaction did not commit. Retry it after a pause.")
}

// yield gives up the place before a wait for something other than the processor.
func (s *Session) yield() {
	s.placedAt.Store(0)
	if s.placed {
		s.placed = false
		s.shared.running.Leave()
	}
}

func (s *Session) leaveCommit()                  { s.shared.committing.Leave() }
func (s *Session) noteCommit(took time.Duration) { s.shared.noteCommit(took) }

func (s *Session) awaitClient() (end func()) {
	s.yield()
	return func() {}
}
