package protocol

import (
	"bytes"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A briefing is how far one peer has told a new incarnation what its seat may have agreed to.
//
// The newcomer votes only once, for each of its shards, a majority of the other acceptors has briefed it. It takes over their highest
// ballots, and waits for a verdict on every transaction that they held. Every quorum that the lost store
// was part of includes one of them. If that one acted before its briefing, the newcomer has caught up with
// the result. If after, its envelope named the newcomer, and whoever was counting dropped the lost store's vote.
type briefing struct {
	cursor []byte
	done   bool
	askAt  time.Duration
}

// mergeRoster learns of new incarnations, and disowns what the old ones said.
func (m *Machine) mergeRoster(roster []vector.NodeID) {
	id := &m.store.Identity
	for i, newer := range roster[:min(len(roster), limits.Seats)] {
		seat := vector.Seat(i)
		if i == len(id.Roster) {
			id.Roster = append(slices.Clip(id.Roster), vector.NodeID(seat)) // of a layout that is on its way
		}
		if newer <= id.Roster[seat] || newer.Seat() != seat {
			continue
		}
		if seat == m.seat {
			stopAsOutdated("the node has since been started on another data folder, which the cluster has taken in its place")
		}
		id.Roster = slices.Clone(id.Roster)
		id.Roster[seat] = newer
		m.store.SaveIdentity()
		if i >= len(m.peers) {
			continue
		}
		m.forgetPeer(seat)
		for _, t := range m.held {
			if t.learner != nil {
				t.learner.votes[seat] = nil
			}
		}
		for _, s := range m.slots {
			if s.election != nil {
				s.election.replies[seat] = nil
			}
		}
	}
}

func (m *Machine) forgetPeer(seat vector.Seat) {
	p := m.peers[seat]
	m.suspect(p)
	p.closeSource()
	*p = peer{}
	m.forgetArrivals(seat)
}

// briefedShards includes the first even for a node that has no vote on it. Its acceptors are the witnesses of every incarnation.
func (m *Machine) briefedShards() record.ShardSet { return m.votes | record.Shard(0).Set() }

// othersSuffice reports whether the other acceptors of a shard that pass a test have a node in common
// with every quorum and with any other such set, and can finish what they hold.
func (m *Machine) othersSuffice(shard record.Shard, test func(*peer) bool) bool {
	need := m.quorums.Classic
	if m.votes.Has(shard) && m.quorums.N == 2 {
		need = 1 // whose twin it becomes
	}
	return m.layout.Count(shard, func(seat vector.Seat) bool { return seat != m.seat && test(m.peers[seat]) }) >= need
}

func (m *Machine) othersSufficeForAll(test func(*peer) bool) bool {
	for shard := range m.briefedShards().All() {
		if !m.othersSuffice(shard, test) {
			return false
		}
	}
	return true
}

func (m *Machine) askBriefings() {
	for seat := range m.acceptors(m.briefedShards()) {
		if p := m.peers[seat]; !p.briefing.done && m.now >= p.briefing.askAt {
			p.briefing.askAt = m.now + 2*m.patience()
			m.send(seat, message.Rejoin{Cursor: p.briefing.cursor})
		}
	}
}

func (m *Machine) onRejoin(from vector.Seat, msg message.Rejoin) {
	if m.store.Identity.Standing != state.Voting {
		return
	}
	reply, room := message.Briefing{Cursor: msg.Cursor}, m.tuning.ChunkBytes
	reply.Next = m.store.ScanBallots(msg.Cursor, func(b message.RecordBallots) bool {
		if room <= 0 {
			return false
		}
		const ballotsBytes = 64
		reply.Ballots, room = append(reply.Ballots, b), room-len(b.Key)-ballotsBytes
		return true
	})
	for _, t := range m.heldWhere(anyHeld) {
		reply.Undecided = append(reply.Undecided, t.ID)
	}
	if m.quorums.N == 2 && reply.Next == nil {
		m.addHeld(&reply)
	}
	m.send(from, reply)
}

// onBriefing runs once the node has applied all that the peer had, and a verdict for all that it held.
func (m *Machine) onBriefing(from vector.Seat, msg message.Briefing) {
	p := m.peers[from]
	if m.store.Identity.Standing != state.Rejoining || p.briefing.done || !bytes.Equal(msg.Cursor, p.briefing.cursor) {
		return
	}
	for _, b := range msg.Ballots {
		if s := m.slotFor(b.Key, b.Promised); s != nil {
			m.events[BallotsBriefed]++
			if s.Accepted.Less(b.Accepted) {
				s.Accepted, s.Base, s.Since = b.Accepted, b.Base, b.Since
				for _, o := range s.options {
					m.cast(o, paxos.Vote{})
				}
			}
			if s.Promised.Less(b.Promised) {
				s.Promised = b.Promised
			}
			m.saveBallots(s)
		}
	}
	m.adopt(from, msg.Held)
	p.briefing = briefing{cursor: msg.Next, done: len(msg.Next) == 0}
	m.endRejoining()
}

func (m *Machine) endRejoining() {
	if m.othersSufficeForAll(func(p *peer) bool { return p.briefing.done }) && m.equipped() {
		m.events[Rejoined]++
		m.enter(m.store.Identity.Founders, state.Voting)
	}
}
