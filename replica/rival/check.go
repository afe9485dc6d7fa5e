package rival

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A check asks the other nodes of the region about the intents on their shards, as MDCC's admission does.
type check struct {
	number  uint64
	seen    vector.Vector
	awaited int
	report  message.Report
}

// examine judges an intent. Of one on another node's shard it knows only the locks of this node's own transactions.
func (m *machine) examine(in *record.Intent) message.Finding {
	l := m.locks[in.Key]
	if !m.store.Kept.Has(in.Key.Shard()) {
		if l != nil && !in.Kind.Commutes(l.kind) {
			return message.Blocked
		}
		return message.Clear
	}
	switch rec := m.store.Record(in.Key); {
	case !m.store.Unchanged(rec, in.Kind, in.Read):
		return message.Stale
	case l.admits(rec, &in.Option):
		return message.Clear
	case l != nil:
		return message.Blocked
	}
	return message.OutOfBound
}

func (m *machine) examineAll(intents *record.Intents) message.Report {
	for _, in := range intents.All {
		if f := m.examine(&in); f != message.Clear {
			return message.Report{Finding: f, Key: in.Key}
		}
	}
	return message.Report{}
}

// review returns what the region makes of a request, and the vector that this holds for. It is Blocked until all have answered.
func (m *machine) review(req *record.Request) (message.Report, vector.Vector) {
	c := m.checks[req.Ticket]
	if c != nil && c.awaited > 0 {
		return message.Report{Finding: message.Blocked}, nil
	}
	delete(m.checks, req.Ticket)
	if r := m.examineAll(&req.Intents); r.Finding != message.Clear {
		return r, nil
	} else if c != nil {
		return c.report, c.seen
	}
	m.lastCheck++
	c = &check{number: m.lastCheck, seen: m.store.Applied}
	for seat := range m.involved(req.Intents.Shards()) {
		if l := m.store.Layout; l.RegionOf(seat) == l.RegionOf(m.id.Seat()) {
			msg := message.Check{Number: c.number, Age: message.Age{Node: m.id, Ticket: req.Ticket}, Seen: c.seen}
			for _, in := range req.Intents.All {
				in.Value = nil
				if l.Members[seat].Votes.Has(in.Key.Shard()) {
					msg.Intents = append(msg.Intents, in)
				}
			}
			m.send(seat, msg)
			c.awaited++
		}
	}
	if c.awaited == 0 {
		return message.Report{}, c.seen
	}
	m.checks[req.Ticket] = c
	return message.Report{Finding: message.Blocked}, nil
}

// onCheck answers once the intents wait for no lock.
func (m *machine) onCheck(msg message.Check) bool {
	if !m.store.Applied.Covers(msg.Seen) {
		return false
	}
	r := m.examineAll(&record.Intents{Header: msg.Intents})
	if r.Finding != message.Blocked {
		m.send(msg.Age.Node.Seat(), message.Checked{Number: msg.Number, Ticket: msg.Age.Ticket, Report: r})
	}
	return r.Finding != message.Blocked
}

func (m *machine) onChecked(msg message.Checked) {
	if c := m.checks[msg.Ticket]; c != nil && c.number == msg.Number {
		c.awaited--
		if msg.Finding > c.report.Finding {
			c.report = msg.Report
		}
	}
}
