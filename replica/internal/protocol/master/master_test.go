package master_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/master"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/vector"
)

func newMaster(n *Node) *master.Master {
	return master.New(n.Clock, n.Store, n.Place, n.Peers, n.Outbox, n.Events, n.Slots, n.Acceptor)
}

var (
	fast    = paxos.Ballot{Fast: true}
	classic = paxos.Ballot{Round: 1} // A's first
)

// elect has A, of five, start an election on x, where it has accepted one write and rejected another.
func elect(t *testing.T) (n *Node, m *master.Master, accepted, rejected *acceptor.Attempt) {
	n = New("abcde")
	m, accepted, rejected = newMaster(n), n.Propose(B, 1, Put("x", 1)), n.Propose(C, 1, Put("x", 2))
	yes, no := paxos.Vote{Ballot: fast, Fate: paxos.Accept}, paxos.Vote{Ballot: fast, Fate: paxos.Reject}
	m.Pursue(accepted.Option(1), master.Count{Votes: []paxos.Vote{yes, yes, no, {}, {}}, Heard: 0b110})
	Equal(t, "requests while a fast quorum is possible", len(Sent[message.Phase1a](n, B)), 0)
	m.Pursue(accepted.Option(1), master.Count{Votes: []paxos.Vote{yes, yes, no, no, {}}, Heard: 0b1110})
	Equal(t, "requests after a collision", Sent[message.Phase1a](n, B), []message.Phase1a{{Key: Key("x"), Ballot: classic}})
	return n, m, accepted, rejected
}

func promise(accepted *acceptor.Attempt) message.Phase1b {
	cast := message.Cast{Attempt: accepted.ID, Vote: paxos.Vote{Ballot: fast, Fate: paxos.Accept}}
	return message.Phase1b{Key: Key("x"), Promised: classic, Accepted: fast, Casts: []message.Cast{cast}}
}

func TestAMasterKeepsWhatMayHaveBeenChosen(t *testing.T) {
	n, m, older, younger := elect(t)
	m.OnPhase1b(C, promise(younger))
	Equal(t, "fates sent with no quorum", len(Sent[message.Phase2a](n, B)), 0)
	m.OnPhase1b(D, promise(younger))
	Equal(t, "the fates", Sent[message.Phase2a](n, B)[0].Casts, []message.Cast{
		{Attempt: younger.ID, Vote: paxos.Vote{Ballot: classic, Fate: paxos.Accept}},
		{Attempt: older.ID, Vote: paxos.Vote{Ballot: classic, Fate: paxos.Reject}},
	})
}

func TestPromisesThatNoLongerCount(t *testing.T) {
	for name, between := range map[string]func(*Node, *master.Master){
		"of a lost store": func(_ *Node, m *master.Master) { m.DisownPromises(C) },
		"after a higher ballot": func(n *Node, _ *master.Master) {
			n.Acceptor.OnPhase1a(E, message.Phase1a{Key: Key("x"), Ballot: paxos.Ballot{Round: 1, Master: vector.NodeID(E)}})
		},
	} {
		n, m, _, younger := elect(t)
		m.OnPhase1b(C, promise(younger))
		between(n, m)
		m.OnPhase1b(D, promise(younger))
		Equal(t, name, len(Sent[message.Phase2a](n, B)), 0)
	}
}

func TestAnIdleRecordReturnsToFast(t *testing.T) {
	n, m, older, younger := elect(t)
	m.OnPhase1b(C, promise(older))
	m.OnPhase1b(D, promise(older))
	n.Pending.Forget(older)
	n.Pending.Forget(younger)
	m.EvictSlots()
	Equal(t, "fast at first", Sent[message.Phase2a](n, B)[0].Ballot.Fast, false)
	n.Pass(time.Second)
	m.ReleaseIdle()
	Equal(t, "fast when idle", Sent[message.Phase2a](n, B)[0].Ballot.Fast, true)
	Equal(t, "slots", n.Slots.Len(), 0)
}
