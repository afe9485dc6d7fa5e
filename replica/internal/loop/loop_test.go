package loop

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
	"mdcc/replica/vector"
)

// A rig is the machine, the disk and the outlet of a loop, and records what is done to them.
type rig struct {
	Machine
	state.Reader
	applied vector.Vector
	syncErr error
	calls   []string
}

func (r *rig) note(call string)        { r.calls = append(r.calls, call) }
func (r *rig) Advance(time.Duration)   {}
func (r *rig) Flush() protocol.Output  { return protocol.Output{Applied: r.applied} }
func (r *rig) Status() protocol.Status { return protocol.Status{} }
func (r *rig) Written() bool           { return true }
func (r *rig) Freeze() state.Frozen    { return r }
func (r *rig) Close()                  { r.note("drop") }

func (r *rig) Commit() func() error {
	err := r.syncErr
	return func() error {
		r.note("sync")
		return err
	}
}

func (r *rig) OpenSnapshot(Batch) *snapshot.Snapshot {
	r.note("open")
	return snapshot.NewSource(snapshot.Config{}).Open(snapshot.State{})
}

func (r *rig) Prepare(_, _ *protocol.Status) { r.note("prepare") }
func (r *rig) Send([]protocol.Addressed)     { r.note("send") }
func (r *rig) Retire(*snapshot.Snapshot)     { r.note("retire") }

func newRig() (*rig, *Batcher) {
	r := new(rig)
	return r, NewBatcher(r, r, func() time.Duration { return time.Hour })
}

func TestABatchIsReleasedAfterItsSyncAndNoneAfterAFailure(t *testing.T) {
	r, batcher := newRig()
	releaser := batcher.NewReleaser(status.NewBoard(context.Background()), r)
	for _, batch := range []struct {
		what    string
		seq     uint64
		syncErr error
		want    []string
	}{
		{"the first", 0, nil, []string{"sync", "synced", "open", "prepare", "send"}},
		{"one that changes no record", 0, nil, []string{"sync", "synced", "prepare", "send"}},
		{"one that changes some", 1, nil, []string{"sync", "synced", "open", "prepare", "send", "retire"}},
		{"one whose sync fails", 2, errors.New("full"), []string{"sync", "synced", "drop"}},
		{"the one after that", 3, nil, []string{"sync", "synced", "drop"}},
	} {
		r.calls, r.syncErr, r.applied = nil, batch.syncErr, r.applied.With(vector.Position{Seq: batch.seq})
		releaser.Finish(batcher.Cut(0, nil), func(error) { r.note("synced") })
		if !slices.Equal(r.calls, batch.want) {
			t.Errorf("%s: got %v, want %v", batch.what, r.calls, batch.want)
		}
	}
}

func TestABatchIsBoundedAndACrowdedLoopNeverPauses(t *testing.T) {
	_, b := newRig()
	fed := 0
	input := func(Machine) { fed++ }
	b.pacer.apart.Store(int64(time.Millisecond))
	b.Feed(input)
	b.Cut(2*limits.InputsPerBatch, func() Input { return input })
	if fed != limits.InputsPerBatch || b.Pause() != 0 {
		t.Errorf("a batch took %d inputs, and the next pauses for %v", fed, b.Pause())
	}
	b.Cut(1, func() Input { return input })
	if b.Pause() != time.Millisecond {
		t.Errorf("after a small batch the next pauses for %v", b.Pause())
	}
}
