package loop

import (
	"time"

	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
)

// An Outlet takes those effects of a durable batch that do not go on the board. Its methods are called in this order.
type Outlet interface {
	// OpenSnapshot takes over the Records of a batch that has them, and makes them readable here and by other nodes.
	OpenSnapshot(Batch) *snapshot.Snapshot
	// Prepare is told of a status that is about to be published in place of another.
	Prepare(before, after *protocol.Status)
	// Send sends envelopes, without blocking.
	Send([]protocol.Addressed)
	// Retire takes the snapshot that the batch has replaced.
	Retire(*snapshot.Snapshot)
}

// A Releaser lets the world see each batch once it is durable. It belongs to one goroutine.
type Releaser struct {
	board  *status.Board
	outlet Outlet
	clock  func() time.Duration
	pacer  *pacer
	failed bool // some sync has failed
}

// NewReleaser returns the releaser of b's batches.
func (b *Batcher) NewReleaser(board *status.Board, outlet Outlet) *Releaser {
	return &Releaser{board: board, outlet: outlet, clock: b.clock, pacer: b.pacer}
}

// Finish waits for a batch's sync, and releases the batch unless this sync or an earlier one has failed.
// In between it tells synced how the sync ended, so that the next batch can be cut while this one is released.
func (r *Releaser) Finish(b Batch, synced func(error)) {
	err := b.Sync()
	if err != nil {
		r.failed = true
	} else if b.wroteAt != 0 {
		r.pacer.note(r.clock()-b.wroteAt, len(b.Commits)+b.Status.Pending)
	}
	synced(err)
	if r.failed {
		b.Drop()
		return
	}
	r.Release(b)
}

// Release publishes and sends a batch whose Sync has succeeded.
func (r *Releaser) Release(b Batch) {
	p := status.Publication{Status: b.Status, News: b.News, Results: b.Results}
	if b.Records != nil {
		p.Snapshot = r.outlet.OpenSnapshot(b)
	}
	r.outlet.Prepare(r.board.Status(), b.Status)
	replaced := r.board.Publish(p)
	r.outlet.Send(b.Envelopes)
	if replaced != nil {
		r.outlet.Retire(replaced)
	}
}
