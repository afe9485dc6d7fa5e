package reads

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/lease"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// leaseWanted is how long after a read the lease is kept up.
const leaseWanted = 10 * time.Second

// apartFromTickets is set in the id of a renewal's probe, so that it is never that of a barrier's.
const apartFromTickets = 1 << 62

// A Lease is what a node has been granted. It also answers the probes of other nodes, which may ask for a grant.
type Lease struct {
	clock   *clock.Clock
	store   *state.Store
	place   *place.Place
	peers   *peers.Peers
	outbox  *outbox.Outbox
	grants  *lease.Grants
	pending *acceptor.Pending

	until       time.Duration // when the lease ends that this node holds
	wantedUntil time.Duration
	renewal     *renewal // the request for grants that is out, or nil
	lastID      record.Ticket
}

type renewal struct {
	id      record.Ticket
	began   time.Duration
	replies replies
}

// NewLease returns a lease that is not held.
func NewLease(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox,
	grants *lease.Grants, pending *acceptor.Pending) *Lease {
	return &Lease{
		clock: clock, store: store, place: place, peers: peers, outbox: outbox, grants: grants, pending: pending,
		lastID: record.Ticket(store.Identity.Runs)<<40 | apartFromTickets,
	}
}

// Drop gives up the lease, since the acceptors that granted it may have changed.
func (l *Lease) Drop() { l.until, l.renewal = 0, nil }

// Tick takes up a lease that has been granted, and asks for the next while reads want one.
func (l *Lease) Tick() {
	now := l.clock.Now
	if r := l.renewal; r != nil && l.granted(r) {
		l.until, l.renewal = r.began+lease.Length*9/10, nil
	}
	due := now < l.wantedUntil && now >= l.until-lease.Length/2 && (l.renewal == nil || now-l.renewal.began > lease.Length/2)
	// Grants from a minority would be of no use here, and could keep a majority elsewhere from committing.
	if !due || !l.peers.MajoritiesLive() {
		return
	}
	l.lastID++
	l.renewal = &renewal{id: l.lastID, began: now, replies: make(replies, l.place.Seats())}
	l.grants.Grant(l.place.Seat())
	l.renewal.replies.add(&reply{l.place.ID(), l.store.Applied, describe(l.lastID, l.pending.All())})
	l.outbox.Broadcast(record.AllShards, message.Probe{Ticket: l.lastID, Lease: true})
}

// granted reports whether majorities have granted a lease, and the node has whatever they had voted on before.
func (l *Lease) granted(r *renewal) bool {
	known := make([]bool, len(r.replies))
	for seat, reply := range r.replies {
		if !reply.coveredBy(l.store.Applied) {
			continue
		}
		for _, id := range reply.Polled {
			if t := l.pending.Get(id); t != nil {
				t.MarkPolled() // From now on this node answers for the grantor.
			}
		}
		reply.Pending = slices.DeleteFunc(reply.Pending, l.pending.Knows)
		reply.Polled = slices.DeleteFunc(reply.Polled, l.pending.Knows)
		known[seat] = len(reply.Pending)+len(reply.Polled) == 0
	}
	return l.place.Layout().Majorities(record.AllShards, func(seat vector.Seat) bool { return known[seat] })
}

// OnProbe tells a peer what may have committed by now, and grants it a lease if it asks for one.
func (l *Lease) OnProbe(from vector.Seat, msg message.Probe) {
	if msg.Spaces != nil {
		l.outbox.Send(from, l.describeLocally(msg.Ticket, msg.Spaces))
		return
	}
	if msg.Lease {
		if !l.peers.Live(from) {
			return // It may not hear this node, and then could not decide what is reserved for it.
		}
		l.grants.Grant(from)
	}
	l.outbox.Send(from, describe(msg.Ticket, l.pending.All()))
}

// homeOf reports whether there are spaces, and this region is the home of them all.
func (l *Lease) homeOf(spaces []record.Space) bool {
	return len(spaces) > 0 && !slices.ContainsFunc(spaces, func(space record.Space) bool {
		return l.store.Gate(state.GateKey(space, 0)).Placement.Home != l.place.Member().Region
	})
}

// describeLocally says what may have committed in some spaces, on this node's shards. It declines if it cannot know. That
// includes while it holds a change of the layout or of one of the spaces, after which they may have another home.
func (l *Lease) describeLocally(id record.Ticket, spaces []record.Space) message.Probed {
	l.wantedUntil = l.clock.Now + leaseWanted
	declined := l.clock.Now >= l.until || !l.place.Voting() || !l.homeOf(spaces)
	touching := l.pending.Where(func(t *acceptor.Attempt) (touches bool) {
		for i := range t.Epochs {
			gate := t.Option(i)
			among := slices.Contains(spaces, state.GateSpace(gate.Key))
			declined = declined || gate.Kind == record.KindWrite && (among || state.IsLane(gate.Key))
			touches = touches || among
		}
		return touches
	})
	if declined {
		return message.Probed{Ticket: id, Local: true, Declined: true}
	}
	msg := describe(id, touching)
	msg.Local = true
	return msg
}
