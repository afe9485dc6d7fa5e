package protocol

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// The acceptor keeps two invariants on each record. Its votes all belong to the ballot that it accepted
// last. And the options that it accepts commute with each other, and with every committed one they have
// not seen. So two conflicting options that both commit are ordered: one had seen the other.

func (m *Machine) onPropose(p *message.Proposal) {
	switch {
	case m.store.Decided.Has(p.ID):
		m.events[LateProposal]++
	case m.held[p.ID] != nil:
	case !m.inEpoch(p):
		m.events[LateEpoch]++
		m.logVerdict(p, false)
	default:
		m.consider(m.hold(p))
	}
}

// inEpoch reports whether no gate of a proposal has been written since it was made.
// If one has, and the proposal has no verdict here, the write did not see it and it can never commit.
func (m *Machine) inEpoch(p *message.Proposal) bool {
	for i, epoch := range p.Epochs {
		if m.store.Gate(p.Options[i].Key).Epoch != epoch {
			return false
		}
	}
	return true
}

// consider votes on a new transaction's options where the ballot is fast, and leaves the rest to their masters.
func (m *Machine) consider(t *held) {
	for i := range t.options {
		m.voteFast(&t.options[i])
		m.attend(t.options[i].slot)
	}
}

func (m *Machine) voteFast(o *option) {
	s := o.slot
	if s.foreign || !s.Promised.Fast || o.vote.Fate != paxos.Undecided {
		return
	}
	switch {
	case m.conflicts(o):
		m.cast(o, paxos.Vote{Ballot: s.Promised, Fate: paxos.Reject})
	case m.withinLimit(o):
		m.cast(o, paxos.Vote{Ballot: s.Promised, Fate: paxos.Accept})
	default:
		// The bound itself may have room, which only a master can tell. So this is no reject.
		m.events[OverDemarcationLimit]++
	}
}

func (m *Machine) conflicts(o *option) bool {
	return o.slot.accepted.conflicts(o.Kind) || !m.unchanged(o.Option, o.txn.Seen) || m.breaksWatch(o)
}

// unchanged reports whether seen holds every commit that conflicts with an option.
func (m *Machine) unchanged(o *record.Option, seen vector.Vector) bool {
	rec := m.store.Record(o.Key) // first, since loading it may raise the floor
	if o.Kind == record.KindWrite && state.IsGate(o.Key) && !seen.Covers(m.store.GateFloor) {
		return false
	}
	return m.store.Unchanged(rec, o.Kind, seen)
}

func (m *Machine) onPoll(from vector.Seat, id message.TxnID) {
	if t := m.held[id]; t != nil && (from == id.Coordinator.Seat() || !m.sheltered(id)) {
		t.watchers.add(from)
		t.polled = t.polled || from != id.Coordinator.Seat()
		m.voted(t)
	}
}

// promise raises a slot's promise to a classic ballot.
func (m *Machine) promise(s *slot, b paxos.Ballot) {
	if !s.Promised.Less(b) {
		return
	}
	s.Promised, s.election = b, nil
	if b.Master != m.id() {
		s.yieldUntil = m.now + m.backoff()
	}
	m.saveBallots(s)
}

func (m *Machine) onPhase1a(from vector.Seat, msg message.Phase1a) {
	if s := m.slotFor(msg.Key, msg.Ballot); s != nil && !m.reserved(s, msg.Ballot.Master) && !m.refuse(from, s, msg.Ballot) {
		m.promise(s, msg.Ballot)
		m.send(from, s.phase1b())
	}
}

// refuse reports whether a ballot is below the promise, and if so tells the sender.
// The refusal is a whole Phase1b, since the higher promise may be to that very node.
func (m *Machine) refuse(from vector.Seat, s *slot, b paxos.Ballot) bool {
	if !b.Less(s.Promised) {
		return false
	}
	m.events[BallotRefused]++
	m.send(from, s.phase1b())
	return true
}

func (s *slot) phase1b() message.Phase1b {
	return message.Phase1b{Key: s.key, Promised: s.Promised, Accepted: s.Accepted, Casts: s.casts(func(*option) bool { return true })}
}

func (s *slot) casts(want func(*option) bool) (casts []message.Cast) {
	for _, o := range s.options {
		if o.vote.Fate != paxos.Undecided && want(o) {
			casts = append(casts, message.Cast{Txn: o.txn.ID, Vote: o.vote})
		}
	}
	return casts
}

// phase2a returns all that the master of the accepted ballot has told this acceptor.
func (s *slot) phase2a() message.Phase2a {
	return message.Phase2a{Key: s.key, Ballot: s.Accepted, Base: s.Base, Casts: s.casts(func(o *option) bool { return !o.vote.Ballot.Fast })}
}

func (m *Machine) onPhase2a(from vector.Seat, msg message.Phase2a) {
	if s := m.slotFor(msg.Key, msg.Ballot); s != nil && !m.refuse(from, s, msg.Ballot) && !m.reserved(s, msg.Ballot.Master) {
		m.accept(s, msg)
	}
}

// accept takes a master's fates. A new ballot replaces all votes: one that its master left out was not chosen.
func (m *Machine) accept(s *slot, msg message.Phase2a) {
	fresh := s.Accepted != msg.Ballot
	if fresh {
		m.promise(s, msg.Ballot.Classic())
		s.Ballots = message.Ballots{Promised: msg.Ballot, Accepted: msg.Ballot, Base: msg.Base, Since: m.store.Record(s.key).Commits}
		m.saveBallots(s)
		for _, o := range s.options {
			m.cast(o, paxos.Vote{})
			m.relearn(o.txn)
		}
	}
	for _, c := range msg.Casts {
		if o := m.option(c.Txn, s); o != nil {
			m.cast(o, c.Vote)
		}
	}
	if fresh {
		for _, o := range s.options {
			m.voteFast(o)
		}
	}
}

func (m *Machine) onResend(from vector.Seat, key record.Key) {
	if s := m.slot(key); !s.foreign && !m.repeat(s) {
		m.send(from, s.phase2a())
	}
}
