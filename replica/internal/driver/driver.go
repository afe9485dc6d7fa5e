// Package driver runs a storage node's protocol machine on goroutines and a real clock, and turns its inputs and
// results into calls that block. The rules of batching and releasing are package loop's.
//
//	Driver       owns the inbox, and the two goroutines that cut batches and release them    driver.go
//	Coordinator  commits and asks questions for the node's clients, and issues tickets       coordinator.go, region.go
//	Pulse        notices that the process was paused, and tells the machine                  pulse.go
//
// The machine is touched only by the Driver's first goroutine. Everyone else sends it a loop.Input through the inbox,
// which is bounded, so a node that is behind holds back its clients and its peers. Results come back through the
// waiters of the node's status.Board, and only once their batch is durable.
//
// All three stop when the node's context ends. A request that is outstanding then gets no result.
package driver

import (
	"context"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/uptime"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
)

// A Driver is safe for concurrent use.
type Driver struct {
	running context.Context
	inbox   chan loop.Input
	// unsynced takes each batch from the goroutine that cuts it to the one that releases it.
	unsynced chan loop.Batch
	// syncIdle holds a token while no batch awaits its sync.
	syncIdle chan struct{}
}

// New returns a driver for a node that runs until the context ends. CutBatches and ReleaseBatches each need a goroutine.
func New(running context.Context) *Driver {
	d := &Driver{
		running: running, inbox: make(chan loop.Input, limits.InputsPerBatch),
		unsynced: make(chan loop.Batch, 1), syncIdle: make(chan struct{}, 1),
	}
	d.syncIdle <- struct{}{}
	return d
}

// Enqueue hands the machine an input, and reports false if ctx or the node ended first.
func (d *Driver) Enqueue(ctx context.Context, input loop.Input) bool {
	select {
	case d.inbox <- input:
		return true
	case <-ctx.Done():
	case <-d.running.Done():
	}
	return false
}

// Tell is Enqueue for an input that has no caller to give up on it.
func (d *Driver) Tell(input loop.Input) { d.Enqueue(d.running, input) }

// Query runs f on the machine and returns its result, which may rest on writes that are not yet durable.
func Query[T any](ctx context.Context, d *Driver, f func(loop.Machine) T) (result T, err error) {
	results := make(chan T, 1)
	d.Enqueue(ctx, func(m loop.Machine) { results <- f(m) })
	select {
	case result = <-results:
		return result, nil
	case <-ctx.Done():
		return result, context.Cause(ctx)
	case <-d.running.Done():
		return result, status.ErrStopped
	}
}

// CutBatches feeds the machine until the node stops, or until the machine has a fault, which it reports to failed.
func (d *Driver) CutBatches(b *loop.Batcher, failed func(error)) {
	defer close(d.unsynced)
	defer state.Catch(failed)
	defer b.Close()
	ticker := time.NewTicker(protocol.TickEvery)
	defer ticker.Stop()
	wake := time.NewTimer(protocol.TickEvery)
	defer wake.Stop()
	next := func() loop.Input { return <-d.inbox }
	for {
		select {
		case <-d.running.Done():
			return
		case <-ticker.C:
			b.Tick()
		case <-wake.C:
			b.Tick()
		case input := <-d.inbox:
			b.Feed(input)
		}
		d.feedUntilSynced(b)
		time.Sleep(b.Pause())
		batch := b.Cut(len(d.inbox), next)
		if batch.WakeAt != 0 {
			wake.Reset(batch.WakeAt - uptime.Now())
		}
		d.unsynced <- batch
	}
}

// feedUntilSynced adds inputs to the open batch until the sync of the one before it has ended.
func (d *Driver) feedUntilSynced(b *loop.Batcher) {
	for !b.Full() {
		select {
		case input := <-d.inbox:
			b.Feed(input)
		case <-d.syncIdle:
			return
		}
	}
	<-d.syncIdle
}

// ReleaseBatches finishes each batch until CutBatches has returned. It reports a sync that fails to failed.
func (d *Driver) ReleaseBatches(r *loop.Releaser, failed func(error)) {
	synced := func(err error) {
		if err != nil {
			failed(err)
		}
		d.syncIdle <- struct{}{}
	}
	for batch := range d.unsynced {
		r.Finish(batch, synced)
	}
}
