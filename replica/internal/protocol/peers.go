package protocol

import (
	"iter"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A peer is what a node knows of the present incarnation of another seat. None of it is stored.
type peer struct {
	// reachable means that envelopes lately got there and back.
	reachable, voting bool
	changedAt         time.Duration // when one of those last changed
	echo, echoAt      time.Duration // the last of our timestamps that came back, and when
	sent, sentAt      time.Duration // the last of its timestamps, and when it came
	roundTrip         time.Duration
	longestGap        time.Duration // between its recent answers
	applied           vector.Vector
	overdue           vector.Vector // applied at the last tick: what we still lack of it is not just in transit
	kept              record.ShardSet
	rowsCopied        uint64
	claims            []message.Claim
	leasedUntil       time.Duration // when the lease ends that this node has granted it
	goneAt            time.Duration // when it last said that entries we lack are gone

	outbox []message.Message
	// Unless something in it is urgent, the outbox waits for nextStubs.
	urgent                   bool
	nextHeartbeat, nextStubs time.Duration

	ourStamp message.Stamp // the last that it said it had heard of this node
	sibling  sibling
	meeting  meeting
	briefing briefing
	source   *outgoingCopy
	copied   vector.Vector // what its last bulk copy from here holds
}

func (m *Machine) others() iter.Seq2[vector.Seat, *peer] {
	return func(yield func(vector.Seat, *peer) bool) {
		for i, p := range m.peers {
			if seat := vector.Seat(i); seat != m.seat && m.layout.Members[i].Standing != layout.Gone && !yield(seat, p) {
				return
			}
		}
	}
}

// live reports whether a seat can be expected to vote.
func (m *Machine) live(seat vector.Seat) bool {
	if seat == m.seat {
		return m.voting()
	}
	return m.peers[seat].reachable && m.peers[seat].voting
}

func (m *Machine) alive(id vector.NodeID) bool {
	return int(id.Seat()) < len(m.peers) && m.store.Identity.Roster[id.Seat()] == id && m.live(id.Seat())
}

func (m *Machine) liveSibling(seat vector.Seat) bool {
	return seat != m.seat && m.layout.RegionOf(seat) == m.region && m.live(seat)
}

func (m *Machine) liveVoters(shard record.Shard) int { return m.layout.Count(shard, m.live) }

// acceptors yields the other nodes that vote on any of some shards.
func (m *Machine) acceptors(shards record.ShardSet) iter.Seq[vector.Seat] {
	return func(yield func(vector.Seat) bool) {
		for i := range m.layout.Members {
			if seat := vector.Seat(i); seat != m.seat && m.layout.Members[i].Votes&shards != 0 && !yield(seat) {
				return
			}
		}
	}
}

// rank counts the live acceptors of some shards that come before this node. Nodes use it to take turns at shared duties.
func (m *Machine) rank(shards record.ShardSet) (n int) {
	for seat := range m.acceptors(shards) {
		if m.live(seat) && (seat < m.seat || m.votes&shards == 0) {
			n++
		}
	}
	return n
}

// patience is how long a request and its answer get. Round trips are measured through
// the nodes' queues and disks, so it grows under load instead of adding to the load.
func (m *Machine) patience() time.Duration {
	d := minPatience
	for _, p := range m.others() {
		if p.reachable {
			d = max(d, 3*p.roundTrip)
		}
	}
	return d
}

// answeredUpTo is the clock that votes are overdue by. It stays near the last envelope that every live peer has answered:
// a vote that is merely in a queue is not lost, and recovering it would only make the queue longer.
func (m *Machine) answeredUpTo() time.Duration {
	t := m.now
	for seat, p := range m.others() {
		if m.live(seat) {
			t = min(t, p.echo+minPatience)
		}
	}
	return t
}

// backoff returns the patience and up to half as much again, so that rivals fall out of step.
func (m *Machine) backoff() time.Duration {
	d := m.patience()
	return d + time.Duration(m.jitter.Int64N(int64(d/2)))
}

// hear takes in an envelope's header.
func (m *Machine) hear(p *peer, e *message.Envelope) {
	p.sent, p.sentAt, p.kept, p.rowsCopied = e.Sent, m.now, e.Kept, e.Copied
	p.applied = p.applied.Join(e.Applied)
	reachable := p.reachable
	if sample := m.now - e.Echo - e.Held; e.Echo != p.echo && e.Echo >= m.started && e.Echo <= m.now {
		if gap := m.now - p.echoAt; gap < longestGap {
			p.longestGap = max(p.longestGap, gap)
		}
		p.echo, p.echoAt, reachable = e.Echo, m.now, true
		// One answer across a pause, or a jump of the clock, says little about the next.
		if sample = min(max(sample, 0), p.roundTrip+time.Second); sample < p.roundTrip || p.roundTrip == 0 {
			p.roundTrip = sample
		} else {
			p.roundTrip += (sample - p.roundTrip) / 8
		}
	}
	m.setLiveness(p, reachable, e.Voting)
	p.sibling.hear(e)
	if reachable && !m.salvage {
		m.homecoming.hear(e)
	}
}

func (m *Machine) setLiveness(p *peer, reachable, voting bool) {
	if p.reachable == reachable && p.voting == voting {
		return
	}
	p.reachable, p.voting, p.changedAt = reachable, voting, m.now
	m.claimsChanged = true
	for _, t := range m.heldWhere(func(t *held) bool { return t.learner != nil }) {
		m.relearn(t)
		m.countHolders(t)
	}
}

// Disconnected says that the link to a node broke, which spares the wait for its silence.
func (m *Machine) Disconnected(name string) {
	if seat, known := m.layout.Seat(name); known {
		m.suspect(m.peers[seat])
	}
}

func (m *Machine) suspect(p *peer) { m.setLiveness(p, false, p.voting) }

// A grace is extra silence that peers are allowed, because they have the same large transaction to work through as this node.
// Suspecting them would send its records into classic ballots, which is several times the work.
type grace struct{ length, until time.Duration }

func (m *Machine) grantGrace(allowance time.Duration) {
	if length := 2 * allowance; length > heartbeatEvery && m.now+2*length > m.grace.until {
		m.grace = grace{length, m.now + 2*length}
	}
}

func (m *Machine) suspectSilent() {
	if m.now >= m.grace.until {
		m.grace = grace{}
	}
	for _, p := range m.others() {
		p.longestGap -= p.longestGap / 256 // it halves in about four seconds
		if m.now-p.echoAt > max(suspectAfter, 3*p.longestGap)+m.grace.length {
			m.suspect(p)
		}
	}
}
