package outcomes

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An inquiry waits for a transaction's outcome, and brings it about if the transaction is no longer in use.
type inquiry struct {
	ticket record.Ticket // of the caller
	about  record.TxnID
	askAt  time.Duration
	// futile means that it is to be answered with what is known, since the transaction is in use or cannot be closed for now.
	futile bool
	// harmless forbids a fence while the origin may be running, since that may only be cut off.
	harmless bool
}

// Inquire asks for a transaction's outcome, and fences its origin if that is silent.
func (o *Outcomes) Inquire(ticket record.Ticket, about record.TxnID) {
	o.inquiries = append(o.inquiries, &inquiry{ticket: ticket, about: about})
}

// Ask is Inquire, but fences only an origin that has been replaced or removed.
func (o *Outcomes) Ask(ticket record.Ticket, about record.TxnID) {
	o.inquiries = append(o.inquiries, &inquiry{ticket: ticket, about: about, harmless: true})
}

// Cancel has a ticket's inquiry answered with what is known.
func (o *Outcomes) Cancel(ticket record.Ticket) {
	for _, q := range o.inquiries {
		q.futile = q.futile || q.ticket == ticket
	}
}

// OnInUse takes an origin's word that it cannot close a transaction.
func (o *Outcomes) OnInUse(from vector.NodeID, msg message.InUse) {
	for _, q := range o.inquiries {
		q.futile = q.futile || q.about == record.TxnID{Origin: from, Ticket: msg.Ticket}
	}
}

// Pursue answers the inquiries that it can, and takes the next step for those that are due one. It reports whether it took any.
func (o *Outcomes) Pursue() (acted bool) {
	o.inquiries = slices.DeleteFunc(o.inquiries, func(q *inquiry) bool {
		if v := o.verdict(q.about); v != record.VerdictPending || q.futile {
			o.answer(record.Result{Ticket: q.ticket, Outcome: record.Answered, Verdict: v})
			return true
		}
		if o.clock.Now >= q.askAt && o.place.Voting() {
			o.step(q)
			acted = true
		}
		return false
	})
	return acted
}

func (o *Outcomes) step(q *inquiry) {
	q.askAt = o.clock.Now + o.peers.Patience()
	switch origin := q.about.Origin; {
	case origin == o.place.ID():
		o.closeOwn(q.about.Ticket)
		q.futile = o.coordinator.InUse(q.about.Ticket)
	case o.peers.LiveNode(origin):
		o.outbox.Send(origin.Seat(), message.Inquire{Ticket: q.about.Ticket})
	case o.clock.Uptime() <= clock.SuspectAfter: // The node has yet to hear who is live.
	case int(origin.Seat()) >= o.place.Seats() || !o.mayFence(q) || !o.peers.MajoritiesLive():
		q.futile = true
	default:
		plan := func() ([]record.Intent, record.Effects) { return o.planFence(origin) }
		o.coordinator.StartSystem(coordinator.System{Ticket: coordinator.FenceTicket(origin), Plan: plan})
	}
}

// mayFence reports whether an inquiry may close its transaction without the origin's consent.
func (o *Outcomes) mayFence(q *inquiry) bool {
	seat := q.about.Origin.Seat()
	return !q.harmless || o.place.Occupant(seat) > q.about.Origin || o.place.Removed(seat)
}

// planFence plans to close those transactions of a silent origin that are being asked about.
func (o *Outcomes) planFence(origin vector.NodeID) (intents []record.Intent, effects record.Effects) {
	for _, q := range o.inquiries {
		if q.about.Origin == origin && o.mayFence(q) && o.verdict(q.about) == record.VerdictPending {
			effects.Closed = append(effects.Closed, q.about)
		}
	}
	if len(effects.Closed) == 0 || o.peers.LiveNode(origin) {
		return nil, effects
	}
	o.events[event.Fenced]++
	l := o.place.Layout()
	return gates.CloseLanes(o.store, l, l.RegionOf(origin.Seat())), effects
}
