package rival

import (
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A prepared transaction holds its locks here until its verdict.
type prepared struct {
	*message.Proposal
	req     *record.Request // at its coordinator
	awaited int             // votes
}

// admit starts or answers a request, or reports false if it must wait for a lock or for the links.
func (m *machine) admit(req *record.Request) bool {
	if req.Stopped() {
		delete(m.checks, req.Ticket)
		m.answer(req.Ticket, record.Withdrawn, "")
		return true
	}
	for seat, p := range m.peers {
		if !p.live && seat != int(m.id.Seat()) {
			return false
		}
	}
	report, seen := m.review(req)
	switch {
	case report.Finding == message.Blocked:
		return false
	case report.Finding != message.Clear:
		m.answer(req.Ticket, map[message.Finding]record.Outcome{message.Stale: record.Stale, message.OutOfBound: record.OutOfBound}[report.Finding], report.Key)
		return true
	case !req.Attempt():
		return false
	}
	m.lastSeq++
	p := &message.Proposal{ID: message.AttemptID{Coordinator: m.id, Seq: m.lastSeq}, Seen: seen, Clear: req.Clear, Epochs: []paxos.Epoch{0}}
	// The codec requires one gate of any proposal. Nothing here writes it.
	p.Writes = req.Intents.Writes
	var shard record.Shard
	if n := p.Writes.Len(); n > 0 {
		shard = p.Writes.At(n - 1).Key.Shard()
	}
	p.Gates = []record.Option{{Key: state.Lane(0, shard), Kind: record.KindDelta}}
	p.Shards = message.ShardsOf(p.Gates, p.Writes)
	codec.Seal(p)
	if !m.prepares {
		m.decide(message.Entry{Attempt: p.ID, Committed: true, Proposal: p}, p, req)
		return true
	}
	t := m.prepare(p)
	t.req, t.awaited = req, 1
	for seat := range m.involved(p.Shards) {
		m.send(seat, message.Propose{Proposal: p})
		t.awaited++
	}
	m.count(p.ID, paxos.Accept)
	return true
}

func (m *machine) prepare(p *message.Proposal) *prepared {
	for _, o := range p.All {
		m.lock(o)
	}
	m.store.Hold(p, nil)
	m.prepared[p.ID] = &prepared{Proposal: p}
	return m.prepared[p.ID]
}

// handle acts on a message, or reports false if it rests on something that has not arrived.
func (m *machine) handle(msg message.Message) bool {
	switch msg := msg.(type) {
	case message.Propose:
		if !m.store.Applied.Covers(msg.Seen) {
			return false
		}
		m.vote(msg.Proposal)
	case message.Check:
		return m.onCheck(msg)
	case message.Checked:
		m.onChecked(msg)
	case message.Phase2b:
		m.count(msg.Attempt, msg.Votes[0].Fate)
	case message.Learned:
		if !m.store.Applied.Covers(msg.Deps) {
			return false
		}
		m.apply(msg.Entry)
		if msg.Proposal == nil || !msg.Proposal.Stub {
			m.peers[msg.Position.Log.Seat()].owed = true
		}
	}
	return true
}

// vote never waits for a lock, so transactions cannot deadlock.
func (m *machine) vote(p *message.Proposal) {
	fate := paxos.Reject
	if !m.store.Decided.Has(p.ID) && m.clear(p) {
		fate = paxos.Accept
		m.prepare(p)
	}
	m.send(p.ID.Coordinator.Seat(), message.Phase2b{Attempt: p.ID, Votes: []paxos.Vote{{Fate: fate}}})
}

// clear reports whether all of a proposal's options can be locked at once.
func (m *machine) clear(p *message.Proposal) bool {
	for _, o := range p.All {
		if m.examine(&record.Intent{Option: *o, Read: p.Seen}) != message.Clear {
			return false
		}
	}
	return true
}

func (m *machine) count(id message.AttemptID, fate paxos.Fate) {
	if t := m.prepared[id]; t != nil {
		t.awaited--
		if fate == paxos.Reject || t.awaited == 0 {
			m.decide(message.Entry{Attempt: id, Committed: fate == paxos.Accept}, t.Proposal, t.req)
		}
	}
}

// decide logs a verdict. A request that was voted down tries again.
func (m *machine) decide(e message.Entry, p *message.Proposal, req *record.Request) {
	e.Position, e.Deps = vector.Position{Log: m.id, Seq: m.store.Applied.At(m.id) + 1}, m.store.Applied
	stub := e
	if e.Committed && m.store.Layout.Partitioned() {
		stub.Proposal = state.Stub(p)
	}
	for i, member := range m.store.Layout.Members {
		switch seat := vector.Seat(i); {
		case seat == m.id.Seat():
		case member.Votes&p.Shards != 0:
			m.send(seat, message.Learned{Entry: e})
		default:
			m.send(seat, message.Learned{Entry: stub})
		}
	}
	m.apply(e)
	if e.Committed {
		m.unanswered = append(m.unanswered, commit{e.Position, p.Shards, req.Ticket})
	} else {
		m.waiting = append(m.waiting, req)
	}
}

func (m *machine) apply(e message.Entry) {
	p := e.Proposal
	if t := m.prepared[e.Attempt]; t != nil {
		p = t.Proposal
		for _, o := range p.All {
			m.unlock(o)
		}
		delete(m.prepared, e.Attempt)
		m.store.Forget(e.Attempt, false)
	}
	e.Proposal = nil // nobody catches up from this log, so only the verdict is kept
	m.store.Append(e)
	if !e.Committed {
		return
	}
	e.Proposal = p
	m.out.Commits = append(m.out.Commits, e)
	for _, o := range p.All {
		if m.store.Kept.Has(o.Key.Shard()) || state.Universal(o) {
			m.store.Execute(o, e.Position)
		}
	}
	for _, span := range p.Clear {
		m.store.Clear(span)
	}
}
