package admission

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/claims"
	"mdcc/replica/record"
)

// Queues has, for each record, the transactions that are blocked on it.
//
// A transaction is blocked on a record only while that has a pending option or a claim. So it is enough to wake a record's
// queue when an attempt with an option there ends, or a claim on it is dropped, and no other waiter need be looked at.
// Waking a queue empties it. A waiter that turns out to be blocked still is added again.
type Queues[W comparable] struct {
	byKey map[record.Key][]W // by claims.KeyFor
	len   int
}

// Len counts the waiters.
func (q *Queues[W]) Len() int { return q.len }

// Add puts a waiter in a record's queue.
func (q *Queues[W]) Add(key record.Key, w W) {
	if q.byKey == nil {
		q.byKey = map[record.Key][]W{}
	}
	key = claims.KeyFor(key)
	q.byKey[key] = append(q.byKey[key], w)
	q.len++
}

// Remove takes a waiter out of a record's queue, if it is there.
func (q *Queues[W]) Remove(key record.Key, w W) {
	q.removeFrom(claims.KeyFor(key), func(other W) bool { return other == w })
}

// RemoveFunc takes the waiters that pass a test out of all queues.
func (q *Queues[W]) RemoveFunc(test func(W) bool) {
	for key := range q.byKey {
		q.removeFrom(key, test)
	}
}

func (q *Queues[W]) removeFrom(key record.Key, test func(W) bool) {
	before := q.byKey[key]
	after := slices.DeleteFunc(before, test)
	q.len -= len(before) - len(after)
	if len(after) == 0 {
		delete(q.byKey, key)
	} else {
		q.byKey[key] = after
	}
}

// Wake empties a record's queue, and hands each waiter to wake.
func (q *Queues[W]) Wake(key record.Key, wake func(W)) {
	key = claims.KeyFor(key)
	waiters, found := q.byKey[key]
	if !found {
		return
	}
	delete(q.byKey, key)
	q.len -= len(waiters)
	for _, w := range waiters {
		wake(w)
	}
}

// WakeFor wakes the queues of all records that a proposal has options on. It costs nothing while nobody waits.
func (q *Queues[W]) WakeFor(p *message.Proposal, wake func(W)) {
	for i := 0; q.len > 0 && i < p.Len(); i++ {
		q.Wake(p.Option(i).Key, wake)
	}
}

// WakeAll wakes every queue, in no fixed order.
func (q *Queues[W]) WakeAll(wake func(W)) {
	for key := range q.byKey {
		q.Wake(key, wake)
	}
}
