package protocol

import (
	"mdcc/replica/internal/protocol/transfer"
	"mdcc/replica/vector"
)

// The functions here pass on a change in one part to all others that it concerns.

// load rebuilds the parts that mirror the disk, at a start and after a bulk copy.
func (m *Machine) load() {
	m.updatePlace()
	m.arrivals.Clear()
	doomed := m.acceptor.Load()
	m.learner.Restart()
	for _, p := range doomed {
		m.log.Decide(p, false)
	}
	m.coordinator.Reload()
}

// installCopy switches the node to a bulk copy that is complete.
func (m *Machine) installCopy() {
	m.pending.SaveVotes()
	donor := m.receiver.Install()
	m.auditor.Reset()
	m.log.Skip()
	m.load()
	m.deputy.WakeAll()
	m.outbox.HeartbeatAll()
	m.fetcher.Ask(donor) // It has kept its log from the copy on.
}

// routeTransfer passes on the end of a transfer.
func (m *Machine) routeTransfer(outcome transfer.Outcome) {
	switch outcome {
	case transfer.CopyComplete:
		m.installCopy()
	case transfer.ShardsAbandoned:
		m.collector.Hurry()
	case transfer.None:
	}
}

// routeLiveness passes on that some peer has become or ceased to be live, if one has.
func (m *Machine) routeLiveness(changed bool) {
	if changed {
		m.claims.LivenessChanged()
		m.learner.RecountAll()
		m.coordinator.LivenessChanged()
	}
}

// followLayout follows a commit. If that was a layout's, it has doomed all pending attempts, and ends every epoch.
func (m *Machine) followLayout() {
	if m.store.Layout != m.place.AppliedLayout() {
		m.updatePlace()
		m.slots.EndAllEpochs()
		m.outbox.HeartbeatAll()
	}
}

// updatePlace brings the parts in line with the layout.
func (m *Machine) updatePlace() {
	m.place.Update()
	m.lease.Drop()
	for seat := range vector.Seat(m.place.Seats()) {
		if m.place.Removed(seat) {
			m.forgetPeer(seat)
			m.outbox.Retire(seat)
		}
	}
}

// disown drops all that a seat's node has said, since another store has taken its place.
func (m *Machine) disown(seat vector.Seat) {
	m.forgetPeer(seat)
	m.outbox.Forget(seat)
	m.learner.DisownVotes(seat)
	m.master.DisownPromises(seat)
}

// forgetPeer has every part that keeps something for each seat start afresh with one.
func (m *Machine) forgetPeer(seat vector.Seat) {
	m.routeLiveness(m.peers.Forget(seat))
	m.grants.ForgetPeer(seat)
	m.siblings.ForgetPeer(seat)
	m.readiness.ForgetPeer(seat)
	m.claims.ForgetPeer(seat)
	m.histories.ForgetPeer(seat)
	m.donor.ForgetPeer(seat)
	m.arrivals.ForgetPeer(seat)
	m.fetcher.ForgetPeer(seat)
	m.barriers.ForgetPeer(seat)
	m.formation.ForgetPeer(seat)
	m.rejoin.ForgetPeer(seat)
}
