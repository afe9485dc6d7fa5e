package protocol

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/vector"
)

// With two regions every quorum is both acceptors, so a newcomer cannot wait for the verdicts of what the other one holds:
// they need its own vote. It becomes that acceptor's twin instead, with the same ballots and the same votes.
// Whatever the lost store helped to choose, the other voted for too, so the twin keeps it. And any vote that
// the other cast is one that an acceptor may cast.

// addHeld puts into the last part of a briefing what a twin needs. The ballots are repeated, since an earlier part's may be out of date.
func (m *Machine) addHeld(b *message.Briefing) {
	for _, t := range m.heldWhere(anyHeld) {
		h := message.Held{Proposal: t.Proposal, Votes: make([]paxos.Vote, len(t.options))}
		for i, o := range t.options {
			if h.Votes[i] = o.vote; o.slot.stored {
				b.Ballots = append(b.Ballots, message.RecordBallots{Key: o.Key, Ballots: o.slot.Ballots})
			}
		}
		b.Held = append(b.Held, h)
	}
}

// adopts reports whether the node takes over a transaction from a briefing, in place of waiting for its verdict.
func (m *Machine) adopts(h message.Held) bool {
	return m.quorums.N == 2 && h.Proposal.Shards&m.votes != 0 && m.inEpoch(h.Proposal)
}

// awaitsVerdicts reports whether a briefing lists a transaction that has no verdict here, and that the node does not take over.
func (m *Machine) awaitsVerdicts(b message.Briefing) bool {
	adopted := map[message.TxnID]bool{}
	for _, h := range b.Held {
		adopted[h.Proposal.ID] = m.adopts(h)
	}
	return slices.ContainsFunc(b.Undecided, func(t message.TxnID) bool { return !adopted[t] && !m.store.Decided.Has(t) })
}

// adopt holds a peer's transactions, with its votes on the records that both are acceptors of.
func (m *Machine) adopt(from vector.Seat, list []message.Held) {
	shared := m.votes & m.layout.Members[from].Votes
	for _, h := range list {
		if m.store.Decided.Has(h.Proposal.ID) || !m.adopts(h) {
			continue
		}
		t := m.held[h.Proposal.ID]
		if t == nil {
			t = m.hold(h.Proposal)
		}
		t.polled = true // others may have counted the lost store's votes
		for i, v := range h.Votes {
			o := &t.options[i]
			if shared.Has(o.Key.Shard()) && v.Fate != paxos.Undecided && v.Ballot.Classic() == o.slot.Accepted.Classic() {
				m.cast(o, v)
			}
		}
	}
}
