package acceptor

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A briefing tells a node that has lost its disk what its seat may have agreed to. The newcomer takes over the highest
// ballots of its peers, and waits for the verdicts of the attempts that were pending there. Package membership runs the exchange.
//
// With two regions every quorum is both acceptors, so the newcomer cannot wait for those verdicts: they need its own vote.
// It adopts the other acceptor's attempts and votes instead. Whatever the lost store helped to choose, the other voted
// for too, so the newcomer keeps it. And any vote that the other cast is one that an acceptor may cast.
// It also holds the attempts that are only on other shards, whose acceptors may be waiting for it to rejoin first.

// Brief returns the part of a briefing that starts at a cursor, with about so many bytes of ballots.
func (a *Acceptor) Brief(cursor []byte, bytes int) message.Briefing {
	const bytesPerBallots = 64
	b := message.Briefing{Cursor: cursor}
	b.Next = a.store.ScanBallots(cursor, func(ballots message.RecordBallots) bool {
		if bytes <= 0 {
			return false
		}
		b.Ballots = append(b.Ballots, ballots)
		bytes -= len(ballots.Key) + bytesPerBallots
		return true
	})
	for _, t := range a.pending.All() {
		b.Undecided = append(b.Undecided, t.ID)
		if a.place.Quorums().N == 2 && b.Next == nil {
			addVotes(&b, t)
		}
	}
	return b
}

// addVotes puts an attempt and its votes into a briefing. It repeats the ballots, since those of an earlier part may be out of date.
func addVotes(b *message.Briefing, t *Attempt) {
	votes := make([]paxos.Vote, len(t.options))
	for i, o := range t.options {
		votes[i] = o.vote
		if o.slot.stored {
			b.Ballots = append(b.Ballots, message.RecordBallots{Key: o.Key, Ballots: o.slot.ballots})
		}
	}
	b.Pending = append(b.Pending, message.PendingAttempt{Proposal: t.Proposal, Votes: votes})
}

// AwaitsVerdicts reports whether a briefing lists an attempt that has no verdict here, and that this node would not adopt.
func (a *Acceptor) AwaitsVerdicts(b message.Briefing) bool {
	if a.place.Quorums().N == 2 && len(b.Next) > 0 {
		return false // The last part lists those that are still pending by then, and has them to adopt.
	}
	adopted := map[message.AttemptID]bool{}
	for _, h := range b.Pending {
		adopted[h.Proposal.ID] = a.adopts(h.Proposal)
	}
	return slices.ContainsFunc(b.Undecided, func(id message.AttemptID) bool { return !adopted[id] && !a.store.Decided.Has(id) })
}

func (a *Acceptor) adopts(p *message.Proposal) bool {
	return a.place.Quorums().N == 2 && a.place.Votes() != 0 && a.inEpoch(p)
}

// TakeBriefing takes over what a peer has agreed to. The node must have applied all that the peer had, and await no verdict.
func (a *Acceptor) TakeBriefing(from vector.Seat, b message.Briefing) {
	for _, ballots := range b.Ballots {
		a.raiseBallots(ballots)
	}
	shared := a.place.Votes() & a.place.Layout().Members[from].Votes
	for _, h := range b.Pending {
		if !a.store.Decided.Has(h.Proposal.ID) && a.adopts(h.Proposal) {
			a.adopt(h, shared)
		}
	}
}

func (a *Acceptor) raiseBallots(b message.RecordBallots) {
	s := a.slots.ForBallot(b.Key, b.Promised)
	if s == nil {
		return
	}
	a.events[event.BallotsBriefed]++
	if own := &s.ballots; own.Accepted.Less(b.Accepted) {
		own.Accepted, own.Base, own.Since = b.Accepted, b.Base, b.Since
		for _, o := range s.options {
			a.pending.cast(o, paxos.Vote{})
		}
	}
	if s.ballots.Promised.Less(b.Promised) {
		s.ballots.Promised = b.Promised
	}
	a.slots.save(s)
}

// adopt holds a peer's attempt, with the peer's votes on the shards that both are acceptors of.
func (a *Acceptor) adopt(h message.PendingAttempt, shared record.ShardSet) {
	t := a.pending.Get(h.Proposal.ID)
	if t == nil {
		t = a.pending.Hold(h.Proposal)
	}
	t.polled = true // Others may have counted the lost store's votes.
	for i, v := range h.Votes {
		o := &t.options[i]
		if shared.Has(o.Key.Shard()) && v.Fate != paxos.Undecided && v.Ballot.Classic() == o.slot.ballots.Accepted.Classic() {
			a.pending.cast(o, v)
		}
	}
}
