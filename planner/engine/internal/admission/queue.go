package admission

import (
	"container/list"
	"context"
	"errors"
	"sync"
	"time"
)

// errFull means that no place came free in time.
var errFull = errors.New("no place came free in time")

// queueConfig is a queue's limits.
type queueConfig struct {
	// A queue starts with MostPlaces, and Adapt keeps it between the two.
	FewestPlaces, MostPlaces int
	// Patience is how long work waits before it is overdue.
	Patience          time.Duration
	RefusalsPerSecond int
}

// A queue bounds how much work of one kind a node does at once, so that the work that is let in still
// finishes at full speed. The rest waits in order of arrival, until the first in line is overdue.
// Then there is more than can be served, and two things change:
//
//   - The newest goes first, or everything that is served would have waited until it was nearly overdue.
//   - Those that are overdue are refused, oldest first and at a limited rate. A refused client rolls back,
//     prepares its statement anew and begins again, which costs the node a third of a small transaction.
//     A waiting one costs it nothing.
//
// It is safe for concurrent use.
type queue struct {
	config queueConfig

	mu          sync.Mutex
	places      int
	taken       int       // at least places while anything waits
	line        list.List // of *waiter, oldest first
	nextRefusal time.Time // the earliest time of the next refusal
	refuser     *time.Timer
}

type waiter struct {
	due    time.Time
	answer chan error // gets one value, as the waiter is taken out of the line
}

// newQueue returns an empty queue.
func newQueue(c queueConfig) *queue { return &queue{config: c, places: c.MostPlaces} }

// Taken returns how many places are in use.
func (q *queue) Taken() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.taken
}

// Adapt takes a place away if a piece of work was slow, and otherwise adds one. The
// queue so settles where half of the work is slow, unless it reaches a limit first.
func (q *queue) Adapt(slow bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if slow {
		q.places = max(q.places-1, q.config.FewestPlaces)
	} else {
		q.places = min(q.places+1, q.config.MostPlaces)
		q.admit()
	}
}

// TryEnter takes a place if one is free.
func (q *queue) TryEnter() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.take()
}

// Force takes a place whether or not one is free, for work that must not wait.
func (q *queue) Force() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.taken++
}

// Full reports whether no place is free.
func (q *queue) Full() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.taken >= q.places
}

func (q *queue) take() bool {
	if q.taken >= q.places {
		return false
	}
	q.taken++
	return true
}

// Enter takes a place, or returns errFull or ctx's cause.
func (q *queue) Enter(ctx context.Context) error {
	q.mu.Lock()
	if q.take() {
		q.mu.Unlock()
		return nil
	}
	w := &waiter{time.Now().Add(q.config.Patience), make(chan error, 1)}
	inLine := q.line.PushBack(w)
	if q.refuser == nil {
		q.refuser = time.AfterFunc(q.config.Patience, q.refuse)
	}
	q.mu.Unlock()

	select {
	case err := <-w.answer:
		return err
	case <-ctx.Done():
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(w.answer) > 0 {
		return <-w.answer
	}
	q.line.Remove(inLine)
	return context.Cause(ctx)
}

// Leave gives a place back.
func (q *queue) Leave() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.taken--
	q.admit()
}

// admit gives a waiter the place that may just have come free.
func (q *queue) admit() {
	if q.line.Len() == 0 || q.taken >= q.places {
		return
	}
	q.taken++
	if time.Now().Before(q.firstDue()) {
		q.answer(q.line.Front(), nil)
	} else {
		q.answer(q.line.Back(), nil)
	}
}

func (q *queue) firstDue() time.Time { return q.line.Front().Value.(*waiter).due }

func (q *queue) answer(e *list.Element, err error) { q.line.Remove(e).(*waiter).answer <- err }

// refuse turns away all whose time has come, which is several if a busy node runs it late.
func (q *queue) refuse() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.line.Len() > 0 {
		at := q.firstDue()
		if at.Before(q.nextRefusal) {
			at = q.nextRefusal
		}
		if wait := time.Until(at); wait > 0 {
			q.refuser.Reset(wait)
			return
		}
		q.answer(q.line.Front(), errFull)
		q.nextRefusal = at.Add(time.Second / time.Duration(q.config.RefusalsPerSecond))
	}
	q.refuser = nil
}
