// Package outbox collects the messages that a batch has for each peer, and says when each peer is due an envelope.
//
// A peer gets at most one envelope a batch. It gets one if the batch has sent it a message, if its heartbeat is due,
// or if a part wants it to see the new header. Messages that are in no hurry wait a little for company.
//
// At the end of a batch the machine first adds the heartbeats of HeartbeatsDue, and then takes everything with Flush.
package outbox

import (
	"iter"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// lazyGapPerNode spaces out the envelopes that have nothing urgent, so that a node sends at most
// one of them in that time, however large the cluster.
const lazyGapPerNode = 100 * time.Microsecond

// An Outbox has the messages that have yet to leave a node.
type Outbox struct {
	clock *clock.Clock
	place *place.Place

	queues seats.Table[queue]
}

type queue struct {
	messages []message.Message
	// urgent means that this batch must send an envelope, even an empty one. Otherwise the messages wait for nextLazy.
	urgent                  bool
	nextHeartbeat, nextLazy time.Duration
}

// New returns an empty outbox.
func New(clock *clock.Clock, place *place.Place) *Outbox { return &Outbox{clock: clock, place: place} }

// Send has this batch send a message.
func (o *Outbox) Send(to vector.Seat, msg message.Message) {
	q := o.queues.At(to)
	q.messages, q.urgent = append(q.messages, msg), true
}

// SendLazily sends a message that may wait a moment, to share an envelope with others.
func (o *Outbox) SendLazily(to vector.Seat, msg message.Message) {
	q := o.queues.At(to)
	q.messages = append(q.messages, msg)
}

// Broadcast sends a message to the other acceptors of some shards.
func (o *Outbox) Broadcast(shards record.ShardSet, msg message.Message) {
	for seat := range o.place.Acceptors(shards) {
		o.Send(seat, msg)
	}
}

// SendHeader has this batch send a peer an envelope, even if there is no message for it.
func (o *Outbox) SendHeader(to vector.Seat) { o.queues.At(to).urgent = true }

// Heartbeat makes a peer's heartbeat due in this batch.
func (o *Outbox) Heartbeat(to vector.Seat) { o.queues.At(to).nextHeartbeat = 0 }

// HeartbeatAll makes every peer's heartbeat due in this batch.
func (o *Outbox) HeartbeatAll() {
	for seat := range o.place.Others() {
		o.Heartbeat(seat)
	}
}

// HeartbeatsDue yields the peers whose heartbeats are due, and sets the time of their next.
func (o *Outbox) HeartbeatsDue() iter.Seq[vector.Seat] {
	return func(yield func(vector.Seat) bool) {
		for seat := range o.place.Others() {
			q := o.queues.At(seat)
			if o.clock.Now < q.nextHeartbeat {
				continue
			}
			q.nextHeartbeat = o.clock.Now + clock.HeartbeatEvery
			if !yield(seat) {
				return
			}
		}
	}
}

// Flush hands over the messages of each peer that is due an envelope.
// It returns the time at which the first of the remaining ones is due, or zero if there is none.
func (o *Outbox) Flush(send func(to vector.Seat, messages []message.Message)) (wakeAt time.Duration) {
	// With two nodes a region nearly every commit involves nearly every node, so there is nothing to save by waiting.
	gap := lazyGapPerNode * time.Duration(o.place.Layout().Present()-2*o.place.Quorums().N)
	for seat, q := range o.queues.Rows() {
		switch {
		case q.urgent || len(q.messages) > 0 && o.clock.Now >= q.nextLazy:
			send(vector.Seat(seat), q.messages)
			q.messages, q.urgent, q.nextLazy = nil, false, o.clock.Now+gap
		case len(q.messages) > 0 && (wakeAt == 0 || q.nextLazy < wakeAt):
			wakeAt = q.nextLazy
		}
	}
	return wakeAt
}

// Forget drops the messages for a seat whose node has been replaced.
func (o *Outbox) Forget(seat vector.Seat) { o.queues.Reset(seat) }

// Retire lets this batch send the last messages for a removed member, which may have the news of its removal.
func (o *Outbox) Retire(seat vector.Seat) {
	q := o.queues.At(seat)
	*q = queue{messages: q.messages}
}
