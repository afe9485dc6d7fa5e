package outcomes_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/outcomes"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A fixture plays the coordinator and the log.
type fixture struct {
	*Node
	o      *outcomes.Outcomes
	open   record.Ticket
	system []coordinator.System
}

func (f *fixture) InUse(ticket record.Ticket) bool  { return ticket == f.open }
func (f *fixture) Release(record.Ticket)            { f.open = 0 }
func (f *fixture) StartSystem(s coordinator.System) { f.system = append(f.system, s) }

func (f *fixture) Publish(effects record.Effects) {
	for _, id := range effects.Closed {
		f.Store.Settle(id, record.VerdictAborted)
	}
}

func setUp() *fixture {
	n := New("abc")
	f := &fixture{Node: n}
	f.o = outcomes.New(outcomes.Parts{
		Clock: n.Clock, Store: n.Store, Place: n.Place, Peers: n.Peers, Outbox: n.Outbox, Events: n.Events,
		Pending: n.Pending, Coordinator: f, Log: f, Answer: n.Answer,
	})
	return f
}

func TestAnOriginClosesOnlyWhatCannotCommit(t *testing.T) {
	f := setUp()
	f.open = 1
	f.Propose(A, 2, Put("x", 1))
	for ticket := range record.Ticket(3) {
		f.o.Inquire(11+ticket, record.TxnID{Origin: f.Place.ID(), Ticket: 1 + ticket})
	}
	for f.o.Pursue() {
	}
	Equal(t, "results", f.Results, []record.Result{
		{Ticket: 11, Outcome: record.Answered, Verdict: record.VerdictPending},
		{Ticket: 13, Outcome: record.Answered, Verdict: record.VerdictAborted},
	})
	Equal(t, "waiting for the pending attempt", f.o.Len(), 1)
}

func TestOnlyAnInquiryFencesASilentOrigin(t *testing.T) {
	f := setUp()
	asked, inquired := record.TxnID{Origin: f.Place.Occupant(B), Ticket: 1}, record.TxnID{Origin: f.Place.Occupant(B), Ticket: 2}
	f.o.Ask(11, asked)
	f.o.Inquire(12, inquired)
	f.o.Pursue()
	Equal(t, "questions to a live origin", len(Sent[message.Inquire](f.Node, B)), 2)
	f.Pass(time.Second)
	f.Peers.Suspect(B)
	f.o.Pursue()
	intents, effects := f.system[0].Plan()
	Equal(t, "the fence writes", intents[0].Key, state.Lane(f.Place.Layout().RegionOf(B), 0))
	Equal(t, "the fence closes", effects.Closed, []record.TxnID{inquired})
}
