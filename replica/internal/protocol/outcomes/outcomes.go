// Package outcomes says what became of a transaction, and brings about an outcome for one that has been given up.
//
// A transaction keeps one id through all its attempts. A commit is recorded under that id on every node. An aborted attempt says
// nothing of the transaction, since another may follow. A transaction has aborted only once it is closed, in one of two ways:
//
//   - Its origin, the node that coordinates it, logs an entry that closes it. It may do so when the transaction is not open and
//     has no pending attempt. Any other node asks a live origin to do that.
//   - If the origin is silent, another node fences it. That is a system transaction which writes the lanes of the origin's region.
//     It has seen or dooms every attempt so far, and every later attempt has seen it.
//
// The outcomes themselves are in the store, where the log puts them. This part keeps the inquiries that wait for one, and the
// effects that wait to be logged by themselves. Both are only in memory, and are worked on by Pursue and PublishQueued in each batch.
package outcomes

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Coordinator has the node's open transactions.
type Coordinator interface {
	InUse(record.Ticket) bool
	Release(record.Ticket)
	StartSystem(coordinator.System)
}

// A Log logs and applies effects at once.
type Log interface{ Publish(record.Effects) }

// Parts is what Outcomes works with.
type Parts struct {
	Clock       *clock.Clock
	Store       *state.Store
	Place       *place.Place
	Peers       *peers.Peers
	Outbox      *outbox.Outbox
	Events      *event.Counts
	Pending     *acceptor.Pending
	Coordinator Coordinator
	Log         Log
	// Answer takes each result.
	Answer func(record.Result)
}

// Outcomes has a node's open inquiries.
type Outcomes struct {
	clock       *clock.Clock
	store       *state.Store
	place       *place.Place
	peers       *peers.Peers
	outbox      *outbox.Outbox
	events      *event.Counts
	pending     *acceptor.Pending
	coordinator Coordinator
	log         Log
	answer      func(record.Result)

	inquiries []*inquiry
	queued    []effectsEntry
}

// An effectsEntry is effects that a caller wants logged with no transaction.
type effectsEntry struct {
	ticket  record.Ticket
	effects record.Effects
}

// New returns a part with no inquiries.
func New(p Parts) *Outcomes {
	return &Outcomes{
		clock: p.Clock, store: p.Store, place: p.Place, peers: p.Peers, outbox: p.Outbox, events: p.Events,
		pending: p.Pending, coordinator: p.Coordinator, log: p.Log, answer: p.Answer,
	}
}

// Len counts the callers that wait for an answer.
func (o *Outcomes) Len() int { return len(o.inquiries) + len(o.queued) }

// Publish queues effects to be logged, after which the ticket is answered.
func (o *Outcomes) Publish(ticket record.Ticket, effects record.Effects) {
	o.queued = append(o.queued, effectsEntry{ticket, effects})
}

// PublishQueued logs the queued effects, and reports whether there were any. It releases the transactions that an entry
// closes, and leaves the entry out if one of them is another node's, has committed or may yet commit.
func (o *Outcomes) PublishQueued() bool {
	if len(o.queued) == 0 || !o.place.Voting() {
		return false
	}
	for _, entry := range o.queued {
		for _, id := range entry.effects.Closed {
			o.coordinator.Release(id.Ticket)
		}
		if !slices.ContainsFunc(entry.effects.Closed, func(id record.TxnID) bool { return !o.mayClose(id) }) {
			o.log.Publish(entry.effects)
		}
		o.answer(record.Result{Ticket: entry.ticket, Outcome: record.Answered})
	}
	o.queued = nil
	return true
}

// mayClose reports whether a transaction is this node's, has not committed, and never will.
func (o *Outcomes) mayClose(id record.TxnID) bool {
	if id.Origin != o.place.ID() || o.coordinator.InUse(id.Ticket) || o.verdict(id) == record.VerdictCommitted {
		return false
	}
	return !o.pending.Any(func(t *acceptor.Attempt) bool { return t.Named && t.TxnID() == id })
}

// verdict returns a transaction's outcome. One that has expired goes by its pending webhook, if it has one.
func (o *Outcomes) verdict(id record.TxnID) record.Verdict {
	v := o.store.Verdict(id)
	if v == record.VerdictExpired {
		if w, found := o.store.PendingWebhook(id); found {
			return w.Verdict
		}
	}
	return v
}

// OnInquire closes one of this node's transactions for a peer, or tells the peer that it is still in use.
func (o *Outcomes) OnInquire(from vector.Seat, msg message.Inquire) {
	o.closeOwn(msg.Ticket)
	if o.coordinator.InUse(msg.Ticket) {
		o.outbox.Send(from, message.InUse(msg))
	}
}

// closeOwn closes one of this node's transactions, if it may.
func (o *Outcomes) closeOwn(ticket record.Ticket) {
	// It may be closed here already. But the asker may have let that expire, and since have got a webhook that waits for it.
	if id := (record.TxnID{Origin: o.place.ID(), Ticket: ticket}); o.mayClose(id) {
		o.events[event.ClosedByOrigin]++
		o.log.Publish(record.Effects{Closed: []record.TxnID{id}})
	}
}
