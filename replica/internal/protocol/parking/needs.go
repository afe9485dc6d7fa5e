package parking

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/vector"
)

// needs returns what a node must have applied, and the attempts that it must know, to act on a message.
func (l *Lot) needs(r Received) (applied vector.Vector, attempts []message.Cast) {
	switch msg := r.Message.(type) {
	case message.Propose:
		return msg.Seen, l.unknownBefore(msg.Proposal)
	case message.Poll:
		return nil, []message.Cast{{Attempt: msg.Attempt}}
	case message.Urge:
		return nil, []message.Cast{{Attempt: msg.Attempt}}
	case message.Phase1a, message.Briefing:
		return r.Applied, nil
	case message.Phase1b:
		return r.Applied, msg.Casts
	case message.Phase2a:
		return r.Applied, msg.Casts
	case message.Phase2b:
		return msg.Basis, nil
	case message.CopyRequest:
		if len(msg.Cursor) == 0 {
			return r.Applied, nil // The copy must only move its receiver forward.
		}
	case message.Check:
		return msg.Seen, nil
	case message.Checked:
		if msg.Finding != message.Clear && msg.Finding != message.Blocked {
			return r.Applied, nil // Otherwise the next try would find the same.
		}
	}
	return nil, nil
}

// unknownBefore returns one of the attempts that an ordered proposal waits for, if the node lacks any.
// Whoever holds the proposal must be able to finish them all.
func (l *Lot) unknownBefore(p *message.Proposal) []message.Cast {
	if !p.Ordered {
		return nil
	}
	first := l.store.Decided.Next(p.ID.Coordinator)
	for id := p.ID; id.Seq > first.Seq; {
		id.Seq--
		if t := l.pending.Get(id); t != nil && t.Ordered {
			break // All before that one were known when it came.
		}
		if !l.pending.Knows(id) {
			return []message.Cast{{Attempt: id}}
		}
	}
	return nil
}

func (l *Lot) ready(r Received) bool {
	applied, attempts := l.needs(r)
	if !l.store.Applied.Covers(applied) || slices.ContainsFunc(attempts, func(c message.Cast) bool { return !l.pending.Knows(c.Attempt) }) {
		return false
	}
	switch msg := r.Message.(type) {
	case message.CopyRequest:
		return l.donor.CanServe(applied)
	case message.Briefing:
		return !l.acceptor.AwaitsVerdicts(msg)
	}
	return true
}
