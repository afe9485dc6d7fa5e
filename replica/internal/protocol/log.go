package protocol

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// arrivals holds the entries of other logs that cannot be applied yet.
type arrivals struct {
	arrived     map[vector.Position]message.Entry
	arrivedLogs []vector.NodeID // sorted; every log that has had an arrival
	// arrivedOptions sums their proposals.
	arrivedOptions int
	// lacking is a commit that could be applied but for its proposal, of which it has a stub.
	lacking *message.Entry
}

// logVerdict appends a verdict to this node's log. The entry depends on all that the node has applied,
// so any node that holds an entry can supply everything that it needs.
func (m *Machine) logVerdict(p *message.Proposal, committed bool) {
	e := message.Entry{Txn: p.ID, Committed: committed, TxnRun: p.Run}
	if !committed {
		e.Rider.Wills = p.Rider.Wills
	}
	m.log(e, p)
}

// log appends an entry, which is about p unless it is a memo. Nodes that have no part in p get a stub, and in no hurry.
func (m *Machine) log(e message.Entry, p *message.Proposal) {
	e.Position, e.Deps = vector.Position{Log: m.id(), Seq: m.store.Applied.At(m.id()) + 1}, m.store.Applied
	e.Run, e.PriorRun = m.lineage.Stamp().Run, m.audit.tips[m.id()].run
	bare, whole, stub := message.Message(message.Learned{Entry: e}), message.Learned{Entry: e}, message.Learned{Entry: e}
	if e.Committed && m.layout.Partitioned() {
		whole.Proposal, stub.Proposal = p, state.Stub(p)
	}
	for seat, peer := range m.others() {
		switch member := &m.layout.Members[seat]; {
		case p == nil || member.Votes&p.Shards != 0 || seat == p.ID.Coordinator.Seat():
			m.send(seat, bare)
		case member.Follows&p.Shards != 0:
			m.send(seat, whole)
		default:
			peer.outbox = append(peer.outbox, stub)
		}
	}
	m.apply(e)
}

func (m *Machine) arrive(e message.Entry) {
	if m.copy != nil || m.store.Applied.Has(e.Position) {
		return
	}
	if old := m.arrived[e.Position].Proposal; old != nil && (e.Proposal == nil || !old.Stub) {
		e.Proposal = old
	}
	m.unarrive(e.Position)
	switch {
	case m.applicable(e):
		m.apply(e)
	case len(m.arrived) < limits.ParkedMessages && m.arrivedOptions < limits.ParkedOptions:
		m.arrived[e.Position], m.arrivedOptions = e, m.arrivedOptions+optionsIn(e)
		if i, found := slices.BinarySearch(m.arrivedLogs, e.Position.Log); !found {
			m.arrivedLogs = slices.Insert(m.arrivedLogs, i, e.Position.Log)
		}
	}
}

func optionsIn(e message.Entry) int {
	if e.Proposal == nil {
		return 0
	}
	return len(e.Proposal.Options)
}

func (m *Machine) unarrive(at vector.Position) {
	if e, found := m.arrived[at]; found {
		delete(m.arrived, at)
		m.arrivedOptions -= optionsIn(e)
	}
}

// forgetArrivals drops what has come of a seat's logs. The entries that it waits for may be lost with a store. If not, they are fetched.
func (m *Machine) forgetArrivals(seat vector.Seat) {
	for at := range m.arrived {
		if at.Log.Seat() == seat {
			m.unarrive(at)
		}
	}
}

func (m *Machine) applicable(e message.Entry) bool {
	switch {
	case !m.store.Applied.Covers(e.Deps):
		return false
	case !e.Committed || m.knows(e.Txn) || e.Proposal != nil && e.Proposal.Serves(m.needed()):
		return true
	case e.Proposal != nil && m.lacked() == nil:
		lacking := e
		m.lacking = &lacking
	}
	return false
}

// lacked returns the stub of a commit whose proposal the node needs before it can go on, or nil.
func (m *Machine) lacked() *message.Proposal {
	if e := m.lacking; e != nil && !m.knows(e.Txn) && !e.Proposal.Serves(m.needed()) {
		return e.Proposal
	}
	m.lacking = nil
	return nil
}

func (m *Machine) applyArrivals() (applied bool) {
	for _, log := range m.arrivedLogs {
		for len(m.arrived) > 0 && m.copy == nil {
			e, found := m.arrived[vector.Position{Log: log, Seq: m.store.Applied.At(log) + 1}]
			if !found || !m.applicable(e) {
				break
			}
			m.apply(e)
			applied = true
		}
	}
	return applied
}

// apply executes an entry whose dependencies have been applied.
func (m *Machine) apply(e message.Entry) {
	var held *message.Proposal
	if t := m.held[e.Txn]; t != nil {
		held = t.Proposal
	}
	m.audit.admit(e, held)
	m.unarrive(e.Position)
	m.advanced, m.wake = true, true
	if m.store.Decided.Has(e.Txn) {
		m.events[LoggedTwice]++
		e.Proposal = nil
		m.append(e)
		return
	}
	if t := m.held[e.Txn]; t != nil {
		if e.Committed {
			e.Proposal = t.Proposal
		}
		m.forget(t)
		m.attemptEnded(t.ticket, e.Committed)
	}
	m.append(e)
	if t := m.held[m.store.Decided.Next(e.Txn.Coordinator)]; t != nil && t.Ordered {
		m.relearn(t)
	}
	if !e.Committed {
		m.ride(e.Rider)
		return
	}
	if e.Proposal.Named {
		m.settleCommitted(e.Proposal)
	}
	m.ride(e.Proposal.Rider)
	m.execute(e.Proposal, e.Position)
}

func (m *Machine) append(e message.Entry) {
	if m.store.Append(e); e.Committed {
		m.commits = append(m.commits, e)
	}
}

// execute applies a committed transaction's options, and aborts the held transactions that conflict with it.
// Neither has seen the other: this one is new here, and it would not be applicable had it seen one of those.
func (m *Machine) execute(p *message.Proposal, at vector.Position) {
	var doomed []*held
	var gates map[record.Key]bool
	for i := range p.Options {
		o := &p.Options[i]
		if m.store.Kept.Has(o.Key.Shard()) || state.Universal(o) {
			m.store.Execute(o, at)
		}
		if s := m.slots[o.Key]; s != nil && s.held.conflicts(o.Kind) {
			for _, rival := range s.options {
				if !o.Kind.Commutes(rival.Kind) {
					m.contend(rival.txn.ticket, rival.Option)
					doomed = append(doomed, rival.txn)
				}
			}
		}
		if o.Kind == record.KindWrite && state.IsGate(o.Key) {
			if gates == nil {
				gates = map[record.Key]bool{}
			}
			gates[o.Key] = true
		}
	}
	for _, span := range p.Clear {
		m.store.Clear(span)
	}
	for _, t := range doomed {
		if !t.gone {
			m.events[Doomed]++
			m.logVerdict(t.Proposal, false)
		}
	}
	if m.store.Layout != m.applied {
		m.newLayout()
	}
	if gates != nil {
		m.newEpochs(gates)
		m.heartbeatNow() // whoever changed a schema is waiting to hear that it has arrived
	}
}
