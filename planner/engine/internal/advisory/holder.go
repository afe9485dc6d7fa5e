package advisory

import (
	"context"
	"errors"
	"slices"

	"mdcc/txn"
)

var (
	// ErrLost means that the session's locks were released because its node seemed dead.
	ErrLost = errors.New("the session's advisory locks were lost")
	// ErrDeadlock means that the wait was given up so that others could go on.
	ErrDeadlock = errors.New("deadlock detected")
	// ErrNoQuorum means that the wait was given up because the node has long been unable to commit.
	ErrNoQuorum = errors.New("could not reach enough regions to change an advisory lock")
)

// A Request is a lock and the mode that it is wanted in.
type Request struct {
	Lock
	Mode Mode
}

// A Holder takes and releases locks for one session, and belongs to its goroutine. It counts
// nothing: the session asks only for what it does not hold, and releases only what it does.
type Holder struct {
	manager *Manager
	owner   owner
	held    int
	last    *change // the latest, which runs after all earlier ones
}

// NewHolder returns a holder that has no locks. The process id is only for Claims to show.
func (m *Manager) NewHolder(process uint32) *Holder {
	return &Holder{manager: m, owner: owner{m.node, m.sessions.Add(1)<<32 | uint64(process)}}
}

// start runs a change to the claims on some locks, after the holder's earlier changes.
func (h *Holder) start(list []Request, apply func(*edit) error) {
	m, previous, c := h.manager, h.last, &change{apply: apply, done: make(chan struct{})}
	h.last = c
	m.changes.Go(func() {
		if previous != nil {
			<-previous.done
		}
		if len(list) == 1 {
			m.batches.add(list[0].key(), c, m.commit)
		} else {
			m.commit([]*change{c})
		}
	})
}

// Wait returns once every release has taken effect, or ctx has ended.
func (h *Holder) Wait(ctx context.Context) error {
	if h.last == nil {
		return nil
	}
	select {
	case <-h.last.done:
		err := h.last.err
		h.last = nil
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Acquire takes a lock. If wait is false it gives up, and returns false, where it would have to wait.
func (h *Holder) Acquire(ctx context.Context, r Request, wait bool) (bool, error) {
	joining, cancel := context.WithTimeoutCause(ctx, h.manager.patience, ErrNoQuorum)
	defer cancel()
	if err := h.Wait(joining); err != nil {
		return false, err
	}
	c, holds, place := claim{h.owner, r.Mode}, h.held > 0, absent
	h.start([]Request{r}, func(e *edit) (err error) {
		if holds {
			if err := h.checkAlive(e.tx); err != nil {
				return err
			}
		}
		place, err = join(e, r.Lock, c, wait)
		return err
	})
	h.held++
	err := h.Wait(joining)
	switch {
	case err != nil:
	case place == absent:
		h.held--
		return false, nil
	case place == waiting:
		err = h.manager.waits.await(ctx, r.key(), c)
	}
	if err != nil {
		h.Release([]Request{r})
	}
	return err == nil, err
}

// join puts c in a lock's queue, unless it would have to wait and may not.
func join(e *edit, l Lock, c claim, wait bool) (standing, error) {
	key := l.key()
	q, err := e.queue(key)
	if err != nil {
		return absent, err
	}
	q = q.with(c)
	place := granted
	switch blocker, blocked := q.blocker(c); {
	case !blocked:
	case wait:
		place = waiting
	case blocker.node == c.node:
		return absent, nil
	default:
		return absent, e.tx.Guard(key) // this region may not have heard of a release yet
	}
	e.set(key, q)
	return place, touch(e.tx, c.owner)
}

// Release starts to give up locks.
func (h *Holder) Release(list []Request) {
	h.held -= len(list)
	holds := h.held > 0
	h.start(list, func(e *edit) error {
		for _, r := range list {
			q, err := e.queue(r.key())
			if err != nil {
				return err
			}
			e.set(r.key(), slices.DeleteFunc(q, func(c claim) bool { return c == claim{h.owner, r.Mode} }))
		}
		// Writing the record also settles any commit of the holder's whose verdict is still open.
		if !holds {
			return e.tx.Delete(h.owner.key())
		}
		if err := h.checkAlive(e.tx); err != nil {
			return err
		}
		return touch(e.tx, h.owner)
	})
}

func (h *Holder) checkAlive(r txn.Reader) error {
	_, exists, err := r.Get(h.owner.key())
	if err == nil && !exists {
		return ErrLost
	}
	return err
}

// Check returns ErrLost if this region has heard that the holder's locks were lost.
func (h *Holder) Check() error {
	if h.held == 0 {
		return nil
	}
	return h.manager.read(h.checkAlive)
}

// Fence lets tx commit only while the holder still has its locks.
func (h *Holder) Fence(tx *txn.Txn) error {
	if h.held == 0 {
		return nil
	}
	// A loss that tx's snapshot has is found by Check, and any other conflicts with the share.
	if err := errors.Join(tx.Statement(), tx.Share(h.owner.key())); err != nil {
		return err
	}
	return h.Check()
}
