// Package status is where a node publishes what its clients may see: the latest snapshot, its view of the cluster,
// news for listeners, and the results of requests. Storage nodes and gateways use it alike.
//
// One goroutine at a time calls Board.Publish. On a storage node that is the loop, after a batch has become durable.
// On a gateway it is the host connection, after an update. Publish works in this order:
//
//  1. It replaces the status and the snapshot together, and wakes those who wait for a change.
//  2. It gives the news to the listeners, so what they are told of is in every snapshot that they take.
//  3. It gives the results to their Waiters, so a client whose commit returns can read it, and has heard its own notes.
//
// Everything else only reads. An Observer answers the questions about the cluster that need nothing but a board, a
// Report is the status as operators see it, and Encode and Decode carry a status from a host to a gateway.
//
// The package starts no goroutine and reads no clock, so the simulator publishes through the same code as a server.
package status

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// ErrStopped means that the node is stopping.
var ErrStopped = errors.New("the node is stopping")

// A Board has what a node has published. It is safe for concurrent use.
type Board struct {
	running context.Context // ends, with the cause, when the node stops
	waiters Waiters

	mu sync.Mutex
	// status is replaced under mu, and read without it. The snapshot is always read under mu, so whoever has
	// seen one of the two from some publication finds the other from that publication or a later one.
	status    atomic.Pointer[protocol.Status]
	snapshot  *snapshot.Snapshot     // nil before the first publication and after Close
	listeners []*func(protocol.News) // never modified in place
	changed   chan struct{}          // closed at the next publication; nil if nobody waits for that
}

// NewBoard returns a board with an empty status, for a node that runs until the context ends.
func NewBoard(running context.Context) *Board {
	b := &Board{running: running, waiters: Waiters{running: running, byTicket: map[record.Ticket]Waiter{}}}
	b.status.Store(new(protocol.Status))
	return b
}

// A Publication is one change of a board.
type Publication struct {
	// Status must not be modified afterwards.
	Status *protocol.Status
	// Snapshot is nil if the last one still holds.
	Snapshot *snapshot.Snapshot
	News     protocol.News
	Results  []record.Result
}

// Publish shows a publication to the node's clients. It returns the snapshot that it replaced, if any, which the caller must retire.
func (b *Board) Publish(p Publication) (replaced *snapshot.Snapshot) {
	replaced, listeners := b.replace(p.Status, p.Snapshot)
	if len(p.News.Notes) > 0 || p.News.Skipped || p.News.PendingWebhooks {
		for _, listener := range listeners {
			(*listener)(p.News)
		}
	}
	b.waiters.Answer(p.Results...)
	return replaced
}

func (b *Board) replace(status *protocol.Status, latest *snapshot.Snapshot) (replaced *snapshot.Snapshot, listeners []*func(protocol.News)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.status.Store(status)
	if latest != nil {
		replaced, b.snapshot = b.snapshot, latest
	}
	if b.changed != nil {
		close(b.changed)
		b.changed = nil
	}
	return replaced, b.listeners
}

// Close releases the latest snapshot of a node that has stopped. It reports false if that was done before.
func (b *Board) Close() bool {
	b.mu.Lock()
	last := b.snapshot
	b.snapshot = nil
	b.mu.Unlock()
	if last != nil {
		last.Release()
	}
	return last != nil
}

// Waiters returns the table of those who wait for results.
func (b *Board) Waiters() *Waiters { return &b.waiters }

// Status returns the latest status, which must not be modified.
func (b *Board) Status() *protocol.Status { return b.status.Load() }

// Snapshot returns the latest snapshot. The caller must release it.
func (b *Board) Snapshot() (*snapshot.Snapshot, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.running.Err() != nil {
		return nil, ErrStopped
	}
	return b.snapshot.Retain(), nil
}

// Changed returns a channel that is closed at the next publication.
func (b *Board) Changed() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.changed == nil {
		b.changed = make(chan struct{})
	}
	return b.changed
}

// Await waits until the status satisfies done, which it asks again after each publication.
func (b *Board) Await(ctx context.Context, done func(*protocol.Status) bool) error {
	if done(b.Status()) {
		return nil
	}
	for {
		changed := b.Changed()
		if done(b.Status()) {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-b.running.Done():
			return context.Cause(b.running)
		}
	}
}

// AwaitApplied waits until every snapshot covers v.
func (b *Board) AwaitApplied(ctx context.Context, v vector.Vector) error {
	return b.Await(ctx, func(s *protocol.Status) bool { return s.Self().Applied.Covers(v) })
}

// Listen has f called with all news from now on, in order, once snapshots show it. It must not block.
func (b *Board) Listen(f func(protocol.News)) (stop func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.listeners = append(slices.Clip(b.listeners), &f)
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.listeners = slices.DeleteFunc(slices.Clone(b.listeners), func(other *func(protocol.News)) bool { return other == &f })
	}
}
