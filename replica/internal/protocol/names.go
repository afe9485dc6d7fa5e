package protocol

import (
	"slices"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An aborted attempt says nothing of its name, since another may follow. A name is aborted once it is closed, which
// its origin can do alone when it has no attempt outstanding. Any other node must fence the origin: it commits a write
// to the lanes of its region, which has seen or dooms every attempt so far, and which every later attempt has seen.

// An inquiry waits for a name's verdict, and brings it about if the name is no longer in use.
type inquiry struct {
	ticket record.Ticket
	name   record.Name
	askAt  time.Duration
	futile bool // the name is in use, or cannot be closed for now
	// harmless forbids a fence while the origin may be running, since it may only be cut off.
	harmless bool
}

// A memo is a rider that waits to be logged by itself.
type memo struct {
	ticket record.Ticket
	rider  record.Rider
}

// Inquire asks for a name's verdict. The Result is pending if the name is in use, if neither
// its origin nor a majority is in reach, or after a Cancel.
func (m *Machine) Inquire(id record.Ticket, name record.Name) {
	m.inquiries = append(m.inquiries, &inquiry{ticket: id, name: name})
}

// Ask is Inquire, but the Result is also pending if the origin is out of reach and has not been replaced or removed.
func (m *Machine) Ask(id record.Ticket, name record.Name) {
	m.inquiries = append(m.inquiries, &inquiry{ticket: id, name: name, harmless: true})
}

// mayFence reports whether an inquiry may close its name behind the back of its origin.
func (m *Machine) mayFence(q *inquiry) bool {
	seat := q.name.Origin.Seat()
	return !q.harmless || m.store.Identity.Roster[seat] > q.name.Origin || m.layout.Members[seat].Standing == layout.Gone
}

func (m *Machine) cancelInquiry(id record.Ticket) {
	for _, q := range m.inquiries {
		q.futile = q.futile || q.ticket == id
	}
}

// Publish logs a rider, and then answers. It may close only this node's names, which it releases.
// If one of them may yet commit, or has, nothing is logged.
func (m *Machine) Publish(id record.Ticket, r record.Rider) { m.memos = append(m.memos, memo{id, r}) }

func (m *Machine) logMemos() bool {
	return m.voting() && drain(&m.memos, func(memo memo) {
		for _, name := range memo.rider.Closed {
			m.Release(name.Ticket)
		}
		if !slices.ContainsFunc(memo.rider.Closed, func(n record.Name) bool { return !m.mayClose(n) }) {
			m.log(message.Entry{Rider: memo.rider}, nil)
		}
		m.results = append(m.results, record.Result{Ticket: memo.ticket, Outcome: record.Answered})
	})
}

func (m *Machine) mayClose(name record.Name) bool {
	if name.Origin != m.id() || m.tickets[name.Ticket] != nil || m.verdict(name) == record.VerdictCommitted {
		return false
	}
	for _, t := range m.held {
		if t.Named && t.Name() == name {
			return false
		}
	}
	return true
}

// verdict returns a name's verdict. An expired name goes by its will, if it has one.
func (m *Machine) verdict(name record.Name) record.Verdict {
	v := m.store.Verdict(name)
	if v == record.VerdictExpired {
		if w, found := m.store.Will(name); found {
			return w.Verdict
		}
	}
	return v
}

func (m *Machine) onInquire(from vector.Seat, id record.Ticket) {
	if m.closeOwn(id) {
		m.send(from, message.InUse{Ticket: id})
	}
}

// closeOwn closes one of this node's names if it can, and reports whether the name is in use.
func (m *Machine) closeOwn(id record.Ticket) (inUse bool) {
	name := record.Name{Origin: m.id(), Ticket: id}
	// It may be closed here already, while the asker has let that expire and has since got a will.
	if m.mayClose(name) {
		m.events[ClosedByOrigin]++
		m.log(message.Entry{Rider: record.Rider{Closed: []record.Name{name}}}, nil)
	}
	return m.tickets[id] != nil
}

func (m *Machine) onInUse(name record.Name) {
	for _, q := range m.inquiries {
		q.futile = q.futile || q.name == name
	}
}

// inquire answers the inquiries that it can, and pursues the rest. It reports whether that may have made work.
func (m *Machine) inquire() (acted bool) {
	m.inquiries = slices.DeleteFunc(m.inquiries, func(q *inquiry) bool {
		v := m.verdict(q.name)
		if v != record.VerdictPending || q.futile {
			m.results = append(m.results, record.Result{Ticket: q.ticket, Outcome: record.Answered, Verdict: v})
			return true
		}
		if m.now < q.askAt || !m.voting() {
			return false
		}
		q.askAt, acted = m.now+m.patience(), true
		switch origin := q.name.Origin; {
		case origin == m.id():
			q.futile = m.closeOwn(q.name.Ticket)
		case m.alive(origin):
			m.send(origin.Seat(), message.Inquire{Ticket: q.name.Ticket})
		case m.now-m.started <= suspectAfter: // the node has yet to hear who is alive
		case int(origin.Seat()) >= len(m.peers) || !m.mayFence(q) || !m.layout.Majorities(record.AllShards, m.live):
			q.futile = true
		default:
			m.fence(origin)
		}
		return false
	})
	return acted
}

// fence closes the names of a silent origin that are being asked about.
func (m *Machine) fence(origin vector.NodeID) {
	id := fenceChores - record.Ticket(origin)
	m.startChore(id, func() []record.Intent {
		var closed []record.Name
		for _, q := range m.inquiries {
			if q.name.Origin == origin && m.mayFence(q) && m.verdict(q.name) == record.VerdictPending {
				closed = append(closed, q.name)
			}
		}
		if len(closed) == 0 || m.alive(origin) {
			return nil
		}
		m.events[Fenced]++
		m.tickets[id].rider.Closed = closed
		return m.closeLanes(m.layout.RegionOf(origin.Seat()))
	})
}

func (m *Machine) settleCommitted(p *message.Proposal) {
	m.store.Settle(p.Name(), record.VerdictCommitted)
	for _, w := range p.Rider.Wills {
		w.Verdict = record.VerdictCommitted
		m.store.SaveWill(w)
	}
}

// ride applies a rider.
func (m *Machine) ride(r record.Rider) {
	if len(r.Notes) > 0 {
		m.news.Notes = append(m.news.Notes, r.Notes)
	}
	for _, w := range r.Wills {
		if w.Verdict = m.store.Verdict(w.Name); w.Verdict == record.VerdictExpired {
			w.Verdict = record.VerdictPending
		}
		m.store.SaveWill(w)
	}
	for _, name := range r.Closed {
		m.store.Settle(name, record.VerdictAborted)
		if w, found := m.store.Will(name); found {
			w.Verdict = record.VerdictAborted
			m.store.SaveWill(w)
		}
	}
	for _, name := range r.Discharged {
		m.store.Discharge(name)
	}
	m.news.Wills = m.news.Wills || len(r.Wills)+len(r.Closed)+len(r.Discharged) > 0
}
