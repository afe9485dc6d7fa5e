package master

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/vector"
)

// A Count is what a learner knows of the votes on one option.
type Count struct {
	Votes []paxos.Vote   // in the order of the shard's acceptors
	Heard message.Voices // the other nodes that have answered
	// Impatient asks for the record to be taken over, whoever is its master.
	Impatient bool
}

// Ballot returns the ballot that the option is in: at one of its acceptors that node's own, and elsewhere the highest that was heard of.
func (c Count) Ballot(o *acceptor.Option) paxos.Ballot {
	if !o.Slot().Foreign() {
		return o.Report().Ballot
	}
	highest := o.Slot().Opening()
	for _, v := range c.Votes {
		if highest.Less(v.Ballot) {
			highest = v.Ballot
		}
	}
	return highest
}

// Pursue does, at one of its acceptors, what an undecided option needs, which is mostly to wait.
// It brings acceptors that are in different ballots together, and starts an election if the option needs a new master.
func (m *Master) Pursue(o *acceptor.Option, c Count) {
	s, shard := o.Slot(), o.Key.Shard()
	for at, seat := range m.place.Layout().Voters(shard) {
		switch theirs := c.Votes[at]; {
		case !c.Heard.Has(at):
		case s.Promised().Less(theirs.Ballot):
			m.overtaken(s, theirs.Ballot, seat)
		case s.Promised().Fast && theirs.Ballot.Less(s.Promised()) && theirs != o.Vote():
			m.relayOpening(s, seat)
		}
	}
	if m.owns(s) || m.reserved(s) || m.peers.LiveVoters(shard) < m.place.Quorums().Classic {
		return
	}
	if why, needed := m.needsMaster(o, c); needed {
		m.events[why]++
		m.elect(s)
	}
}

// needsMaster reports whether this node should become the master of an undecided option's record, and why.
func (m *Master) needsMaster(o *acceptor.Option, c Count) (why event.Event, needed bool) {
	s := o.Slot()
	switch promised, opening := s.Promised(), s.Opening(); {
	case !promised.Fast && m.clock.Now < s.YieldUntil():
		return 0, false
	case c.Impatient:
		return event.Takeover, true
	case !promised.Fast && !m.peers.LiveNode(promised.Master):
		return event.Takeover, m.givenUp(o.Attempt(), promised.Master.Seat())
	case !promised.Fast:
		return event.HomeRegained, !opening.Fast && opening.Master.Seat() == m.place.Seat()
	case o.Vote().Fate == paxos.Undecided:
		return event.OverDemarcationLimit, true
	case !o.Vote().Ballot.Fast:
		return 0, false // The last master has decided it, and a classic quorum will say so.
	}
	why = event.Collision
	if m.place.Layout().Count(o.Key.Shard(), m.peers.KeepsUp) < m.place.Quorums().Fast {
		why = event.NoFastQuorum
	}
	return why, !m.fastPossible(o, c, s.Promised())
}

// givenUp reports whether an attempt should stop waiting for a node that is not live.
// A large attempt waits for a while, since it keeps its acceptors too busy to show that they are alive.
func (m *Master) givenUp(t *acceptor.Attempt, seat vector.Seat) bool {
	return t.Allowance() < clock.TickEvery || m.clock.Now-t.Since() > t.Allowance() || m.peers.ChangedAt(seat) <= t.Since()
}

// fastPossible reports whether a fast ballot can still choose a fate, with the votes that are yet to come.
func (m *Master) fastPossible(o *acceptor.Option, c Count, b paxos.Ballot) bool {
	more := 0
	for at, seat := range m.place.Layout().Voters(o.Key.Shard()) {
		expected := seat != m.place.Seat() && !m.peers.Lags(seat) && (m.peers.Live(seat) || !m.givenUp(o.Attempt(), seat))
		if expected && (!c.Heard.Has(at) || c.Votes[at].Ballot.Less(b)) {
			more++
		}
	}
	return m.place.Quorums().FastPossible(b, c.Votes, more)
}

// Stuck reports whether an option on a foreign record may need more than waiting.
// Only one of its acceptors can tell for sure, so the learner then urges a deputy to pursue it.
func (m *Master) Stuck(o *acceptor.Option, c Count) bool {
	b, opening := c.Ballot(o), o.Slot().Opening()
	if !b.Fast {
		home := opening.Master.Seat()
		return !m.peers.LiveNode(b.Master) || !opening.Fast && home != b.Master.Seat() && m.peers.LiveSibling(home)
	}
	for at, v := range c.Votes {
		if c.Heard.Has(at) && (v.Fate == paxos.Undecided || v.Ballot != b) {
			return true
		}
	}
	return !m.fastPossible(o, c, b)
}

// OnUrge pursues some options of an attempt as the deputy of a learner that is no acceptor of them. The attempt is nil if it has ended.
func (m *Master) OnUrge(t *acceptor.Attempt, msg message.Urge) {
	n := m.place.Quorums().N
	if t == nil || len(msg.Votes) != n*len(msg.Options) {
		return
	}
	m.events[event.Urged]++
	for j, i := range msg.Options {
		if int(i) >= t.Len() || t.Option(int(i)).Slot().Foreign() {
			return
		}
		o := t.Option(int(i))
		own := slices.Index(m.place.Layout().Voters(o.Key.Shard()), m.place.Seat())
		c := Count{Votes: slices.Clone(msg.Votes[j*n : (j+1)*n]), Heard: msg.Heard &^ (1 << own), Impatient: msg.Impatient}
		c.Votes[own] = o.Report()
		if msg.Overdue {
			m.Chase(o)
		}
		m.Pursue(o, c)
	}
}
