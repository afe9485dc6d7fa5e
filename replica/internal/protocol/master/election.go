package master

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/vector"
)

// An election is a Phase 1 that this node is running.
type election struct {
	ballot  paxos.Ballot
	replies seats.Table[*message.Phase1b]
}

// electionOf returns the election that is under way on a slot, or nil. A promise to a higher ballot ends an election.
func (m *Master) electionOf(s *acceptor.Slot) *election {
	r := m.recoveries[s]
	if r == nil || r.election == nil || r.election.ballot != s.Promised().Classic() {
		return nil
	}
	return r.election
}

func (m *Master) elect(s *acceptor.Slot) {
	e := &election{ballot: paxos.Ballot{Epoch: s.Promised().Epoch, Round: s.Promised().Round + 1, Master: m.place.ID()}}
	m.acceptor.Promise(s, e.ballot)
	m.recoveryOf(s).election = e
	m.broadcast(s, message.Phase1a{Key: s.Key(), Ballot: e.ballot})
	m.countPromises(s, e)
}

// OnPhase1b takes an acceptor's promise, or its news of a higher ballot.
func (m *Master) OnPhase1b(from vector.Seat, msg message.Phase1b) {
	s := m.slots.ForBallot(msg.Key, msg.Promised)
	if s == nil {
		return
	}
	if s.Promised().Less(msg.Promised) {
		m.overtaken(s, msg.Promised, from)
	} else if e := m.electionOf(s); e != nil && msg.Promised == s.Promised() {
		*e.replies.At(from) = &msg
		m.countPromises(s, e)
	}
}

// DisownPromises drops the promises of a seat's lost store. Its next incarnation may not keep them.
func (m *Master) DisownPromises(seat vector.Seat) {
	for _, r := range m.recoveries {
		if r.election != nil {
			r.election.replies.Reset(seat)
		}
	}
}

// countPromises ends an election once a classic quorum has promised. By then the node has applied all
// that they had, so an attempt that one of them no longer mentions has a verdict here too.
func (m *Master) countPromises(s *acceptor.Slot, e *election) {
	own := s.Phase1b()
	*e.replies.At(m.place.Seat()) = &own
	var replies []*message.Phase1b
	for _, reply := range e.replies.Rows() {
		if *reply != nil {
			replies = append(replies, *reply)
		}
	}
	if len(replies) < m.place.Quorums().Classic || m.reserved(s) {
		return
	}
	kept := m.fatesToKeep(s, replies)
	r := m.recoveryOf(s)
	r.election = nil
	r.contended = m.commitsInBallot(s) < calmStreak
	m.acceptor.Inherit(s, kept)
	m.decide(s, true)
	m.slots.MarkUnused(s)
}

// fatesToKeep returns the fates that may have been chosen, going by the replies that have accepted the highest ballot.
func (m *Master) fatesToKeep(s *acceptor.Slot, replies []*message.Phase1b) (kept []message.Cast) {
	highest := slices.MaxFunc(replies, func(a, b *message.Phase1b) int { return a.Accepted.Compare(b.Accepted) }).Accepted
	votes := map[message.AttemptID][]paxos.Vote{}
	for _, r := range replies {
		if r.Accepted == highest {
			for _, c := range r.Casts {
				votes[c.Attempt] = append(votes[c.Attempt], c.Vote)
			}
		}
	}
	for _, o := range s.Options() {
		id := o.Attempt().ID
		if fate := m.place.Quorums().Keep(len(replies), votes[id]); fate != paxos.Undecided {
			kept = append(kept, message.Cast{Attempt: id, Vote: paxos.Vote{Ballot: s.Promised(), Fate: fate}})
			m.events[keptEvent(votes[id][0], fate)]++
		}
	}
	return kept
}

func keptEvent(v paxos.Vote, fate paxos.Fate) event.Event {
	switch {
	case !v.Ballot.Fast:
		return event.KeptClassic
	case fate == paxos.Accept:
		return event.KeptFastAccept
	}
	return event.KeptFastReject
}

// RegainGates takes back those of an attempt's gates whose home is this node, from whichever master took them over.
// It is for a node that holds a lease, under which the acceptors let no other master decide there.
func (m *Master) RegainGates(t *acceptor.Attempt) {
	for i := range t.Epochs {
		s := t.Option(i).Slot()
		if s.Leasable() && s.Opening().Master.Seat() == m.place.Seat() && !m.owns(s) {
			m.events[event.RegainedUnderLease]++
			m.elect(s)
		}
	}
}
