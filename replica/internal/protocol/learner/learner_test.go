package learner_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/learner"
	"mdcc/replica/internal/protocol/master"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/vector"
)

// A spy is a master that only notes what it is asked.
type spy struct{ pursued, impatient, chased int }

func (s *spy) Chase(*acceptor.Option)                    { s.chased++ }
func (s *spy) Stuck(*acceptor.Option, master.Count) bool { return false }

func (s *spy) Pursue(_ *acceptor.Option, c master.Count) {
	s.pursued++
	if c.Impatient {
		s.impatient++
	}
}

func setUp(coordinator vector.Seat) (*Node, *learner.Learner, *spy, *acceptor.Attempt) {
	n, m := New("abcde"), new(spy)
	l := learner.New(n.Clock, n.Store, n.Place, n.Peers, n.Outbox, n.Grants, n.Events, n.Pending, m)
	return n, l, m, n.Propose(coordinator, 1, Put("x", 1))
}

// vote has some acceptors accept the gate, and give x a fate.
func vote(l *learner.Learner, t *acceptor.Attempt, fate paxos.Fate, from ...vector.Seat) {
	fast := paxos.Ballot{Fast: true}
	for _, seat := range from {
		l.OnPhase2b(seat, message.Phase2b{Attempt: t.ID, Votes: []paxos.Vote{{Ballot: fast, Fate: paxos.Accept}, {Ballot: fast, Fate: fate}}})
	}
}

func TestACommitNeedsAFastQuorumOfPresentStores(t *testing.T) {
	_, l, m, attempt := setUp(A)
	l.Start(attempt)
	vote(l, attempt, paxos.Accept, B, C, D)
	l.DisownVotes(D)
	_, decided := l.Count(attempt)
	Equal(t, "decided by three", decided, false)
	Equal(t, "options pursued", m.pursued, 2)
	Equal(t, "regions that hold it", l.RegionsHolding(attempt), 3)
	vote(l, attempt, paxos.Accept, E)
	verdict, _ := l.Count(attempt)
	Equal(t, "the verdict of four", verdict, learner.Verdict{Committed: true})
	Equal(t, "fast", l.Forget(attempt), true)
}

func TestAnAbortNeedsAQuorumToo(t *testing.T) {
	_, l, _, attempt := setUp(A)
	l.Start(attempt)
	vote(l, attempt, paxos.Reject, B, C, D)
	_, decided := l.Count(attempt)
	Equal(t, "decided by three", decided, false)
	vote(l, attempt, paxos.Reject, E)
	verdict, _ := l.Count(attempt)
	Equal(t, "the verdict of four", verdict, learner.Verdict{Rejected: attempt.Option(1).Option})
}

func TestADanglingAttemptIsPolledAndThenTakenOver(t *testing.T) {
	n, l, m, attempt := setUp(B)
	n.Pass(200 * time.Millisecond)
	l.Tick()
	Equal(t, "polls while its coordinator is live", len(Sent[message.Poll](n, C)), 0)
	n.Peers.Suspect(B)
	l.Tick()
	Equal(t, "polls", Sent[message.Poll](n, C), []message.Poll{{Attempt: attempt.ID}})
	Equal(t, "polled and chased", attempt.Polled() && m.chased == 2, true)
	for _, impatient := range []int{0, 2} {
		n.Pass(time.Second)
		l.Tick()
		l.Count(attempt)
		Equal(t, "options to be taken over", m.impatient, impatient)
	}
}
