package protocol

import (
	"time"

	"mdcc/internal/version"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// Addressed is an envelope and the name of the node that it is for.
type Addressed struct {
	To       string
	Envelope *message.Envelope
}

// envelopes returns what the batch has for the peers, and when the outbox next has something due.
func (m *Machine) envelopes() (out []Addressed, wakeAt time.Duration) {
	m.addHeartbeats()
	var tipRuns []message.RunID
	wakeAt = m.outbox.Flush(func(to vector.Seat, messages []message.Message) {
		if tipRuns == nil {
			tipRuns = m.auditor.TipRuns()
		}
		name, e := m.place.Layout().Members[to].Name, m.envelope(to, tipRuns, messages)
		out = append(out, Addressed{name, e})
		if m.store.Format() < version.Format3 {
			return
		}
		if bulk := m.peers.SplitOffBulk(to, e, m.bulkBytes); bulk != nil {
			out = append(out, Addressed{name, bulk})
		}
	})
	return out, wakeAt
}

func (m *Machine) addHeartbeats() {
	fresh := m.store.Identity.Standing == state.Fresh
	for seat := range m.outbox.HeartbeatsDue() {
		// Once the members have changed, a peer that does not answer may not know of this node.
		if fresh || !m.peers.Reachable(seat) && m.place.Layout().Version > 0 {
			m.formation.SendHello(seat)
		}
		if !fresh {
			m.outbox.Send(seat, m.claims.Announcement())
		}
	}
}

// envelope gathers an envelope's header from the parts. That of a salvaging node has nothing that rests on its store.
func (m *Machine) envelope(to vector.Seat, tipRuns []message.RunID, messages []message.Message) *message.Envelope {
	e := &message.Envelope{From: m.place.ID(), Cluster: m.formation.Cluster(), Roster: m.store.Identity.Roster, Kept: m.store.Kept}
	m.peers.Stamp(to, e)
	if m.place.Salvaging() {
		return e
	}
	e.Voting, e.Copied = m.place.Voting(), m.receiver.Rows()
	e.Applied, e.TipRuns = m.store.Applied, tipRuns
	e.Messages = messages
	m.histories.Stamp(to, e)
	m.siblings.Stamp(to, e)
	return e
}
