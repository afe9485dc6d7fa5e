package protocol

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A homecoming tells when a node that has been stopped, paused or cut off has caught up. No vote depends on it.
//
// Each peer's first answer sets a goal, which is what that peer had applied. The node is behind until it has reached
// the goals of the peers in reach. With none in reach it is not, since what it has is then the best that it can serve.
type homecoming struct {
	// returning lasts until the node has caught up with a majority.
	returning, behind bool
	since             time.Duration // answers to anything earlier may have lain in a queue
	roundAt           time.Duration // when it set out for the present goals
	goals             map[vector.Seat]vector.Vector
}

const (
	// After a start or a pause, silent peers get this long to connect. Once a majority has answered, the rest get less.
	firstContact = 2500 * time.Millisecond
	lastContact  = time.Second
	// lastRound is how quickly goals must be reached for the commits that were made meanwhile not to count.
	lastRound = 2 * time.Second
)

// Resumed says that the node's process has been paused, or its machine suspended, for some seconds.
func (m *Machine) Resumed() {
	if m.salvage {
		return
	}
	m.homecoming = homecoming{returning: true, behind: true, since: m.now, roundAt: m.now, goals: map[vector.Seat]vector.Vector{}}
	m.heartbeatNow()
}

func (h *homecoming) hear(e *message.Envelope) {
	if _, set := h.goals[e.From.Seat()]; !set && e.Echo >= h.since {
		h.goals[e.From.Seat()] = e.Applied
	}
}

// awaitsContact reports whether a silent peer may just not have connected yet.
func (h *homecoming) awaitsContact(now time.Duration, quorate bool) bool {
	return h.returning && (now < h.since+lastContact || !quorate && now < h.since+firstContact)
}

func (m *Machine) reachesMajority() bool {
	return m.layout.Majorities(record.AllShards, func(seat vector.Seat) bool { return seat == m.seat || m.live(seat) })
}

// tickHomecoming notices that the node is cut off, and so will have to catch up.
func (m *Machine) tickHomecoming() {
	h := &m.homecoming
	for seat, p := range m.others() {
		if !p.reachable {
			delete(h.goals, seat)
		}
	}
	h.returning = h.returning || m.copy != nil || !m.reachesMajority()
}

func (m *Machine) trackHomecoming() {
	h := &m.homecoming
	if !h.returning {
		return
	}
	quorate := m.reachesMajority()
	behind := m.shortOfGoals(quorate)
	switch {
	case behind && !h.behind:
		h.roundAt = m.now
	case !behind && h.behind && m.now-h.roundAt > lastRound:
		for seat := range h.goals {
			h.goals[seat] = m.peers[seat].applied
		}
		h.roundAt, behind = m.now, m.shortOfGoals(quorate)
	}
	h.behind, h.returning = behind, behind || !quorate
}

func (m *Machine) shortOfGoals(quorate bool) bool {
	h := &m.homecoming
	for seat, p := range m.others() {
		goal, set := h.goals[seat]
		if p.reachable && (!set || !m.store.Applied.Covers(goal) || p.sibling.passedUs || m.copy != nil) || !p.reachable && h.awaitsContact(m.now, quorate) {
			return true
		}
	}
	return false
}
