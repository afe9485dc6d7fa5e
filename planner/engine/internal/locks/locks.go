// Package locks keeps the advisory locks of one session in step with its transactions and their replays.
// Package advisory grants them across the cluster.
//
// A Set has two views of the locks, which a replay may part for a while:
//
//   - held is what the present run of the transaction has asked for. A replay starts it over.
//   - granted is what the cluster has given. A replay keeps it, so that no lock is let go between two runs.
//
// What is granted and not held is released before the client is shown anything new (Settle), and at the end of the
// transaction (EndTransaction). The locks thus end as the last run alone would have left them. A session that holds a
// lock which it is no longer granted has lost it, and must end with advisory.ErrLost.
package locks

import (
	"context"
	"errors"
	"maps"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/planner/engine/internal/advisory"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Holder takes and releases locks in the cluster, as advisory.Holder does.
type Holder interface {
	Acquire(ctx context.Context, r advisory.Request, wait bool) (bool, error)
	Release([]advisory.Request)
	Wait(context.Context) error
	Check() error
	Fence(*txn.Txn) error
}

// A Replay tells whether the running step is being run again.
type Replay interface {
	// Again reports whether the step has run before.
	Again() bool
	// Agrees reports whether the present run has produced all that the client was shown.
	Agrees() bool
}

// A Transaction tells when a release can be made and awaited.
type Transaction interface {
	// Wrote reports whether it has written, so that a conflict may yet replay it.
	Wrote() bool
	// Stage returns how far its commit has come.
	Stage() txn.Stage
}

// Interrupts limit the waits of the running step.
type Interrupts interface {
	Context() context.Context
	AwaitRegions(what string, await func(context.Context) error) error
}

// A Set is the locks of one session.
type Set struct {
	holder      Holder
	replay      Replay
	transaction Transaction
	interrupts  Interrupts

	run     Snapshot
	granted map[advisory.Request]bool
	parted  bool // held and granted may differ
	// attempts has the results of the transaction's requests for locks that it did not hold. A replay
	// of what the client has seen gets these: the lock may have been released, and be another's by now.
	attempts     map[advisory.Request][]attempt
	attemptCount int
}

// A Snapshot is the part of a Set that belongs to one run of a transaction.
type Snapshot struct {
	held      map[advisory.Request]hold
	attempted map[advisory.Request]int // how many of the attempts this run has made
}

// A hold is why a session has a lock. It is never zero.
type hold struct {
	count int // how often it was taken for the session
	mark  int // when it was taken for the transaction, or 0
}

type attempt struct {
	granted bool
	err     error
}

// NewSet returns a set with no locks.
func NewSet(h Holder, r Replay, t Transaction, i Interrupts) *Set {
	return &Set{holder: h, replay: r, transaction: t, interrupts: i}
}

// clone costs nothing for a session with no locks.
func (s Snapshot) clone() Snapshot {
	if len(s.held)+len(s.attempted) == 0 {
		return Snapshot{}
	}
	return Snapshot{maps.Clone(s.held), maps.Clone(s.attempted)}
}

// Snapshot returns what the present run holds.
func (s *Set) Snapshot() Snapshot { return s.run.clone() }

// Restore goes back to a snapshot, and releases nothing yet.
func (s *Set) Restore(snap Snapshot) { s.run, s.parted = snap.clone(), true }

// Any reports whether the session holds a lock.
func (s *Set) Any() bool { return len(s.run.held) > 0 }

// put sets an entry of a map that may be nil.
func put[V any](m *map[advisory.Request]V, r advisory.Request, v V) {
	if *m == nil {
		*m = map[advisory.Request]V{}
	}
	(*m)[r] = v
}

// set changes a hold, and drops it if it has no reason left.
func (s *Set) set(r advisory.Request, h hold) {
	if h == (hold{}) {
		delete(s.run.held, r)
		s.parted = true
	} else {
		put(&s.run.held, r, h)
	}
}

// Terms say how a lock is asked for.
type Terms struct {
	// Mark is 0 for a lock of the session. For a lock of the transaction it is a positive number that
	// grows with each savepoint, and UnlockAfter goes by it.
	Mark int
	// Wait says to wait for the lock, for at most Timeout unless that is 0.
	Wait    bool
	Timeout time.Duration
}

// Lock takes a lock, and reports whether it got it.
func (s *Set) Lock(r advisory.Request, terms Terms) (bool, error) {
	h, held := s.run.held[r]
	if !held {
		a := s.attempt(r, terms)
		if !a.granted {
			return false, a.err
		}
	}
	if terms.Mark == 0 {
		h.count++
	} else if h.mark == 0 {
		h.mark = terms.Mark
	}
	s.set(r, h)
	return true, nil
}

func (s *Set) attempt(r advisory.Request, terms Terms) attempt {
	earlier, n := s.attempts[r], s.run.attempted[r]
	if n < len(earlier) && !s.replay.Agrees() {
		put(&s.run.attempted, r, n+1)
		return earlier[n]
	}
	a := attempt{granted: true}
	if !s.granted[r] {
		a.granted, a.err = s.acquire(r, terms)
	}
	if s.attemptCount < limits.LockAttempts {
		put(&s.attempts, r, append(earlier[:min(n, len(earlier))], a))
		put(&s.run.attempted, r, n+1)
		s.attemptCount++
	}
	return a
}

var (
	errTimeout  = sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout")
	errNoQuorum = sqlerr.New(sqlerr.LockNotAvailable, "%v", advisory.ErrNoQuorum)
)

func (s *Set) acquire(r advisory.Request, terms Terms) (bool, error) {
	if len(s.run.held) >= limits.AdvisoryLocks {
		return false, sqlerr.New(sqlerr.OutOfMemory, "a session may hold at most %d advisory locks", limits.AdvisoryLocks)
	}
	ctx := s.interrupts.Context()
	if terms.Wait && terms.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, terms.Timeout, errTimeout)
		defer cancel()
	}
	if terms.Wait && s.replay.Agrees() {
		s.startRelease() // or it could be in a deadlock over a lock that it has let go
	}
	defer wait.Begin(ctx)()
	granted, err := s.holder.Acquire(ctx, r, terms.Wait)
	if granted {
		put(&s.granted, r, true)
	} else if errors.Is(err, advisory.ErrNoQuorum) {
		err = errNoQuorum
	}
	return granted, err
}

