package protocol

import (
	"fmt"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A letter is one message, with what matters of its envelope.
type letter struct {
	message.Message
	from    vector.NodeID
	applied vector.Vector
	// For a parked letter: when it came, and when to ask for the proposals that it mentions.
	at, askAt time.Duration
}

// parking holds the letters that rest on entries or proposals that the node lacks.
// A node that is behind neither acts on them nor refuses them: it catches up first.
type parking struct {
	parked        []letter
	parkedOptions int
	advanced      bool // the node has gained something since the parked letters were last tried
}

// Receive takes in an envelope from another node.
func (m *Machine) Receive(e *message.Envelope) {
	seat, known := m.layout.Seat(e.Sender)
	if m.salvage {
		if known && seat != m.seat {
			m.receiveSalvaging(seat, e)
		}
		return
	}
	if e.Cluster != 0 && (!known || m.cluster == 0 || e.From.Seat() != seat) && m.hearOfLayout(e) {
		return
	}
	switch {
	case !known || seat == m.seat:
		return
	case e.Cluster == 0 || m.cluster == 0:
		m.meet(seat, e)
		return
	case e.Cluster != m.cluster:
		m.trouble = fmt.Sprintf("node %s belongs to another cluster", e.Sender)
		return
	case e.Diverged != "":
		stopAsDiverged("node %s says: %s", e.Sender, e.Diverged)
	case e.From.Seat() != seat || len(e.Roster) <= int(m.seat):
		return // from or for an earlier node of that name
	}
	m.mergeRoster(e.Roster)
	if e.From != m.store.Identity.Roster[seat] {
		return
	}
	if continues := m.checkHistories(m.peers[seat], e); !continues {
		return
	}
	m.hear(m.peers[seat], e)
	if e.Roster[m.seat] != m.id() {
		return // meant for an earlier store in this seat
	}
	// An envelope is parked whole or not at all: a large transaction gets nowhere on a part of its ballots.
	room := len(m.parked) < limits.ParkedMessages && m.parkedOptions < limits.ParkedOptions
	for _, msg := range e.Messages {
		if l := (letter{Message: msg, from: e.From, applied: e.Applied}); m.ready(l) {
			m.dispatch(l)
		} else if room {
			m.park(l)
		}
	}
}

// needs returns what a node must have applied, and the transactions it must know, to act on a letter.
func (m *Machine) needs(l letter) (applied vector.Vector, txns []message.Cast) {
	switch msg := l.Message.(type) {
	case message.Propose:
		return msg.Seen, m.unknownBefore(msg.Proposal)
	case message.Poll:
		return nil, []message.Cast{{Txn: msg.Txn}}
	case message.Phase2b:
		return msg.Basis, nil
	case message.Phase1b:
		return l.applied, msg.Casts
	case message.Phase2a:
		return l.applied, msg.Casts
	case message.Phase1a, message.Briefing:
		return l.applied, nil
	case message.CopyRequest:
		if len(msg.Cursor) == 0 {
			return l.applied, nil
		}
	case message.Check:
		return msg.Seen, nil
	case message.Checked:
		if msg.Finding != message.Clear && msg.Finding != message.Blocked {
			return l.applied, nil // or the next try would find the same
		}
	case message.Urge:
		return nil, []message.Cast{{Txn: msg.Txn}}
	}
	return nil, nil
}

// unknownBefore returns one of the attempts that an ordered proposal waits for, if the node lacks any.
// Whoever holds the proposal must be able to finish them all.
func (m *Machine) unknownBefore(p *message.Proposal) []message.Cast {
	if !p.Ordered {
		return nil
	}
	first := m.store.Decided.Next(p.ID.Coordinator)
	for id := p.ID; id.Seq > first.Seq; {
		id.Seq--
		if t := m.held[id]; t != nil && t.Ordered {
			break
		} else if !m.knows(id) {
			return []message.Cast{{Txn: id}}
		}
	}
	return nil
}

func (m *Machine) knows(t message.TxnID) bool { return m.held[t] != nil || m.store.Decided.Has(t) }

func (m *Machine) ready(l letter) bool {
	applied, txns := m.needs(l)
	if !m.store.Applied.Covers(applied) || slices.ContainsFunc(txns, func(c message.Cast) bool { return !m.knows(c.Txn) }) {
		return false
	}
	switch msg := l.Message.(type) {
	case message.CopyRequest:
		return m.flushed.Covers(applied)
	case message.Briefing:
		return !m.awaitsVerdicts(msg)
	}
	return true
}

func (m *Machine) dispatch(l letter) {
	from := l.from.Seat()
	switch msg := l.Message.(type) {
	case message.Learned:
		m.arrive(msg.Entry)
	case message.Fetch:
		m.onFetch(from, l.applied, msg)
	case message.Fetched:
		m.onFetched(from, msg)
	case message.Claims:
		m.onClaims(from, msg)
	case message.CopyRequest:
		m.onCopyRequest(from, msg)
	case message.CopyChunk:
		m.onCopyChunk(l.from, msg)
	case message.Rejoin:
		m.onRejoin(from, msg)
	case message.Briefing:
		m.onBriefing(from, msg)
	case message.InUse:
		m.onInUse(record.Name{Origin: l.from, Ticket: msg.Ticket})
	case message.Probed:
		m.onProbed(l.from, l.applied, msg)
	default:
		if m.voting() {
			m.dispatchToVoter(from, msg)
		}
	}
}

func (m *Machine) dispatchToVoter(from vector.Seat, msg message.Message) {
	switch msg := msg.(type) {
	case message.Propose:
		m.onPropose(msg.Proposal)
	case message.Poll:
		m.onPoll(from, msg.Txn)
	case message.Want:
		if t := m.held[msg.Txn]; t != nil {
			m.send(from, message.Propose{Proposal: t.Proposal})
		}
	case message.Phase2b:
		m.onPhase2b(from, msg)
	case message.Phase1a:
		m.onPhase1a(from, msg)
	case message.Phase1b:
		m.onPhase1b(from, msg)
	case message.Phase2a:
		m.onPhase2a(from, msg)
	case message.Resend:
		m.onResend(from, msg.Key)
	case message.Check:
		m.onCheck(from, msg)
	case message.Checked:
		m.onChecked(from, msg)
	case message.Urge:
		m.onUrge(msg)
	case message.Inquire:
		m.onInquire(from, msg.Ticket)
	case message.Probe:
		m.onProbe(from, msg)
	}
}

func (l letter) options() int {
	switch msg := l.Message.(type) {
	case message.Propose:
		return len(msg.Options)
	case message.Check:
		return len(msg.Intents)
	}
	return 0
}

func (m *Machine) park(l letter) {
	m.events[Parked]++
	l.at, l.askAt = m.now, m.now+TickEvery
	m.parked = append(m.parked, l)
	m.parkedOptions += l.options()
}

func (m *Machine) unpark() bool {
	if !m.advanced {
		return false
	}
	m.advanced = false
	m.siftParked(func(l *letter) bool {
		if !m.ready(*l) {
			return true
		}
		m.dispatch(*l)
		return false
	})
	return true
}

// siftParked keeps the letters that keep approves of, except those of a replaced store.
func (m *Machine) siftParked(keep func(*letter) bool) {
	kept := m.parked[:0]
	for _, l := range m.parked {
		if l.from == m.store.Identity.Roster[l.from.Seat()] && keep(&l) {
			kept = append(kept, l)
		} else {
			m.parkedOptions -= l.options()
		}
	}
	clear(m.parked[len(kept):])
	m.parked = kept
}

// nudgeParked asks for the proposals that parked letters mention, and drops the letters
// that are so old that their senders have moved on or will repeat them.
func (m *Machine) nudgeParked() {
	m.advanced = true
	patience := m.patience()
	asked := map[message.TxnID]bool{}
	m.siftParked(func(l *letter) bool {
		if applied, txns := m.needs(*l); m.now >= l.askAt && m.voting() && m.store.Applied.Covers(applied) {
			l.askAt = m.now + patience
			for _, c := range txns {
				if !m.knows(c.Txn) && !asked[c.Txn] {
					asked[c.Txn] = true
					m.events[Wanted]++
					m.send(l.from.Seat(), message.Want{Txn: c.Txn})
				}
			}
		}
		return m.now-l.at < 8*patience+time.Duration(l.options())*timePerOption
	})
}
