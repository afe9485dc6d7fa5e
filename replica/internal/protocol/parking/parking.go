// Package parking holds back each message until the node has what the message rests on.
//
// A proposal rests on the entries that its coordinator had seen, and a master's message on the entries that its sender had applied
// and on the attempts that it mentions. A node that lacks any of those neither acts on the message nor refuses it: it parks the
// message and catches up first. So no part ever rejects an option for being behind, or meets an attempt that it does not know.
// What each kind of message rests on is in needs.go.
//
// Deliver passes on or parks the messages of an envelope. Retry passes on parked ones once the node has applied an entry or got an
// attempt. Tick asks for the attempts that parked messages mention, and drops those that have waited too long. Parked messages are
// only in memory, and are limited. Dropping one is the same as losing it on the link.
package parking

import (
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// A Received is one message, with what matters of its envelope.
type Received struct {
	message.Message
	From    vector.NodeID
	Applied vector.Vector // by its sender
}

// An Acceptor says whether a briefing can be taken in.
type Acceptor interface{ AwaitsVerdicts(message.Briefing) bool }

// A Donor says whether a copy that begins now would have all of a vector.
type Donor interface{ CanServe(vector.Vector) bool }

// A Lot has a node's parked messages.
type Lot struct {
	clock    *clock.Clock
	store    *state.Store
	place    *place.Place
	peers    *peers.Peers
	outbox   *outbox.Outbox
	events   *event.Counts
	pending  *acceptor.Pending
	acceptor Acceptor
	donor    Donor

	parked  []parked
	options int // counts the options in them
	// triedAt is the node's progress at the last Retry. If due is set, the next is due even without progress.
	triedAt uint64
	due     bool
}

type parked struct {
	Received
	since time.Duration
	askAt time.Duration // when to ask for the attempts that it mentions
}

// New returns an empty lot.
func New(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox,
	events *event.Counts, pending *acceptor.Pending, local Acceptor, donor Donor) *Lot {
	return &Lot{clock: clock, store: store, place: place, peers: peers, outbox: outbox, events: events, pending: pending, acceptor: local, donor: donor}
}

// Len counts the parked messages.
func (l *Lot) Len() int { return len(l.parked) }

// Deliver hands the messages of an envelope to dispatch, in order, and parks those that are not ready.
func (l *Lot) Deliver(e *message.Envelope, dispatch func(Received)) {
	// Either all of those are parked or none: a large transaction gets nowhere on a part of its ballots.
	room := len(l.parked) < limits.ParkedMessages && l.options < limits.ParkedOptions
	for _, msg := range e.Messages {
		r := Received{Message: msg, From: e.From, Applied: e.Applied}
		if l.ready(r) {
			dispatch(r)
		} else if room {
			l.events[event.Parked]++
			l.parked = append(l.parked, parked{Received: r, since: l.clock.Now, askAt: l.clock.Now + clock.TickEvery})
			l.options += r.options()
		}
	}
}

// Retry hands to dispatch the parked messages that have become ready. It reports whether there was any reason to look.
func (l *Lot) Retry(dispatch func(Received)) bool {
	progress := l.store.Applied.Sum() + l.pending.Received()
	if progress == l.triedAt && !l.due {
		return false
	}
	l.triedAt, l.due = progress, false
	l.sift(func(p *parked) bool {
		if !l.ready(p.Received) {
			return true
		}
		dispatch(p.Received)
		return false
	})
	return true
}

// Tick asks for the attempts that parked messages mention. It drops the messages that
// are so old that their senders have moved on, or will repeat them.
func (l *Lot) Tick() {
	l.due = true
	patience, asked := l.peers.Patience(), map[message.AttemptID]bool{}
	l.sift(func(p *parked) bool {
		applied, attempts := l.needs(p.Received)
		if l.clock.Now >= p.askAt && l.place.Voting() && l.store.Applied.Covers(applied) {
			p.askAt = l.clock.Now + patience
			for _, c := range attempts {
				if !l.pending.Knows(c.Attempt) && !asked[c.Attempt] {
					asked[c.Attempt] = true
					l.events[event.Wanted]++
					l.outbox.Send(p.From.Seat(), message.Want{Attempt: c.Attempt})
				}
			}
		}
		return l.clock.Now-p.since < 8*patience+clock.Allowance(p.options())
	})
}

// sift keeps the messages that keep approves of. It first drops those of a store that has been replaced.
func (l *Lot) sift(keep func(*parked) bool) {
	kept := 0
	for i := range l.parked {
		if p := &l.parked[i]; p.From == l.place.Occupant(p.From.Seat()) && keep(p) {
			l.parked[kept] = *p
			kept++
		} else {
			l.options -= p.options()
		}
	}
	clear(l.parked[kept:])
	l.parked = l.parked[:kept]
}

func (r Received) options() int {
	switch msg := r.Message.(type) {
	case message.Propose:
		return msg.Len()
	case message.Check:
		return len(msg.Intents)
	}
	return 0
}
