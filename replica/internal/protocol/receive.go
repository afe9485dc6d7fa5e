package protocol

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/audit"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/membership"
	"mdcc/replica/internal/protocol/parking"
	"mdcc/replica/vector"
)

// Receive takes in an envelope from another node.
func (m *Machine) Receive(e *message.Envelope) {
	seat, known := m.place.Layout().Seat(e.Sender)
	self, cluster := m.place.Seat(), m.formation.Cluster()
	if m.place.Salvaging() {
		if known && seat != self && cluster != 0 && e.Cluster == cluster {
			m.routeLiveness(m.peers.Hear(seat, e))
		}
		return
	}
	if e.Cluster != 0 && (!known || cluster == 0 || e.From.Seat() != seat) {
		if seatsChanged := m.hearOfLayout(e); seatsChanged {
			return
		}
	}
	switch {
	case !known || seat == self:
	case e.Cluster == 0 || cluster == 0:
		m.formation.Meet(seat, e)
	case e.Cluster != cluster:
		m.formation.NoteStranger(e.Sender)
	case e.Diverged != "":
		audit.StopAsDiverged("node %s says: %s", e.Sender, e.Diverged)
	case e.From.Seat() != seat || len(e.Roster) <= int(self): // It is from or for an earlier node of that name.
	default:
		m.receiveFromMember(seat, e)
	}
}

// hearOfLayout looks for a layout in an envelope from a member that this node may not know. It reports whether that has changed the node's seats.
func (m *Machine) hearOfLayout(e *message.Envelope) (changed bool) {
	for _, msg := range e.Messages {
		hello, ok := msg.(message.Hello)
		switch cluster := m.formation.Cluster(); {
		case !ok:
		case cluster == 0 && m.formation.AdoptLayout(hello.Layout):
			for seat := range vector.Seat(m.place.Seats()) {
				m.disown(seat)
			}
			m.updatePlace()
			changed = true
		case cluster == e.Cluster && m.place.HearOf(hello.Layout):
			m.events[event.Acquainted]++
			m.updatePlace()
			changed = true
		}
	}
	return changed
}

func (m *Machine) receiveFromMember(seat vector.Seat, e *message.Envelope) {
	for _, replaced := range membership.MergeRoster(m.store, m.place, e.Roster) {
		m.disown(replaced)
	}
	if e.From != m.place.Occupant(seat) {
		return
	}
	if sound := m.histories.Check(e); !sound {
		return
	}
	m.routeLiveness(m.peers.Hear(seat, e))
	if !e.Bulk { // Later headers may have overtaken it.
		m.siblings.Hear(seat, e)
		m.readiness.Hear(seat, e)
	}
	// The messages may be meant for an earlier store in this seat.
	if e.Roster[m.place.Seat()] == m.place.ID() {
		m.parking.Deliver(e, m.dispatch)
	}
}

// dispatch hands a message to its part, once the node has all that it rests on.
func (m *Machine) dispatch(r parking.Received) {
	from := r.From.Seat()
	switch msg := r.Message.(type) {
	case message.Learned:
		m.arrivals.Add(msg.Entry, m.apply)
	case message.Fetch:
		m.fetcher.OnFetch(from, r.Applied, msg)
	case message.Fetched:
		if needsCopy := m.fetcher.OnFetched(from, msg, m.apply); needsCopy {
			m.receiver.StartCopy(from, m.fetcher.Overdue(from))
		}
	case message.Claims:
		m.claims.OnClaims(from, msg)
	case message.CopyRequest:
		m.donor.OnCopyRequest(from, msg)
	case message.CopyChunk:
		m.routeTransfer(m.receiver.OnCopyChunk(r.From, msg))
	case message.Rejoin:
		m.rejoin.OnRejoin(from, msg)
	case message.Briefing:
		m.rejoin.OnBriefing(from, msg)
	case message.InUse:
		m.outcomes.OnInUse(r.From, msg)
	case message.Probed:
		m.barriers.OnProbed(r.From, r.Applied, msg)
	default:
		if m.place.Voting() {
			m.dispatchToVoter(from, msg)
		}
	}
}

// dispatchToVoter hands over the messages that a node ignores while it does not vote.
func (m *Machine) dispatchToVoter(from vector.Seat, msg message.Message) {
	switch msg := msg.(type) {
	case message.Propose:
		if doomed := m.acceptor.OnPropose(msg.Proposal); doomed {
			m.log.Decide(msg.Proposal, false)
		}
	case message.Poll:
		m.acceptor.OnPoll(from, msg)
	case message.Want:
		m.pending.OnWant(from, msg)
	case message.Phase1a:
		m.acceptor.OnPhase1a(from, msg)
	case message.Phase1b:
		m.master.OnPhase1b(from, msg)
	case message.Phase2a:
		m.acceptor.OnPhase2a(from, msg)
	case message.Phase2b:
		if counted := m.learner.OnPhase2b(from, msg); counted {
			m.coordinator.VotesArrived(msg.Attempt)
		}
	case message.Resend:
		m.master.OnResend(from, msg)
	case message.Urge:
		m.master.OnUrge(m.pending.Get(msg.Attempt), msg)
	case message.Check:
		m.deputy.OnCheck(from, msg)
	case message.Checked:
		m.coordinator.OnChecked(from, msg)
	case message.Inquire:
		m.outcomes.OnInquire(from, msg)
	case message.Probe:
		m.lease.OnProbe(from, msg)
	}
}
