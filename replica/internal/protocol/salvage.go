package protocol

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/vector"
)

// A node that is salvaging has a store that is unfit to vote with, and only lets it be read. It applies nothing, acts on no
// message, and claims no log entries. It still exchanges heartbeats, by which readers find the other shards.

func (m *Machine) receiveSalvaging(seat vector.Seat, e *message.Envelope) {
	if e.Cluster == m.cluster && m.cluster != 0 {
		m.hear(m.peers[seat], e)
	}
}

// heartbeatOnly strips an envelope of all that rests on the store.
func heartbeatOnly(e *message.Envelope) *message.Envelope {
	return &message.Envelope{From: e.From, Cluster: e.Cluster, Roster: e.Roster, Kept: e.Kept, Sent: e.Sent, Echo: e.Echo, Held: e.Held}
}
