package admission

import (
	"cmp"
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

	blocked Queues[*waiter]
	woken   []*waiter // for Notify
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
func (d *Deputy) Len() int { return d.blocked.Len() + len(d.woken) }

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
		w := &waiter{from, msg.Age, msg.Number, msg.Intents[blocker].Option, d.clock.Now + 2*d.peers.Patience()}
		d.blocked.Add(w.option.Key, w)
	}
	d.outbox.Send(from, reply)
}

func (d *Deputy) wake(w *waiter) { d.woken = append(d.woken, w) }

// Wake has Notify look at the waiters that are blocked on a record.
func (d *Deputy) Wake(key record.Key) { d.blocked.Wake(key, d.wake) }

// WakeFor does the same for each record that a proposal has an option on.
func (d *Deputy) WakeFor(p *message.Proposal) { d.blocked.WakeFor(p, d.wake) }

// WakeAll has Notify look at every waiter.
func (d *Deputy) WakeAll() { d.blocked.WakeAll(d.wake) }

// Notify tells the coordinators of the woken waiters to ask again, except those that are blocked still.
func (d *Deputy) Notify() {
	if len(d.woken) == 0 || !d.place.Voting() {
		return
	}
	slices.SortFunc(d.woken, func(a, b *waiter) int { return cmp.Or(a.age.Compare(b.age), cmp.Compare(a.number, b.number)) })
	for _, w := range d.woken {
		if d.examiner.Blocked(w.age, &w.option, new(message.Report)) {
			d.blocked.Add(w.option.Key, w)
			continue
		}
		d.events[event.WokenByDeputy]++
		d.outbox.Send(w.from, message.Checked{Number: w.number, Ticket: w.age.Ticket, Report: message.Report{Finding: message.Again}})
	}
	d.woken = nil
}

// Tick drops the waiters whose coordinators have given up their checks.
func (d *Deputy) Tick() {
	expired := func(w *waiter) bool { return d.clock.Now >= w.until }
	d.blocked.RemoveFunc(expired)
	d.woken = slices.DeleteFunc(d.woken, expired)
}
