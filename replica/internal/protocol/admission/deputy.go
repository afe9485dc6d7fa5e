package admission

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Deputy examines intents for coordinators that are no acceptors of their shards.
type Deputy struct {
	clock    *clock.Clock
	place    *place.Place
	peers    *peers.Peers
	outbox   *outbox.Outbox
	events   *event.Counts
	examiner *Examiner

	waiters []waiter
}

// A waiter is another node's transaction that this one has found blocked.
type waiter struct {
	from   vector.Seat
	age    message.Age
	number uint64        // of its check
	option record.Option // that is blocked
	until  time.Duration // by then its coordinator has asked again
}

// NewDeputy returns a deputy for which nobody waits.
func NewDeputy(clock *clock.Clock, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox, events *event.Counts, examiner *Examiner) *Deputy {
	return &Deputy{clock: clock, place: place, peers: peers, outbox: outbox, events: events, examiner: examiner}
}

// Len counts the transactions that wait here.
func (d *Deputy) Len() int { return len(d.waiters) }

// OnCheck answers a check. The node must have applied its Seen.
func (d *Deputy) OnCheck(from vector.Seat, msg message.Check) {
	reply := message.Checked{Number: msg.Number, Ticket: msg.Age.Ticket}
	if slices.ContainsFunc(msg.Intents, func(in record.Intent) bool { return !d.place.Votes().Has(in.Key.Shard()) }) {
		reply.Finding = message.Again // The sender has yet to apply the layout under which this node gave up the shard.
		d.outbox.Send(from, reply)
		return
	}
	blocker := d.examiner.Examine(msg.Age, &record.Intents{Header: msg.Intents}, msg.Seen, &reply.Report)
	if reply.Finding == message.Blocked && d.Len() < limits.Watches {
		d.waiters = append(d.waiters, waiter{from, msg.Age, msg.Number, msg.Intents[blocker].Option, d.clock.Now + 2*d.peers.Patience()})
	}
	d.outbox.Send(from, reply)
}

// Notify tells the coordinators of the waiters that are no longer blocked to ask again.
func (d *Deputy) Notify() {
	d.waiters = slices.DeleteFunc(d.waiters, func(w waiter) bool {
		if d.examiner.Blocked(w.age, &w.option, new(message.Report)) {
			return d.clock.Now >= w.until
		}
		d.events[event.WokenByDeputy]++
		d.outbox.Send(w.from, message.Checked{Number: w.number, Ticket: w.age.Ticket, Report: message.Report{Finding: message.Again}})
		return true
	})
}