// Unlock undoes one Lock for the session, and reports whether there was one.
func (s *Set) Unlock(r advisory.Request) (bool, error) {
	h := s.run.held[r]
	if h.count == 0 {
		return false, nil
	}
	h.count--
	s.set(r, h)
	return true, s.releaseUnlessReplayable()
}

// UnlockAll undoes every Lock for the session.
func (s *Set) UnlockAll() error {
	for r, h := range s.run.held {
		s.set(r, hold{mark: h.mark})
	}
	return s.releaseUnlessReplayable()
}

// UnlockAfter lets go of the locks that were taken for the transaction with a later mark.
func (s *Set) UnlockAfter(mark int) error {
	s.dropAfter(mark)
	return s.releaseUnlessReplayable()
}

func (s *Set) dropAfter(mark int) {
	for r, h := range s.run.held {
		if h.mark > mark {
			s.set(r, hold{count: h.count})
		}
	}
}

// releaseUnlessReplayable puts a release off if the transaction has written, since a replay may then keep the lock.
func (s *Set) releaseUnlessReplayable() error {
	if s.transaction.Wrote() || s.replay.Again() {
		return nil
	}
	return s.release()
}

// Publish makes the cluster's view of the locks that of the present run, unless a replay has yet to catch up.
func (s *Set) Publish() error {
	if !s.replay.Agrees() {
		return nil
	}
	return s.release()
}

// Settle makes the locks what the client is about to be shown.
func (s *Set) Settle() error {
	if !s.parted || !s.replay.Agrees() {
		return nil
	}
	if err := s.release(); err != nil || s.replay.Again() {
		return err
	}
	return s.checkGranted()
}

// EndTransaction releases the transaction's locks.
func (s *Set) EndTransaction() error {
	s.dropAfter(0)
	s.attempts, s.run.attempted, s.attemptCount = nil, nil, 0
	if err := s.release(); err != nil {
		return err
	}
	return s.checkGranted()
}

// Close starts to release all the locks of a session that has ended.
func (s *Set) Close() {
	s.Restore(Snapshot{})
	s.startRelease()
}

// startRelease starts to release what is granted and not held, and reports whether there was any.
func (s *Set) startRelease() bool {
	if !s.parted {
		return false
	}
	var free []advisory.Request
	for r := range s.granted {
		if _, held := s.run.held[r]; !held {
			free = append(free, r)
			delete(s.granted, r)
		}
	}
	if len(free) > 0 {
		s.holder.Release(free)
	}
	s.parted = len(s.granted) != len(s.run.held)
	return len(free) > 0
}

// release releases what is granted and not held. It waits for that, so that whoever hears of it from
// this client finds the locks free. If the wait is cut short, the release goes on in the background.
func (s *Set) release() error {
	started := s.startRelease()
	if !started {
		return nil
	}
	if stage := s.transaction.Stage(); stage == txn.Accepted || stage == txn.Unknown {
		return nil // the release comes after a verdict that the client did not wait for
	}
	if err := s.interrupts.AwaitRegions("a release", s.holder.Wait); errors.Is(err, advisory.ErrLost) {
		return err
	}
	return nil
}

// checkGranted returns ErrLost if this run holds a lock that an earlier run has given up for good.
func (s *Set) checkGranted() error {
	if s.parted {
		for r := range s.run.held {
			if !s.granted[r] {
				return advisory.ErrLost
			}
		}
	}
	return nil
}

// GuardCommit keeps a session that has lost its locks from committing as if it had them.
// A transaction that changes something is fenced, so that it commits only while they last.
func (s *Set) GuardCommit(tx *txn.Txn, changes bool) error {
	if err := s.checkGranted(); err != nil {
		return err
	}
	if changes {
		return s.holder.Fence(tx)
	}
	return s.holder.Check()
}
