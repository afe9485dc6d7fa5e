package snapshot

import (
	"context"
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// emptyNodes is a Fetcher whose nodes have no records. It counts its calls.
type emptyNodes int

func (calls *emptyNodes) Fetch(_ context.Context, _ *route.Target, parts past.Parts, _ func(past.Parts) *pb.ReadRequest) ([]route.Answer, error) {
	*calls++
	return []route.Answer{{ReadReply: new(pb.ReadReply), Parts: parts}}, nil
}

func TestSnapshotsShareTheSchemaWhileItStaysTheSame(t *testing.T) {
	var calls emptyNodes
	src := NewSource(Config{Fetcher: &calls})
	expect := func(changes uint64, want emptyNodes) {
		t.Helper()
		_, _, err := src.Open(State{SchemaChanges: changes}).Get(t.Context(), record.NewKey(record.SchemaSpace, []byte("head"), 4))
		if err != nil || calls != want {
			t.Errorf("%d calls so far, not %d: %v", calls, want, err)
		}
	}
	expect(1, 1)
	expect(1, 1)
	expect(2, 2)
	src.ForgetSchema()
	expect(2, 3)
}

func TestOnlyASnapshotThatStaysInUseIsPinned(t *testing.T) {
	const now = time.Hour
	src := NewSource(Config{})
	inUse := src.Open(State{Vector: vector.Vector{{Seq: 1}}}).Retain()
	src.Retire(inUse, now)
	src.Retire(src.Open(State{Vector: vector.Vector{{Seq: 2}}}), now)
	if soon, later := src.Pins(now), src.Pins(now+limits.PinEvery); len(soon) != 0 || len(later) != 1 || later[0].Sum() != 1 {
		t.Errorf("the pins are %v, and later %v", soon, later)
	}
	inUse.Release()
	if pins, err := src.Pins(now+limits.PinEvery), src.AwaitReleased(); len(pins) != 0 || err != nil {
		t.Errorf("after its release the pins are %v: %v", pins, err)
	}
}
