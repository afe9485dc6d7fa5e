package protocol

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Every node of a region shows the commits that any of them has acknowledged. So a coordinator holds back its answer until
// its siblings, the other nodes of its region, have applied the commit. It passes over one that is silent or too slow,
// and says so in each envelope until that one has caught up. A sibling holds back its readers while it has been passed over,
// or has been out of touch for long enough that it may have been. Only those reads trust the clocks.

// A sibling is what a node knows of another of its region, for that purpose.
type sibling struct {
	// This node as the coordinator.
	awaited bool
	passed  vector.Vector // what it had applied when it last answered without the sibling
	lagging bool          // the sibling must not trust its own state
	// This node as the one that is waited for.
	owed     vector.Vector // the sibling waits to hear that this node has applied it
	passedUs bool

	stamped bool // it is of a release that takes part
	prompt  bool // the batch must send it an envelope
}

// acknowledgements are the results of commits that wait for the siblings.
type acknowledgements struct {
	waiting []acknowledgement // oldest first
	// recent is what the node had applied at most siblingPatience ago, and at least half that. A sibling that has it is keeping up.
	recent, next vector.Vector
	nextAt       time.Duration
}

// An acknowledgement has the commits of one batch.
type acknowledgement struct {
	results []record.Result
	applied vector.Vector
	since   time.Duration
}

const (
	// siblingPatience is how long a sibling that is in reach may take to apply a commit.
	siblingPatience = time.Second
	// inTouchFor is how long a sibling is sure to go on waiting for this node, from when an envelope left that it has answered.
	inTouchFor = suspectAfter - heartbeatEvery - TickEvery
)

func (s *sibling) hear(e *message.Envelope) {
	s.stamped, s.passedUs = e.Stamp.Run != 0, e.PassedOver
	if e.Awaits {
		s.owed = s.owed.Join(e.Applied)
	}
}

// acknowledge takes the batch's commits out of its results, and puts in those that the siblings have.
func (m *Machine) acknowledge() {
	a := &m.acknowledgements
	if len(m.siblings)+len(a.waiting) == 0 {
		return
	}
	if m.now >= a.nextAt {
		a.recent, a.next, a.nextAt = a.next, m.store.Applied, m.now+siblingPatience/2
	}
	var commits []record.Result
	m.results = slices.DeleteFunc(m.results, func(res record.Result) bool {
		if res.Outcome == record.Committed {
			commits = append(commits, res)
		}
		return res.Outcome == record.Committed
	})
	if commits != nil {
		a.waiting = append(a.waiting, acknowledgement{commits, m.store.Applied, m.now})
	}
	for _, seat := range m.siblings {
		p := m.peers[seat]
		s := &p.sibling
		s.awaited = p.reachable && s.stamped && (s.awaited || p.applied.Covers(s.passed) || p.applied.Covers(a.recent))
		s.prompt = s.prompt || s.awaited && commits != nil
	}
	for len(a.waiting) > 0 && !m.awaitsSiblings(a.waiting[0]) {
		m.passOverSiblings(a.waiting[0])
		m.results, a.waiting = append(m.results, a.waiting[0].results...), a.waiting[1:]
	}
	for _, seat := range m.siblings {
		m.answerSibling(m.peers[seat])
	}
}

func (m *Machine) awaitsSiblings(ack acknowledgement) bool {
	return m.now-ack.since < siblingPatience+m.grace.length && slices.ContainsFunc(m.siblings, func(seat vector.Seat) bool {
		p := m.peers[seat]
		return p.sibling.awaited && !p.applied.Covers(ack.applied)
	})
}

func (m *Machine) passOverSiblings(ack acknowledgement) {
	for _, seat := range m.siblings {
		if p := m.peers[seat]; !p.applied.Covers(ack.applied) {
			m.events[SiblingPassedOver]++
			p.sibling.awaited, p.sibling.passed = false, ack.applied
		}
	}
}

// answerSibling has the batch tell a sibling of what it waits to hear.
func (m *Machine) answerSibling(p *peer) {
	s := &p.sibling
	lagging := !s.awaited || !p.applied.Covers(s.passed)
	paid, advanced := s.owed != nil && m.store.Applied.Covers(s.owed), !m.flushed.Covers(m.store.Applied)
	s.prompt = s.prompt || lagging != s.lagging || paid || s.owed != nil && advanced
	if s.lagging = lagging; paid || !p.reachable {
		s.owed = nil
	}
}

// awaits reports whether a commit waits to hear from a peer.
func (a *acknowledgements) awaits(p *peer) bool {
	return p.sibling.awaited && len(a.waiting) > 0 && !p.applied.Covers(a.waiting[len(a.waiting)-1].applied)
}

// A RegionStatus says whether a node has all that the other nodes of its region have acknowledged.
type RegionStatus struct {
	// PassedOver means that one of them has said that it may not.
	PassedOver bool
	// InTouchUntil, unless zero, is the time from which they may have passed it over without its hearing of that.
	InTouchUntil time.Duration
}

func (m *Machine) regionStatus() (r RegionStatus) {
	if m.salvage {
		return r
	}
	for _, seat := range m.siblings {
		p, until := m.peers[seat], m.peers[seat].echo+inTouchFor
		if p.reachable && p.sibling.stamped {
			r.PassedOver = r.PassedOver || p.sibling.passedUs
		} else if p.reachable || !m.homecoming.awaitsContact(m.now, true) {
			continue
		}
		if r.InTouchUntil == 0 || until < r.InTouchUntil {
			r.InTouchUntil = until
		}
	}
	return r
}
