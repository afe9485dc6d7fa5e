package session

import (
	"context"
	"errors"
	"maps"

	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/pgwire/internal/advisory"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// locks is a session's advisory locks, in two views that a replay may part for a while.
//
// holds is what the present run of the transaction has asked for, and a replay starts it over.
// taken is what the cluster has granted, and a replay keeps it, so that no lock is let go between
// two runs. What is taken and not held is released before the client is shown anything new, and
// at the transaction's end. The locks thus end as the last run alone would have left them.
type locks struct {
	savedLocks
	holder *advisory.Holder
	taken  map[advisory.Request]bool
	parted bool // the two views may differ
	// attempts has the results of the transaction's requests for locks that it did not hold. A replay
	// of what the client has seen gets these: the lock may have been released, and be another's by now.
	attempts     map[advisory.Request][]attempt
	attemptCount int
}

// savedLocks is the part of locks that belongs to one run.
type savedLocks struct {
	holds     map[advisory.Request]hold
	attempted map[advisory.Request]int // how many of the attempts this run has made
}

// A hold is why a session has a lock. It is never zero.
type hold struct {
	count int // for the session
	step  int // the transaction's step that took it for the transaction, or 0
}

type attempt struct {
	granted bool
	err     error
}

// clone costs nothing for a session with no locks.
func (l savedLocks) clone() savedLocks {
	if len(l.holds)+len(l.attempted) == 0 {
		return savedLocks{}
	}
	return savedLocks{maps.Clone(l.holds), maps.Clone(l.attempted)}
}

func (l *locks) save() savedLocks { return l.clone() }

func (l *locks) restore(saved savedLocks) { l.savedLocks, l.parted = saved.clone(), true }

// put sets an entry of a map that may be nil.
func put[V any](m *map[advisory.Request]V, r advisory.Request, v V) {
	if *m == nil {
		*m = map[advisory.Request]V{}
	}
	(*m)[r] = v
}

// loosen changes every hold, and drops those that have no reason left.
func (l *locks) loosen(change func(*hold)) {
	for r, h := range l.holds {
		change(&h)
		l.set(r, h)
	}
}

func (l *locks) set(r advisory.Request, h hold) {
	if h == (hold{}) {
		delete(l.holds, r)
		l.parted = true
	} else {
		put(&l.holds, r, h)
	}
}

// releaseUnheld starts to release what is taken and not held, and reports whether there was any.
func (l *locks) releaseUnheld() bool {
	if !l.parted {
		return false
	}
	var free []advisory.Request
	for r := range l.taken {
		if _, held := l.holds[r]; !held {
			free = append(free, r)
			delete(l.taken, r)
		}
	}
	if len(free) > 0 {
		l.holder.Release(free)
	}
	l.parted = len(l.taken) != len(l.holds)
	return len(free) > 0
}

// checkTaken returns ErrLost if this run holds a lock that an earlier run has given up for good.
func (l *locks) checkTaken() error {
	if l.parted {
		for r := range l.holds {
			if !l.taken[r] {
				return advisory.ErrLost
			}
		}
	}
	return nil
}

func lockFunctions() (list []builtin.Func) {
	add := func(name string, result *types.Type, f func(*Session, advisory.Request) (types.Value, error)) {
		for suffix, mode := range map[string]advisory.Mode{"": advisory.Exclusive, "_shared": advisory.Shared} {
			fn := inSession(func(s *Session, args []types.Value) (types.Value, error) {
				lock := advisory.Lock{Database: s.owner.Database, Key: args[0].Int(), Pair: len(args) == 2}
				if lock.Pair {
					lock.Key = lock.Key<<32 | int64(uint32(args[1].Int()))
				}
				return f(s, advisory.Request{Lock: lock, Mode: mode})
			})
			for _, args := range [][]*types.Type{{types.Int8}, {types.Int4, types.Int4}} {
				list = append(list, builtin.Func{Name: name + suffix, Args: args, Result: result, Volatility: builtin.Volatile, Fn: fn})
			}
		}
	}
	add("pg_advisory_lock", types.Void, locker(true, true))
	add("pg_try_advisory_lock", types.Bool, locker(true, false))
	add("pg_advisory_xact_lock", types.Void, locker(false, true))
	add("pg_try_advisory_xact_lock", types.Bool, locker(false, false))
	add("pg_advisory_unlock", types.Bool, (*Session).unlock)
	return append(list, builtin.Func{
		Name: "pg_advisory_unlock_all", Result: types.Void, Volatility: builtin.Volatile,
		Fn: inSession(func(s *Session, _ []types.Value) (types.Value, error) { return void, s.unlockAll() }),
	})
}

var void = types.NewString("")

func locker(forSession, waits bool) func(*Session, advisory.Request) (types.Value, error) {
	return func(s *Session, r advisory.Request) (types.Value, error) {
		granted, err := s.lock(r, forSession, waits)
		if waits {
			return void, err
		}
		return types.NewBool(granted), err
	}
}

func (s *Session) lock(r advisory.Request, forSession, waits bool) (bool, error) {
	h, held := s.locks.holds[r]
	if !held {
		if a := s.attemptLock(r, waits); !a.granted {
			return false, a.err
		}
	}
	if forSession {
		h.count++
	} else if h.step == 0 {
		h.step = s.steps
	}
	s.locks.set(r, h)
	return true, nil
}

func (s *Session) attemptLock(r advisory.Request, waits bool) attempt {
	l := &s.locks
	earlier, n := l.attempts[r], l.attempted[r]
	if n < len(earlier) && !s.out.Agrees() {
		put(&l.attempted, r, n+1)
		return earlier[n]
	}
	a := attempt{granted: true}
	if !l.taken[r] {
		a.granted, a.err = s.acquire(r, waits)
	}
	if l.attemptCount < limits.LockAttempts {
		put(&l.attempts, r, append(earlier[:min(n, len(earlier))], a))
		put(&l.attempted, r, n+1)
		l.attemptCount++
	}
	return a
}

var (
	errLockTimeout = sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout")
	errLockQuorum  = sqlerr.New(sqlerr.LockNotAvailable, "%v", advisory.ErrNoQuorum)
)

func (s *Session) acquire(r advisory.Request, waits bool) (bool, error) {
	if len(s.locks.holds) >= limits.AdvisoryLocks {
		return false, sqlerr.New(sqlerr.OutOfMemory, "a session may hold at most %d advisory locks", limits.AdvisoryLocks)
	}
	ctx := s.ctx
	if waits && s.settings.LockTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, s.settings.LockTimeout, errLockTimeout)
		defer cancel()
	}
	if waits && s.out.Agrees() {
		s.locks.releaseUnheld() // or it could be in a deadlock over a lock that it has let go
	}
	defer wait.Begin(ctx)()
	granted, err := s.locks.holder.Acquire(ctx, r, waits)
	if granted {
		put(&s.locks.taken, r, true)
	} else if errors.Is(err, advisory.ErrNoQuorum) {
		err = errLockQuorum
	}
	return granted, err
}

