package transfer_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/transfer"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A pair is A, which has started a bulk copy, and its donor B.
type pair struct {
	a, b     *Node
	receiver *transfer.Receiver
	donor    *transfer.Donor
}

func setUp() pair {
	const chunkBytes = 1
	a, b := New("abc"), NewAt(B, state.Voting, "abc")
	b.Commit(Put("x", 1), Put("y", 2))
	b.Store.Flush()
	p := pair{
		a: a, receiver: transfer.NewReceiver(a.Clock, a.Store, a.Place, a.Peers, a.Outbox, a.Events, chunkBytes, 0),
		b: b, donor: transfer.NewDonor(b.Clock, b.Store, b.Peers, b.Outbox, chunkBytes),
	}
	p.receiver.StartCopy(B, b.Store.Applied)
	return p
}

func (p pair) exchange() transfer.Outcome {
	p.donor.OnCopyRequest(A, Sent[message.CopyRequest](p.a, B)[0])
	return p.receiver.OnCopyChunk(p.b.Place.ID(), Sent[message.CopyChunk](p.b, A)[0])
}

func TestACopyIsOfOneStateAndShowsOnlyOnceInstalled(t *testing.T) {
	p := setUp()
	Equal(t, "voting meanwhile", p.a.Place.Voting(), false)
	for p.exchange() != transfer.CopyComplete {
		p.b.Commit(Put("y", 3))
		p.b.Store.Flush()
	}
	Equal(t, "y before", p.a.Store.Record(Key("y")).Value, nil)
	p.receiver.Install()
	Equal(t, "y", p.a.Store.Record(Key("y")).Amount(), record.AmountOf(2))
	Equal(t, "voting", p.a.Place.Voting(), true)
}

func TestACopyIsAbandonedWhenItsDonorHasLetGo(t *testing.T) {
	p := setUp()
	p.exchange()
	p.b.Pass(time.Minute)
	p.donor.Tick()
	p.exchange()
	Equal(t, "copying or serving", p.a.Place.Copying() || p.donor.Serving(A), false)
}
