package protocol

import (
	"mdcc/replica/internal/layout"
	"mdcc/replica/record"
)

// FirstTicket returns a ticket above all that the store's earlier runs issued.
func (m *Machine) FirstTicket() record.Ticket { return record.Ticket(m.store.Identity.Runs) << 40 }

// Open makes a ticket's transaction count as in use before its first request.
func (m *Machine) Open(ticket record.Ticket) { m.coordinator.Open(ticket) }

// Submit asks for a transaction to be committed. It gets exactly one Result that is not Accepted. Unless that is Committed,
// the transaction stays in use until a Release. After Stale it also keeps its place in line for the next Submit.
func (m *Machine) Submit(req *record.Request) { m.coordinator.Submit(req) }

// Cancel stops a ticket's request, inquiry or barrier. A request with a pending attempt is answered at its verdict.
func (m *Machine) Cancel(ticket record.Ticket) {
	m.outcomes.Cancel(ticket)
	m.barriers.Cancel(ticket)
	m.coordinator.Cancel(ticket)
}

// Release ends the use of a ticket that has no request, or one that was stopped before any attempt.
func (m *Machine) Release(ticket record.Ticket) { m.coordinator.Release(ticket) }

// Inquire asks for a transaction's outcome. The Result is pending if the transaction is in use,
// if neither its origin nor a majority is in reach, or after a Cancel.
func (m *Machine) Inquire(ticket record.Ticket, id record.TxnID) { m.outcomes.Inquire(ticket, id) }

// Ask is Inquire, but the Result is also pending if the origin is out of reach and has not been replaced or removed.
func (m *Machine) Ask(ticket record.Ticket, id record.TxnID) { m.outcomes.Ask(ticket, id) }

// Publish logs some effects, and then answers. They may close only this node's transactions, which it releases.
// If one of those may yet commit, or has, nothing is logged.
func (m *Machine) Publish(ticket record.Ticket, effects record.Effects) {
	m.outcomes.Publish(ticket, effects)
}

// Barrier answers once the node has applied every commit that had been acknowledged or read anywhere before the call.
// With spaces, it may leave out the commits that touch none of them.
func (m *Machine) Barrier(ticket record.Ticket, spaces []record.Space) {
	m.barriers.Add(ticket, spaces)
}

// Reshape begins a change of the members to the given nodes, or says why not. Status shows what comes of it.
// Asking again for the same nodes is harmless.
func (m *Machine) Reshape(nodes []layout.Node, addrs map[string]string) error {
	return m.reshaper.Begin(nodes, addrs)
}

// Resumed says that the node's process has been paused, or its machine suspended, for some seconds.
func (m *Machine) Resumed() {
	if !m.place.Salvaging() {
		m.readiness.Resume()
		m.outbox.HeartbeatAll()
	}
}

// Disconnected says that the link to a node broke, which spares the wait for its silence.
func (m *Machine) Disconnected(name string) {
	if seat, known := m.place.Layout().Seat(name); known {
		m.routeLiveness(m.peers.Suspect(seat))
	}
}