func (s *Session) unlock(r advisory.Request) (types.Value, error) {
	h := s.locks.holds[r]
	if h.count == 0 {
		s.warn(sqlerr.New(sqlerr.GenericWarning, "you don't own a lock of type %s", lockModes[r.Mode]))
		return types.NewBool(false), nil
	}
	h.count--
	s.locks.set(r, h)
	return types.NewBool(true), s.releaseUnlessReplayable()
}

func (s *Session) unlockAll() error {
	s.locks.loosen(func(h *hold) { h.count = 0 })
	return s.releaseUnlessReplayable()
}

// unlockAfter lets go of the locks that were taken for the transaction after a step.
func (s *Session) unlockAfter(step int) {
	s.locks.loosen(func(h *hold) {
		if h.step > step {
			h.step = 0
		}
	})
	s.endIfLost(s.releaseUnlessReplayable())
}

// releaseUnlessReplayable puts a release off if the transaction has written, since a replay may then keep the lock.
func (s *Session) releaseUnlessReplayable() error {
	if s.wrote || s.current.again {
		return nil
	}
	return s.releaseLocks()
}

// settleLocks makes the locks what the client is about to be shown.
func (s *Session) settleLocks() {
	if !s.locks.parted || !s.out.Agrees() || s.out.Held() == 0 {
		return
	}
	s.endIfLost(s.releaseLocks())
	if !s.current.again {
		s.endIfLost(s.locks.checkTaken())
	}
}

// endLocks follows the end of a transaction.
func (s *Session) endLocks() {
	l := &s.locks
	l.loosen(func(h *hold) { h.step = 0 })
	l.attempts, l.attempted, l.attemptCount = nil, nil, 0
	s.endIfLost(s.releaseLocks())
	s.endIfLost(l.checkTaken())
}

// closeLocks starts to release all the locks of a session that has ended.
func (s *Session) closeLocks() {
	s.locks.restore(savedLocks{})
	s.locks.releaseUnheld()
}

func (s *Session) endIfLost(err error) {
	if err != nil && s.ended == nil {
		s.ended = asSQLError(err)
	}
}

// releaseLocks releases what is taken and not held. It waits for that, so that whoever hears of it from
// this client finds the locks free. If the wait is cut short, the release goes on in the background.
func (s *Session) releaseLocks() error {
	released := s.locks.releaseUnheld()
	if !released || s.stage == txn.Accepted || s.stage == txn.Unknown {
		return nil // in those stages, the release comes after a verdict that the client did not wait for
	}
	if err := s.wait("a release", s.locks.holder.Wait); errors.Is(err, advisory.ErrLost) {
		return err
	}
	return nil
}

// checkLocks keeps a session that has lost its locks from committing as if it had them.
func (s *Session) checkLocks() error {
	if err := s.locks.checkTaken(); err != nil {
		return err
	}
	if s.changes() {
		return s.locks.holder.Fence(s.tx)
	}
	return s.locks.holder.Check()
}
