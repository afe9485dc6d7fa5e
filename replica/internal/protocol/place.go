package protocol

import (
	"slices"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// place is the node's part in the layout. All that it holds was proposed under that layout.
type place struct {
	layout *layout.Layout
	// applied is the store's layout. While a later one is known of, layout also has that one's further seats.
	applied, later *layout.Layout
	quorums        paxos.Quorums
	seat           vector.Seat
	region         int
	votes          record.ShardSet
	siblings       seats // the other nodes of its region
	// file is the nodes that it was configured with, until they have agreed with the cluster's.
	file         []layout.Node
	disagreement string
}

func (m *Machine) member() *layout.Member { return &m.layout.Members[m.seat] }

// equipped reports whether the node has the records that it is to vote on.
func (m *Machine) equipped() bool { return !m.store.LayoutAhead && m.store.Kept.Covers(m.votes) }

// takePlace brings the node in line with the store's layout.
func (m *Machine) takePlace() {
	l, id := m.store.Layout, &m.store.Identity
	if m.applied = l; m.later != nil && m.later.Version > l.Version {
		l = l.Acquainted(m.later)
	} else {
		m.later = nil
	}
	m.layout, m.quorums, m.seat = l, l.Quorums(), id.Seat
	m.lease.until, m.lease.renewal = 0, nil
	m.region, m.votes = l.RegionOf(m.seat), m.member().Votes
	for len(m.peers) < len(l.Members) {
		m.peers = append(m.peers, new(peer))
	}
	for seat, member := range l.Members {
		if seat == len(id.Roster) {
			id.Roster = append(slices.Clip(id.Roster), member.ID)
			m.store.SaveIdentity()
		}
		if p := m.peers[seat]; member.Standing == layout.Gone {
			outbox := p.outbox // it may have the news of its own removal
			m.forgetPeer(vector.Seat(seat))
			p.outbox = outbox
		}
	}
	m.siblings = nil
	for seat := range m.others() {
		if l.RegionOf(seat) == m.region {
			m.siblings = append(m.siblings, seat)
		}
	}
	m.store.Keep(m.store.Kept & m.member().Keeps())
	if m.file != nil {
		if m.disagreement = ""; m.member().Keeps() != 0 { // or else it was added by a change that was called off
			m.disagreement = m.applied.Disagreement(m.file)
		}
		if m.disagreement == "" && id.Standing != state.Fresh {
			m.file = nil
		}
	}
}

// acquaint takes note of a layout that the node has yet to apply. Its new members may be the only ones left to catch up from.
func (m *Machine) acquaint(l *layout.Layout) {
	if l.Version <= m.layout.Version || len(l.Members) <= len(m.peers) {
		return
	}
	m.events[Acquainted]++
	m.later = l
	m.takePlace()
	for _, t := range m.held {
		if t.learner != nil {
			t.learner.votes = append(t.learner.votes, make([][]paxos.Vote, len(m.peers)-len(t.learner.votes))...)
		}
	}
	for _, s := range m.slots {
		if s.election != nil {
			s.election.replies = append(s.election.replies, make([]*message.Phase1b, len(m.peers)-len(s.election.replies))...)
		}
	}
}

// newLayout follows the commit of a layout. That has doomed all that was held, and ended every epoch.
func (m *Machine) newLayout() {
	m.takePlace()
	gates := map[record.Key]bool{}
	for gate := range m.ballots {
		gates[gate] = true
	}
	m.newEpochs(gates)
	clear(m.slots)
	m.heartbeatNow()
}
