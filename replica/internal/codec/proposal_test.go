package codec

import (
	"bytes"
	"reflect"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// Before format 3, generated code read and wrote a proposal as one message.
func TestOlderNodesAndThisOneReadEachOthersProposals(t *testing.T) {
	whole := sampleProposal()
	stub := &message.Proposal{ID: whole.ID, Writes: whole.Writes, Shards: 6, Stub: true}
	for _, p := range []*message.Proposal{whole, stub} {
		var older pb.Proposal
		if err := older.UnmarshalVT(Proposal(p)); err != nil || len(older.Options) != p.Len() {
			t.Fatalf("an older node reads %d options of %d: %v", len(older.Options), p.Len(), err)
		}
		for i, o := range p.All {
			if !bytes.Equal(Marshal(older.Options[i]), Marshal(option(*o))) {
				t.Errorf("it reads option %d as %v", i, older.Options[i])
			}
		}
		var d Decoder
		got := d.Proposal(Marshal(&older))
		if d.Err != nil || !bytes.Equal(Proposal(got), Proposal(p)) || got.Shards != p.Shards || len(got.Gates) != len(p.Gates) {
			t.Errorf("its proposal is read as %+v, %v", got, d.Err)
		}
	}
}

func TestEveryEnvelopeSharesTheWriteSet(t *testing.T) {
	p := sampleProposal()
	p.Writes = record.NewWriteSet([]record.Option{{Key: key("z"), Value: &record.Value{Bytes: make([]byte, shareFrom)}}})
	p.Shards = message.ShardsOf(p.Gates, p.Writes)
	entry := message.Entry{Attempt: p.ID, Committed: true, Proposal: p}
	e := &message.Envelope{Messages: []message.Message{
		message.Propose{Proposal: p}, message.Learned{Entry: entry}, message.Fetched{Entries: []message.Entry{entry}, Lacked: p}, message.Poll{Attempt: p.ID},
	}}
	frame, shared := Frame(&pb.Frame{Format: 3}, []Buffers{Envelope(e), Envelope(e)}), 0
	for piece := range frame.Pieces {
		if &piece[0] == &p.Writes.Bytes()[0] {
			shared++
		}
	}
	if shared != 8 {
		t.Errorf("the frame refers to the write set %d times, want 8", shared)
	}
	var in pb.Frame
	if err := in.UnmarshalVT(frame.Join()); err != nil || in.Format != 3 || len(in.Envelopes) != 2 {
		t.Fatalf("the frame is read as %v, %v", &in, err)
	}
	if got, err := DecodeEnvelope(in.Envelopes[1]); err != nil || !reflect.DeepEqual(got, e) {
		t.Errorf("got %+v, %v", got, err)
	}
}
