package master

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/vector"
)

// Messages may be lost. The functions here send a record's ballot again, or ask for it.

// overtaken takes note of a higher ballot that another acceptor has. If that is fast, this node has missed its opening, and asks for it.
func (m *Master) overtaken(s *acceptor.Slot, b paxos.Ballot, from vector.Seat) {
	m.acceptor.Promise(s, b.Classic())
	if b.Fast && m.mayRelay(s) {
		m.postponeRelay(s)
		m.outbox.Send(from, message.Resend{Key: s.Key()})
	}
}

// relayOpening sends the opening of the present fast ballot to an acceptor that seems to have missed it.
func (m *Master) relayOpening(s *acceptor.Slot, to vector.Seat) {
	if m.mayRelay(s) {
		m.postponeRelay(s)
		m.events[event.OpeningRelayed]++
		m.outbox.Send(to, s.Phase2a())
	}
}

// mayRelay limits how often a slot's ballot is passed on. Most acceptors that seem to have missed it are about to get it.
func (m *Master) mayRelay(s *acceptor.Slot) bool { return m.clock.Now >= m.recoveryOf(s).nextRelay }

func (m *Master) postponeRelay(s *acceptor.Slot) {
	m.recoveryOf(s).nextRelay = m.clock.Now + clock.HeartbeatEvery
}

// OnResend sends again what this node has said as a record's master, or else what it has heard from the master.
func (m *Master) OnResend(from vector.Seat, msg message.Resend) {
	s := m.slots.Get(msg.Key)
	if s.Foreign() {
		return
	}
	m.repeat(s)
	if !m.owns(s) {
		m.outbox.Send(from, s.Phase2a())
	}
}

// Chase repeats, or asks for, what the acceptors of an overdue option may have missed.
func (m *Master) Chase(o *acceptor.Option) {
	s := o.Slot()
	r := m.recoveryOf(s)
	if m.clock.Now < r.nextRepeat {
		return
	}
	// A Phase2a has the fates of all the record's options, so one for each option would cost their square.
	r.nextRepeat = m.clock.Now + clock.HeartbeatEvery
	m.repeat(s)
	switch promised := s.Promised(); {
	case m.owns(s):
	case !o.Report().Ballot.Fast && promised == s.Accepted() && o.Vote().Fate != paxos.Undecided:
		m.broadcast(s, s.Phase2a())
	case !promised.Fast && m.peers.LiveNode(promised.Master):
		m.outbox.Send(promised.Master.Seat(), message.Resend{Key: s.Key()})
	}
}

// repeat sends again what this node last sent as a record's master, if it is one.
func (m *Master) repeat(s *acceptor.Slot) {
	switch {
	case m.leads(s):
		m.broadcast(s, s.Phase2a())
	case m.electionOf(s) != nil:
		m.broadcast(s, message.Phase1a{Key: s.Key(), Ballot: s.Promised()})
	}
	// A restart may have cut its election short, or a lease may have kept it from deciding.
	if !m.leads(s) || s.Leasable() {
		m.slots.MarkUndecided(s)
	}
}
