package acceptor

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/vector"
)

// OnPhase1a promises a master's ballot, and reports this node's votes on the record.
// If it has promised a higher ballot, the same answer tells the master so.
func (a *Acceptor) OnPhase1a(from vector.Seat, msg message.Phase1a) {
	s := a.slots.ForBallot(msg.Key, msg.Ballot)
	if s == nil || a.Reserved(s, msg.Ballot.Master) {
		return
	}
	if s.outranks(msg.Ballot) {
		a.refuse(from, s)
		return
	}
	a.Promise(s, msg.Ballot)
	a.outbox.Send(from, s.Phase1b())
}

// OnPhase2a takes a master's fates, unless this node has promised a higher ballot.
func (a *Acceptor) OnPhase2a(from vector.Seat, msg message.Phase2a) {
	switch s := a.slots.ForBallot(msg.Key, msg.Ballot); {
	case s == nil:
	case s.outranks(msg.Ballot):
		a.refuse(from, s)
	case !a.Reserved(s, msg.Ballot.Master):
		a.Accept(s, msg)
	}
}

func (s *Slot) outranks(b paxos.Ballot) bool { return b.Less(s.ballots.Promised) }

// refuse tells a master that its ballot is too low. It sends a whole Phase1b, since the higher promise may be to that very node.
func (a *Acceptor) refuse(master vector.Seat, s *Slot) {
	a.events[event.BallotRefused]++
	a.outbox.Send(master, s.Phase1b())
}

// Reserved reports whether a lease keeps this acceptor out of a master's ballots on a record.
func (a *Acceptor) Reserved(s *Slot, master vector.NodeID) bool {
	if !s.Leasable() || !a.grants.Excludes(master, s.opening.Master.Seat()) {
		return false
	}
	a.events[event.ReservedByLease]++
	return true
}

// Promise raises a slot's promise to a classic ballot, unless it is that high already.
func (a *Acceptor) Promise(s *Slot, b paxos.Ballot) {
	if !s.ballots.Promised.Less(b) {
		return
	}
	s.ballots.Promised = b
	if b.Master != a.place.ID() {
		s.yieldUntil = a.clock.Now + a.peers.Backoff()
	}
	a.slots.save(s)
}

// Accept takes the fates of a ballot that is not below the promise.
// A new ballot replaces all votes, since one that its master has left out cannot have been chosen.
func (a *Acceptor) Accept(s *Slot, msg message.Phase2a) {
	isNew := s.ballots.Accepted != msg.Ballot
	if isNew {
		a.Promise(s, msg.Ballot.Classic())
		s.ballots = message.Ballots{Promised: msg.Ballot, Accepted: msg.Ballot, Base: msg.Base, Since: a.store.Record(s.key).Commits}
		a.slots.save(s)
		for _, o := range s.options {
			a.pending.cast(o, paxos.Vote{})
			a.pending.Recount(o.attempt)
		}
	}
	for _, c := range msg.Casts {
		if o := a.pending.option(c.Attempt, s); o != nil {
			a.pending.cast(o, c.Vote)
		}
	}
	if isNew {
		for _, o := range s.options {
			a.voteFast(o)
		}
	}
}

// Inherit accepts this node's own classic ballot at the end of its Phase 1, with the fates that the master must keep.
func (a *Acceptor) Inherit(s *Slot, kept []message.Cast) {
	for _, o := range s.options {
		o.inherited = false
	}
	for _, c := range kept {
		a.pending.option(c.Attempt, s).inherited = true
	}
	a.Accept(s, message.Phase2a{Key: s.key, Ballot: s.ballots.Promised, Casts: kept})
}
