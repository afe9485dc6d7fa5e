package loop

import (
	"slices"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Disk is where the machine writes.
type Disk interface {
	// Written reports whether there has been a write since the last Commit.
	Written() bool
	// Commit applies those writes as one. Its result returns once they are durable.
	Commit() (sync func() error)
	// Freeze returns the state after the last Commit.
	Freeze() state.Frozen
}

// A Batch is the effects of some inputs, held back until they are durable.
type Batch struct {
	protocol.Output
	Status *protocol.Status
	// Records is the disk after the batch, or nil if the last snapshot still holds.
	Records state.Frozen
	// Sync returns once the batch is durable. It may be called only once.
	Sync func() error

	wroteAt time.Duration // 0 if it has no writes
}

// Past returns what an archive needs to know of the batch.
func (b *Batch) Past() past.Batch {
	return past.Batch{Applied: b.Applied, Kept: b.Kept, Generation: b.Generation, Commits: b.Commits, Skipped: b.Skipped}
}

// Drop lets go of a batch that will never be released.
func (b *Batch) Drop() {
	if b.Records != nil {
		b.Records.Close()
	}
}

// A Batcher feeds a machine, and cuts what it does into batches. Its methods, but for RenewSnapshot, belong to one
// goroutine. They panic with a state.Fault if the machine does.
type Batcher struct {
	machine Machine
	disk    Disk
	clock   func() time.Duration
	pacer   *pacer

	inputs    int           // in the open batch
	crowded   bool          // the last batch had so many inputs that a pause might fill the caller's inbox
	lastWrite time.Duration // when the last batch with writes was cut

	frozen      recordsVersion // of the last batch that had Records
	snapshotDue atomic.Bool
}

// A recordsVersion tells two states of the records apart.
type recordsVersion struct {
	applied       vector.Vector
	kept          record.ShardSet
	generation    state.Generation
	schemaChanges uint64
}

func (v recordsVersion) equal(w recordsVersion) bool {
	return v.kept == w.kept && v.generation == w.generation && v.schemaChanges == w.schemaChanges && slices.Equal(v.applied, w.applied)
}

// NewBatcher returns a batcher whose first batch is open, and has what the machine did at its start.
// The clock is the machine's, and must be positive.
func NewBatcher(machine Machine, disk Disk, clock func() time.Duration) *Batcher {
	b := &Batcher{machine: machine, disk: disk, clock: clock, pacer: new(pacer)}
	b.RenewSnapshot()
	return b
}

// RenewSnapshot makes the next batch have Records even if none has changed. Any goroutine may call it.
func (b *Batcher) RenewSnapshot() { b.snapshotDue.Store(true) }

// Tick tells the machine the time.
func (b *Batcher) Tick() { b.machine.Advance(b.clock()) }

// Feed adds an input to the open batch.
func (b *Batcher) Feed(input Input) {
	b.Tick()
	input(b.machine)
	b.inputs++
}

// Full reports whether the open batch has no room for another input.
func (b *Batcher) Full() bool { return b.inputs >= limits.InputsPerBatch }

// Pause returns how much longer to keep the batch open, now that the one before it is durable.
func (b *Batcher) Pause() time.Duration {
	spacing := b.pacer.spacing()
	if spacing == 0 || b.crowded || b.Full() {
		return 0
	}
	return max(spacing-(b.clock()-b.lastWrite), 0)
}

// Cut ends the open batch. It first adds as many of the waiting inputs as there is room for, and calls next for each.
// The caller must have counted those before this call, because a lease must be judged by a time after its input came.
func (b *Batcher) Cut(waiting int, next func() Input) Batch {
	b.Tick()
	for ; waiting > 0 && !b.Full(); waiting-- {
		next()(b.machine)
		b.inputs++
	}
	b.crowded = b.inputs > limits.InputsPerBatch/2
	b.inputs = 0

	batch := Batch{Output: b.machine.Flush()}
	batch.Status = new(b.machine.Status())
	wrote := b.disk.Written()
	batch.Sync = b.disk.Commit()
	if wrote {
		b.lastWrite = b.clock()
		batch.wroteAt = b.lastWrite
	}
	version := recordsVersion{batch.Applied, batch.Kept, batch.Generation, batch.SchemaChanges}
	due := b.snapshotDue.Swap(false)
	if due || !version.equal(b.frozen) {
		b.frozen = version
		batch.Records = b.disk.Freeze()
	}
	return batch
}

// Close drops the machine.
func (b *Batcher) Close() { b.machine.Close() }
