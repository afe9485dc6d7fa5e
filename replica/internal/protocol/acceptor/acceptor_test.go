package acceptor_test

import (
	"fmt"
	"maps"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/gates"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func fate(t *acceptor.Attempt) paxos.Fate { return t.Option(1).Vote().Fate }

func TestVotesInAFastBallot(t *testing.T) {
	n := New("abcde")
	stale := n.Proposal(D, 1, Put("stock", 0))
	n.Commit(Put("stock", 9))
	n.Acceptor.OnPropose(stale)
	Equal(t, "a write that has not seen the last", fate(n.Pending.Get(stale.ID)), paxos.Reject)
	Equal(t, "a write", fate(n.Propose(B, 1, Put("x", 1))), paxos.Accept)
	Equal(t, "its rival", fate(n.Propose(C, 1, Put("x", 2))), paxos.Reject)
	Equal(t, "a delta", fate(n.Propose(B, 2, Add("stock", -6))), paxos.Accept)
	Equal(t, "a delta over the limit", fate(n.Propose(C, 2, Add("stock", -1))), paxos.Undecided)

	Equal(t, "votes sent before they are saved", len(Sent[message.Phase2b](n, B)), 0)
	n.Pending.SaveVotes()
	Equal(t, "votes sent to their coordinator", len(Sent[message.Phase2b](n, B)), 2)
}

func TestPromisesAndVotesSurviveARestart(t *testing.T) {
	n := New("abc")
	first := n.Propose(B, 1, Put("x", 1))
	low, high := paxos.Ballot{Round: 1, Master: vector.NodeID(B)}, paxos.Ballot{Round: 1, Master: vector.NodeID(C)}
	n.Acceptor.OnPhase1a(C, message.Phase1a{Key: Key("x"), Ballot: high})
	promise := Sent[message.Phase1b](n, C)

	n = n.Restart()
	n.Acceptor.OnPhase2a(B, message.Phase2a{Key: Key("x"), Ballot: low})
	Equal(t, "the refusal of a lower ballot", Sent[message.Phase1b](n, B), promise)
	Equal(t, "the vote", fate(n.Pending.Get(first.ID)), paxos.Accept)
	n.Acceptor.OnPhase2a(C, message.Phase2a{Key: Key("x"), Ballot: high})
	Equal(t, "a vote that the new ballot leaves out", fate(n.Pending.Get(first.ID)), paxos.Undecided)
}

func TestANewEpochDropsBallotsAndDoomsOlderProposals(t *testing.T) {
	n := New("abc")
	gate, late := state.GateFor(Key("x")), n.Proposal(B, 1, Put("x", 1))
	for i := range 100 {
		n.Acceptor.OnPhase1a(C, message.Phase1a{Key: Key(fmt.Sprint(i)), Ballot: paxos.Ballot{Round: 1, Master: vector.NodeID(C)}})
	}
	Equal(t, "stored ballots", maps.Collect(n.Restart().Slots.StoredBallots()), map[record.Key]int{gate: 100})

	n.Commit(gates.Renew(n.Store, gate).Option)
	n.Slots.EndEpochs(map[record.Key]bool{gate: true})
	Equal(t, "ballots on the disk", state.TakeCensus(n.Disk).Ballots, 0)
	Equal(t, "a record is fast again", n.Slots.Get(Key("7")).Promised().Fast, true)
	Equal(t, "doomed", n.Acceptor.OnPropose(late), true)
}
