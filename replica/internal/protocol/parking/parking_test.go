package parking_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/parking"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/vector"
)

type noDonor struct{}

func (noDonor) CanServe(vector.Vector) bool { return false }

// A fixture collects the messages that the lot passes on.
type fixture struct {
	*Node
	lot    *parking.Lot
	passed []message.Message
}

func (f *fixture) dispatch(r parking.Received) { f.passed = append(f.passed, r.Message) }

func deliver(f *fixture, messages ...message.Message) {
	f.lot.Deliver(&message.Envelope{From: vector.NodeID(B), Messages: messages}, f.dispatch)
}

func setUp() *fixture {
	n := New("abc")
	return &fixture{Node: n, lot: parking.New(n.Clock, n.Store, n.Place, n.Peers, n.Outbox, n.Events, n.Pending, n.Acceptor, noDonor{})}
}

func TestAProposalWaitsForWhatItHasSeen(t *testing.T) {
	f := setUp()
	e, propose := f.NextEntry(C), message.Propose{Proposal: f.Proposal(B, 1, Put("x", 1))}
	propose.Seen = vector.Vector{e.Position}
	deliver(f, propose, message.Fetch{})
	f.Store.Append(e)
	f.lot.Retry(f.dispatch)
	Equal(t, "passed on", f.passed, []message.Message{message.Fetch{}, propose})
}

func TestAnUnknownAttemptIsAskedFor(t *testing.T) {
	f := setUp()
	supplied, lost := f.Proposal(C, 1, Put("x", 1)), f.Proposal(C, 2, Put("y", 1))
	deliver(f, message.Poll{Attempt: supplied.ID}, message.Poll{Attempt: supplied.ID}, message.Poll{Attempt: lost.ID})
	f.Pass(clock.TickEvery)
	f.lot.Tick()
	Equal(t, "wanted", Sent[message.Want](f.Node, B), []message.Want{{Attempt: supplied.ID}, {Attempt: lost.ID}})
	f.Acceptor.OnPropose(supplied)
	f.lot.Retry(f.dispatch)
	Equal(t, "passed on", len(f.passed), 2)
	f.Pass(time.Minute)
	f.lot.Tick()
	Equal(t, "parked a minute later", f.lot.Len(), 0)
}
