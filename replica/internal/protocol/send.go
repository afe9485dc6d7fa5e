package protocol

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// stubGapPerNode spaces out the envelopes that carry only stubs, so that a node sends
// at most one of them in that time however large the cluster. A reader or voter that needs a stub waits for it.
const stubGapPerNode = 100 * time.Microsecond

func (m *Machine) send(to vector.Seat, msg message.Message) {
	p := m.peers[to]
	p.outbox, p.urgent = append(p.outbox, msg), true
}

// tell sends a message to the other acceptors of some shards.
func (m *Machine) tell(shards record.ShardSet, msg message.Message) {
	for seat := range m.acceptors(shards) {
		m.send(seat, msg)
	}
}

// heartbeatNow makes this batch send an envelope to everyone.
func (m *Machine) heartbeatNow() {
	for _, p := range m.others() {
		p.nextHeartbeat = 0
	}
}

func (m *Machine) envelopes() (out []Addressed, wakeAt time.Duration) {
	// With two nodes a region nearly every commit involves nearly every node, so there is nothing to save.
	stubGap := stubGapPerNode * time.Duration(m.layout.Present()-2*m.quorums.N)
	var tipRuns []message.RunID
	for i, p := range m.peers {
		seat, member := vector.Seat(i), &m.layout.Members[i]
		if seat != m.seat && member.Standing != layout.Gone && m.now >= p.nextHeartbeat {
			p.nextHeartbeat = m.now + heartbeatEvery
			fresh := m.store.Identity.Standing == state.Fresh
			if fresh || !p.reachable && m.layout.Version > 0 { // it may not know of this node
				m.sendHello(seat)
			}
			if !fresh {
				m.send(seat, message.Claims{Claims: m.ownClaims})
			}
		}
		switch {
		case len(p.outbox) == 0 && !p.sibling.prompt:
		case !p.urgent && !p.sibling.prompt && m.now < p.nextStubs:
			if wakeAt == 0 || p.nextStubs < wakeAt {
				wakeAt = p.nextStubs
			}
		default:
			if tipRuns == nil {
				tipRuns = m.audit.tipRuns()
			}
			out = append(out, Addressed{member.Name, m.envelope(seat, tipRuns)})
			p.outbox, p.urgent, p.sibling.prompt, p.nextStubs = nil, false, false, m.now+stubGap
		}
	}
	return out, wakeAt
}

func (m *Machine) envelope(to vector.Seat, tipRuns []message.RunID) *message.Envelope {
	p, roster := m.peers[to], m.store.Identity.Roster
	e := &message.Envelope{
		From: m.id(), Cluster: m.cluster, Roster: roster, Voting: m.voting(), Applied: m.store.Applied, TipRuns: tipRuns,
		Stamp: m.lineage.Stamp(), YourStamp: m.lineage.Heard(roster[to]), Ancestor: m.lineage.Ancestor(p.ourStamp),
		Awaits: m.acknowledgements.awaits(p), PassedOver: p.sibling.lagging,
		Kept: m.store.Kept, Copied: m.rowsCopied(), Sent: m.now, Echo: p.sent, Held: m.now - p.sentAt, Messages: p.outbox,
	}
	if m.salvage {
		return heartbeatOnly(e)
	}
	return e
}
