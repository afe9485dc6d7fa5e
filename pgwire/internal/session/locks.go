package session

import (
	"context"
	"errors"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/advisory"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// locks is a session's advisory locks. A replay does not undo them: the transaction keeps its own
// through every run, and calls that change the session's are made once (see Session.once).
type locks struct {
	holder *advisory.Holder
	holds  map[advisory.Request]hold
}

// A hold is why a session has a lock. It is never zero.
type hold struct {
	count int // for the session
	step  int // the transaction's step that took it for the transaction, or 0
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

// A lockCall names a call that changes the session's locks.
type lockCall struct {
	name string
	advisory.Request
}

func locker(forSession, wait bool) func(*Session, advisory.Request) (types.Value, error) {
	return func(s *Session, r advisory.Request) (types.Value, error) {
		take := func() (bool, error) { return s.lock(r, forSession, wait) }
		var taken bool
		var err error
		if forSession {
			taken, err = s.once(lockCall{"lock", r}, take)
		} else {
			taken, err = take()
		}
		if wait {
			return void, err
		}
		return types.NewBool(taken), err
	}
}

func (s *Session) lock(r advisory.Request, forSession, wait bool) (bool, error) {
	h, held := s.holds[r]
	if !held {
		if taken, err := s.acquire(r, wait); !taken {
			return false, err
		}
	}
	if forSession {
		h.count++
	} else if h.step == 0 {
		h.step = s.steps
	}
	s.holds[r] = h
	return true, nil
}

var (
	errLockTimeout = sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout")
	errLockQuorum  = sqlerr.New(sqlerr.LockNotAvailable, "could not reach enough regions to change an advisory lock")
)

func (s *Session) acquire(r advisory.Request, wait bool) (bool, error) {
	if len(s.holds) >= limits.AdvisoryLocks {
		return false, sqlerr.New(sqlerr.OutOfMemory, "a session may hold at most %d advisory locks", limits.AdvisoryLocks)
	}
	timeout, expired := s.shared.CommitWait, errLockQuorum
	if wait {
		timeout, expired = s.settings.LockTimeout, errLockTimeout
	}
	ctx := s.ctx
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, timeout, expired)
		defer cancel()
	}
	s.yield()
	return s.holder.Acquire(ctx, r, wait)
}

func (s *Session) unlock(r advisory.Request) (types.Value, error) {
	held, err := s.once(lockCall{"unlock", r}, func() (bool, error) {
		h := s.holds[r]
		if h.count == 0 {
			return false, nil
		}
		if h.count--; h != (hold{}) {
			s.holds[r] = h
			return true, nil
		}
		delete(s.holds, r)
		return true, s.releaseLocks([]advisory.Request{r})
	})
	if !held {
		s.warn(sqlerr.New(sqlerr.GenericWarning, "you don't own a lock of type %s", lockModes[r.Mode]))
	}
	return types.NewBool(held), err
}

func (s *Session) unlockAll() error {
	_, err := s.once(lockCall{name: "unlock all"}, func() (bool, error) {
		return true, s.releaseLocks(s.loosen(func(h *hold) { h.count = 0 }))
	})
	return err
}

// unlockSince releases the locks that the transaction took after a step, up to the present one.
// Later ones are those of an earlier run.
func (s *Session) unlockSince(step, until int) {
	err := s.releaseLocks(s.loosen(func(h *hold) {
		if h.step > step && h.step <= until {
			h.step = 0
		}
	}))
	if err != nil && s.ended == nil {
		s.ended = asSQLError(err)
	}
}

// loosen changes every hold, and returns the locks that are no longer held for any reason.
func (s *Session) loosen(change func(*hold)) (free []advisory.Request) {
	for r, h := range s.holds {
		if change(&h); h == (hold{}) {
			delete(s.holds, r)
			free = append(free, r)
		} else {
			s.holds[r] = h
		}
	}
	return free
}

// releaseLocks waits for the release, so that whoever hears of it from this client finds the locks
// free. If the wait is cut short, the release goes on in the background.
func (s *Session) releaseLocks(list []advisory.Request) error {
	if len(list) == 0 {
		return nil
	}
	if s.holder.Release(list); s.stage == txn.Accepted || s.stage == txn.Unknown {
		return nil // the release comes after a verdict that the client did not wait for
	}
	if err := s.wait("a release", s.holder.Wait); errors.Is(err, advisory.ErrLost) {
		return err
	}
	return nil
}

// checkLocks keeps a session that has lost its locks from committing as if it had them.
func (s *Session) checkLocks() error {
	if s.changes() {
		return s.holder.Fence(s.tx)
	}
	return s.holder.Check()
}

// savedLocks is the state of a session's locks at some step.
type savedLocks struct{}

func (l *locks) save() savedLocks   { return savedLocks{} }
func (l *locks) restore(savedLocks) {}

func (s *Session) unlockAfter(step int) { s.unlockSince(step, s.steps) }
func (s *Session) endLocks()            { s.unlockSince(0, 1<<62) }

func (s *Session) closeLocks() {
	if free := s.loosen(func(h *hold) { *h = hold{} }); free != nil {
		s.holder.Release(free)
	}
}
