package log_test

import (
	"fmt"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/audit"
	"mdcc/replica/internal/protocol/log"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A spy notes what the log tells the other parts.
type spy []string

func (s *spy) Forget(*acceptor.Attempt) bool { return false }
func (s *spy) WakeFor(p *message.Proposal)   { *s = append(*s, fmt.Sprint("wake ", p.ID)) }

func (s *spy) Contend(t *acceptor.Attempt, _ *record.Option) {
	*s = append(*s, fmt.Sprint("contend ", t.ID))
}

func (s *spy) AttemptEnded(t *acceptor.Attempt, committed, _ bool) {
	*s = append(*s, fmt.Sprint("end ", t.ID, " ", committed))
}

func setUp() (*Node, *log.Log, *spy) {
	n, s := New("abc"), new(spy)
	return n, log.New(log.Parts{
		Store: n.Store, Place: n.Place, Outbox: n.Outbox, Events: n.Events, Auditor: audit.NewAuditor(n.Store),
		Slots: n.Slots, Pending: n.Pending, Learner: s, Coordinator: s, Waiters: []log.Waiters{s},
	}), s
}

func TestACommitDoomsWhatConflictsWithIt(t *testing.T) {
	n, l, told := setUp()
	winner := n.Propose(B, 1, Put("x", 1))
	n.Propose(C, 1, Put("x", 2))
	bystander := n.Propose(C, 2, Put("y", 1))
	l.Decide(winner.Proposal, true)
	Equal(t, "told", *told, spy{"end B.1 true", "wake B.1", "contend C.1", "end C.1 false", "wake C.1"})
	Equal(t, "pending", n.Pending.All(), []*acceptor.Attempt{bystander})
	entries := Sent[message.Learned](n, B)
	Equal(t, "the abort depends on the commit", entries[1].Deps.Has(entries[0].Position), true)
}

func TestASecondEntryForACommitChangesNothing(t *testing.T) {
	n, l, _ := setUp()
	p := n.Proposal(B, 1, Add("stock", 5))
	p.Effects.Notes = []byte("note")
	for _, seat := range []vector.Seat{B, C} {
		e := n.NextEntry(seat)
		e.Attempt, e.Committed, e.Proposal = p.ID, true, p
		l.Apply(e)
	}
	commits, news := l.EndBatch()
	Equal(t, "stock", n.Store.Record(Key("stock")).Amount(), record.AmountOf(5))
	Equal(t, "notes", len(news.Notes), 1)
	Equal(t, "the second entry's proposal", commits[1].Proposal, nil)
	Equal(t, "the outcome", n.Store.Verdict(p.TxnID()), record.VerdictCommitted)
}
