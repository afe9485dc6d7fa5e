package coordinator_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/admission"
	"mdcc/replica/internal/protocol/claims"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/gates"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/record"
)

// A fixture is a coordinator whose learner is played by the test.
type fixture struct {
	*Node
	c        *coordinator.Coordinator
	claims   *claims.Book
	attempts []*acceptor.Attempt
	holding  int
}

func (f *fixture) Start(t *acceptor.Attempt)            { f.attempts = append(f.attempts, t) }
func (f *fixture) RegionsHolding(*acceptor.Attempt) int { return f.holding }

func setUp() *fixture {
	n := New("abc")
	f := &fixture{Node: n, claims: claims.New(n.Place, n.Peers, n.Outbox)}
	f.c = coordinator.New(coordinator.Parts{
		Clock: n.Clock, Store: n.Store, Place: n.Place, Peers: n.Peers, Events: n.Events, Pending: n.Pending, Acceptor: n.Acceptor,
		Learner: f, Claims: f.claims, Examiner: admission.NewExaminer(n.Store, n.Place, n.Events, n.Slots, f.claims),
		Checker: admission.NewChecker(n.Clock, n.Store, n.Peers, n.Outbox), Answer: n.Answer,
	})
	return f
}

func (f *fixture) request(ticket record.Ticket, o record.Option) *record.Request {
	return &record.Request{
		Ticket: ticket, Intents: record.NewIntents([]record.Intent{{Option: o, Read: f.Store.Applied}}),
		Spaces: []record.SpaceIntent{{Space: record.FirstTable}},
	}
}

// admit reports whether any transaction was looked at.
func (f *fixture) admit() bool {
	f.claims.Refresh(f.c.Wake)
	return f.c.Admit()
}

// end does what the log does with a verdict.
func (f *fixture) end(t *acceptor.Attempt, committed bool) {
	f.Pending.Forget(t)
	f.c.AttemptEnded(t, committed, true)
	f.c.WakeFor(t.Proposal)
}

func TestAnAbortIsRetriedUnseen(t *testing.T) {
	f := setUp()
	req := f.request(1, Put("x", 1))
	req.AcceptRegions = 2
	f.c.Submit(req)
	f.admit()
	f.end(f.attempts[0], false)
	f.admit()
	Equal(t, "proposals", len(Sent[message.Propose](f.Node, B)), 2)
	f.c.ReportAccepted()
	Equal(t, "results so far", f.Results, nil)

	f.holding = 2
	f.c.VotesArrived(f.attempts[1].ID)
	f.c.ReportAccepted()
	f.end(f.attempts[1], true)
	Equal(t, "results", f.Results, []record.Result{{Ticket: 1, Outcome: record.Accepted}, {Ticket: 1, Outcome: record.Committed}})
	Equal(t, "in use", f.c.InUse(1), false)
}

func TestABlockedRequestSleepsUntilItsRecordIsFree(t *testing.T) {
	f := setUp()
	rival, other := f.Propose(B, 1, Put("x", 1)), f.Propose(B, 2, Put("y", 1))
	for ticket := range record.Ticket(3) {
		f.c.Submit(f.request(1+ticket, Put("x", 2)))
	}
	f.admit()
	f.end(other, true)
	f.c.Tick()
	Equal(t, "looked at after another record's verdict, or a tick", f.admit(), false)

	f.c.Cancel(1)
	f.end(rival, false)
	f.admit()
	Equal(t, "results", f.Results, []record.Result{{Ticket: 1, Outcome: record.Withdrawn}})
	Equal(t, "attempts", len(f.attempts), 1)
	Equal(t, "the one that goes first", f.attempts[0].Age.Ticket, 2)
}

func TestASuccessorWaitsForItsPredecessorsAttempt(t *testing.T) {
	f := setUp()
	rival, successor := f.Propose(B, 1, Put("x", 1)), f.request(2, Put("y", 1))
	successor.After = 1
	f.c.Submit(f.request(1, Put("x", 2)))
	f.c.Submit(successor)
	f.admit()
	Equal(t, "attempts at first", len(f.attempts), 0)
	f.end(rival, false)
	for f.admit() {
	}
	Equal(t, "ordered", []bool{f.attempts[0].Ordered, f.attempts[1].Ordered}, []bool{false, true})
}

func TestASystemTransactionWaitsForAMajority(t *testing.T) {
	f := setUp()
	f.Peers.Suspect(B)
	f.Peers.Suspect(C)
	f.c.StartSystem(coordinator.System{Ticket: coordinator.HorizonTicket, Plan: func() ([]record.Intent, record.Effects) {
		return gates.MoveHorizon(f.Store, f.Place.Layout(), nil), record.Effects{}
	}})
	f.admit()
	Equal(t, "attempts at first", len(f.attempts), 0)
	f.Pass(time.Millisecond)
	f.Hear(B, nil)
	f.c.LivenessChanged()
	f.admit()
	f.end(f.attempts[0], true)
	Equal(t, "results and open transactions", len(f.Results)+f.c.Len(), 0)
}
