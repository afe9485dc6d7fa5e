package protocol

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func (m *Machine) admitWaiting() bool {
	if !m.wake && !m.claimsChanged {
		return false
	}
	m.wake = false
	m.refreshClaims()
	if m.voting() {
		m.waiting = slices.DeleteFunc(m.waiting, m.admit)
		m.wakeWatchers()
	}
	return true
}

// admit proposes or answers a waiting ticket, or reports false if it must go on waiting.
func (m *Machine) admit(k *ticket) bool {
	if m.now >= k.notBefore {
		k.notBefore = 0
	}
	switch {
	case k.req != nil && k.req.Stopped():
		m.answer(k, record.Withdrawn, "")
		return true
	case k.notBefore != 0 || m.followsWaiter(k) || m.checking(k):
		return false
	case k.chore == nil:
		if m.store.Verdict(k.name()) != record.VerdictPending {
			m.events[ClosedRequest]++
			m.answer(k, record.Closed, "")
			return true
		}
	case k.check != nil:
	case !m.layout.Majorities(record.AllShards, m.live) || m.awaitsLargeTxn(k):
		m.dropClaims(k) // they would hold others up for as long
		return false
	default:
		intents := k.chore()
		if len(intents) == 0 {
			m.answer(k, record.Withdrawn, "")
			return true
		}
		m.setIntents(k, intents)
	}
	switch r, seen := m.review(k); {
	case r.Finding == message.Blocked:
		if k.req != nil && (k.check == nil || len(r.Contended) > 0) {
			k.req.NoteQueued()
		}
		return false
	case r.Finding == message.Again || r.Finding == message.Stale && k.chore != nil:
		m.events[CheckedAgain]++
		m.wake = true
		return false
	case r.Finding == message.Stale:
		m.events[StaleRequest]++
		m.answer(k, record.Stale, r.Key)
	case r.Finding == message.OutOfBound:
		m.events[OutOfBoundRequest]++
		m.answer(k, record.OutOfBound, r.Key)
	case m.watchRefuses(k):
		m.answer(k, record.Stale, "")
	case k.chore == nil && !k.req.Attempt():
		m.answer(k, record.Withdrawn, "")
	default:
		m.propose(k, seen)
	}
	return true
}

// review examines a ticket's intents, and returns the vector that the finding holds for. It is Blocked while deputies are being asked.
func (m *Machine) review(k *ticket) (r message.Report, seen vector.Vector) {
	checked := k.check
	if seen, k.check = m.store.Applied, nil; checked != nil {
		r, seen = checked.report, checked.seen
	} else {
		m.chooseLane(k)
	}
	if m.blocked(k.age, &k.intents[k.blocker].Option, &r) {
		m.contendAll(k, r.Contended)
		return r, seen
	}
	k.blocker = m.examine(k.age, k.intents, seen, &r)
	m.contendAll(k, r.Contended)
	if checked == nil && r.Finding < message.Stale && m.startCheck(k) {
		r.Finding = message.Blocked
	}
	return r, seen
}

// examine adds to a report what this node can tell of some intents, and returns the index of one that is blocked, if any is.
func (m *Machine) examine(age message.Age, intents []record.Intent, seen vector.Vector, r *message.Report) (blocker int) {
	for i := range intents {
		in := &intents[i]
		reach, bounded := reachOf(&in.Option)
		switch {
		case m.blocked(age, &in.Option, r):
			blocker = i
		case !m.votes.Has(in.Key.Shard()):
			// The proposal must have the epochs at seen.
			if state.IsGate(in.Key) && !seen.Covers(m.store.Record(in.Key).Stamps[record.KindWrite]) {
				find(r, message.Again, in.Key)
			}
		case !m.current(in):
			find(r, message.Stale, in.Key)
			conflict(r, &in.Option)
		case state.IsGate(in.Key) && !m.unchanged(&in.Option, seen):
			find(r, message.Again, in.Key)
			conflict(r, &in.Option)
		case bounded && reach.hopeless(m.store.Record(in.Key), m.heldOn(in.Key)):
			find(r, message.OutOfBound, in.Key)
		}
	}
	return blocker
}

func find(r *message.Report, f message.Finding, key record.Key) {
	if f >= r.Finding {
		r.Finding, r.Key = f, key
	}
}

func conflict(r *message.Report, o *record.Option) {
	if len(r.Contended) < limits.ClaimsPerTicket {
		r.Contended = append(r.Contended, message.Claim{Key: o.Key, Kind: o.Kind})
	}
}

// predecessor returns the ticket whose request k's comes after, while that one is open.
func (m *Machine) predecessor(k *ticket) *ticket {
	if k.req != nil {
		if before := m.tickets[k.req.After]; before != nil && before.req != nil {
			return before
		}
	}
	return nil
}

// followsWaiter reports whether k must let its predecessor make an attempt first.
func (m *Machine) followsWaiter(k *ticket) bool {
	before := m.predecessor(k)
	return before != nil && before.attempt == nil
}

func (m *Machine) heldOn(key record.Key) load {
	if s := m.slots[key]; s != nil {
		return s.held
	}
	return load{}
}

// blocked reports whether an option's fate hangs on transactions that are outstanding or ahead in line, and if so adds that to r.
func (m *Machine) blocked(age message.Age, o *record.Option, r *message.Report) bool {
	others := m.heldOn(o.Key)
	if others.conflicts(o.Kind) || m.claimedAhead(age, o) {
		find(r, message.Blocked, o.Key)
		conflict(r, o)
		return true
	}
	if reach, bounded := reachOf(o); bounded && m.votes.Has(o.Key.Shard()) {
		if rec := m.store.Record(o.Key); !reach.fitsWith(rec, others) && !reach.hopeless(rec, others) {
			m.events[WaitedForEscrow]++
			find(r, message.Blocked, o.Key)
			return true
		}
	}
	return false
}

// current reports whether an intent is as good now as in the snapshot that it was based on.
// If all are, the proposal can be based on what the node has applied now.
func (m *Machine) current(in *record.Intent) bool {
	if state.IsLane(in.Key) {
		return true // admission has checked that no fence closed the name
	}
	rec := m.store.Record(in.Key)
	if in.Kind == record.KindDelta && state.IsGate(in.Key) && rec.Stamps[record.KindWrite] != nil {
		return in.Read.Covers(rec.Defined) // a mere new epoch changes nothing that the transaction read
	}
	return m.unchanged(&in.Option, in.Read)
}
