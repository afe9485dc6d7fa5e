package advisory

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"mdcc/replica/record"
	"mdcc/txn"
)

// How often the awaited queues are read, at first and at last.
const (
	firstPoll = time.Millisecond
	lastPoll  = 16 * time.Millisecond
	// pollShare keeps the reading of very many queues to about a tenth of a processor.
	pollShare = 10
)

// waits tells a node's waiters when their waits are over. A waiter does nothing itself, so a lock
// costs the node the same whether one session waits for it or thousands.
type waits struct {
	read    func(func(txn.Reader) error) error
	arrived chan struct{} // signals a new waiter

	mu      sync.Mutex
	waiters map[record.Key]map[claim]*waiter
}

// A waiter gets one answer, which is nil once its claim is granted.
type waiter struct{ answer chan error }

func (w *waiter) tell(err error) {
	select {
	case w.answer <- err:
	default:
	}
}

// await waits until a claim, which has been committed to a queue, is granted.
func (t *waits) await(ctx context.Context, key record.Key, c claim) error {
	w := &waiter{make(chan error, 1)}
	t.mu.Lock()
	if t.waiters[key] == nil {
		t.waiters[key] = map[claim]*waiter{}
	}
	t.waiters[key][c] = w
	t.mu.Unlock()
	defer t.forget(key, c)
	select {
	case t.arrived <- struct{}{}:
	default:
	}
	select {
	case err := <-w.answer:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (t *waits) forget(key record.Key, c claim) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.waiters[key], c)
	if len(t.waiters[key]) == 0 {
		delete(t.waiters, key)
	}
}

func (t *waits) awaited() []record.Key {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Keys(t.waiters))
}

// waitersOf returns the waiters for some locks. Every later snapshot has their claims, unless those were lost.
func (t *waits) waitersOf(keys ...record.Key) map[claim]*waiter {
	t.mu.Lock()
	defer t.mu.Unlock()
	all := map[claim]*waiter{}
	for _, key := range keys {
		maps.Copy(all, t.waiters[key])
	}
	return all
}

// poll looks for the changes that other nodes make, until ctx ends. It looks less often the longer nobody new waits.
func (t *waits) poll(ctx context.Context) {
	pauses := &backoff.ExponentialBackOff{InitialInterval: firstPoll, Multiplier: 2, MaxInterval: lastPoll}
	var took time.Duration
	for {
		if err := sleep(ctx, max(pauses.NextBackOff(), pollShare*min(took, lastPoll))); err != nil {
			return
		}
		started, keys := time.Now(), t.awaited()
		for _, key := range keys {
			t.look(key)
		}
		took = time.Since(started)
		if len(keys) == 0 || len(t.arrived) > 0 {
			select {
			case <-t.arrived:
			case <-ctx.Done():
			}
			pauses.Reset()
		}
	}
}

// look answers the waiters of one lock whose claims are granted or gone.
func (t *waits) look(key record.Key) {
	waiters := t.waitersOf(key)
	if len(waiters) == 0 {
		return
	}
	var q queue
	err := t.read(func(r txn.Reader) (err error) {
		q, err = readQueue(r, key)
		return err
	})
	if errors.Is(err, txn.ErrConflict) {
		return // a newer snapshot will do
	}
	for c, place := range q.standings {
		if w := waiters[c]; w != nil && place == granted {
			w.tell(nil)
		}
		delete(waiters, c)
	}
	if err == nil {
		err = ErrLost
	}
	for _, w := range waiters {
		w.tell(err)
	}
}

// failAll ends every wait.
func (t *waits) failAll(err error) {
	for _, w := range t.waitersOf(t.awaited()...) {
		w.tell(err)
	}
}

// breakDeadlocks ends the waits of those sessions of this node that must give way in a deadlock.
func (t *waits) breakDeadlocks() {
	waiters := t.waitersOf(t.awaited()...)
	if len(waiters) == 0 {
		return
	}
	var queues []queue
	err := t.read(func(r txn.Reader) error {
		return eachQueue(r, func(_ record.Key, q queue) error {
			queues = append(queues, q)
			return nil
		})
	})
	if err != nil {
		return // the next beat tries again
	}
	g := newWaitGraph(queues)
	for c, w := range waiters {
		if g.isVictim(c.owner) {
			w.tell(ErrDeadlock)
		}
	}
}
