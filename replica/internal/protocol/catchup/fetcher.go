package catchup

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// A Fetcher asks peers for missing entries, and answers their requests. Any peer will do, whichever node logged the entries.
type Fetcher struct {
	clock      *clock.Clock
	store      *state.Store
	place      *place.Place
	peers      *peers.Peers
	outbox     *outbox.Outbox
	events     *event.Counts
	arrivals   *Arrivals
	chunkBytes int

	asked    vector.Seat   // the peer that was asked last
	deadline time.Duration // for its answer, or zero once that has come
	sources  seats.Table[source]
}

// A source is a peer as a supplier of entries.
type source struct {
	// overdue is what it had applied at the last tick. What this node still lacks of that is not just in transit.
	overdue vector.Vector
	// goneAt is when it last said that it no longer has entries which this node lacks.
	goneAt time.Duration
}

// NewFetcher returns a fetcher whose answers have about chunkBytes of entries each.
func NewFetcher(clock *clock.Clock, peers *peers.Peers, outbox *outbox.Outbox, events *event.Counts, arrivals *Arrivals, chunkBytes int) *Fetcher {
	return &Fetcher{
		clock: clock, store: arrivals.store, place: arrivals.place, peers: peers, outbox: outbox, events: events,
		arrivals: arrivals, chunkBytes: chunkBytes,
	}
}

// Tick asks for what some peer had a tick ago and this node still lacks, unless a request is out.
func (f *Fetcher) Tick() {
	if f.clock.Now >= f.deadline || !f.peers.Reachable(f.asked) {
		f.askNext()
	}
	for seat := range f.place.Others() {
		f.sources.At(seat).overdue = f.peers.Applied(seat)
	}
}

// Overdue returns what a peer had applied at the last tick.
func (f *Fetcher) Overdue(seat vector.Seat) vector.Vector { return f.sources.At(seat).overdue }

// ForgetPeer drops what is known of a node that has been replaced or removed.
func (f *Fetcher) ForgetPeer(seat vector.Seat) { f.sources.Reset(seat) }

func (f *Fetcher) ahead(seat vector.Seat) bool { return !f.store.Applied.Covers(f.Overdue(seat)) }

// askNext tries the peers in turn. It prefers those that keep the node's shards, since the others have only stubs.
func (f *Fetcher) askNext() {
	f.deadline = 0
	lacked, members := f.arrivals.lacked(), f.place.Layout().Members
	for _, suits := range []func(vector.Seat) bool{
		func(seat vector.Seat) bool { return lacked != nil && members[seat].Keeps()&lacked.Shards != 0 },
		func(seat vector.Seat) bool {
			return f.peers.Kept(seat)&f.arrivals.shards.Needed() != 0 && f.ahead(seat)
		},
		f.ahead,
	} {
		for i := range members {
			if seat := vector.Seat((int(f.asked) + 1 + i) % len(members)); f.peers.Reachable(seat) && suits(seat) {
				f.Ask(seat)
				return
			}
		}
	}
}

// Ask asks a peer for all that this node lacks.
func (f *Fetcher) Ask(seat vector.Seat) {
	f.asked, f.deadline = seat, f.clock.Now+2*f.peers.Patience()
	msg := message.Fetch{Needs: f.arrivals.shards.Needed()}
	if p := f.arrivals.lacked(); p != nil {
		msg.Lacks = p.ID
	}
	f.outbox.Send(seat, msg)
}

// OnFetch sends a peer the next chunk of the entries that are not in have, and the proposal that it lacks.
func (f *Fetcher) OnFetch(from vector.Seat, have vector.Vector, msg message.Fetch) {
	reply := message.Fetched{Gone: !have.Covers(f.store.Truncated)}
	if t := f.arrivals.pending.Get(msg.Lacks); t != nil {
		reply.Lacked = t.Proposal
	}
	if !reply.Gone {
		f.fill(&reply, have, msg)
	}
	f.outbox.Send(from, reply)
}

func (f *Fetcher) fill(reply *message.Fetched, have vector.Vector, msg message.Fetch) {
	// In this node's order, the lacked commit may come later than one chunk reaches. So the search for it goes on past the chunk's end.
	seeking, room := f.store.Decided.Has(msg.Lacks), f.chunkBytes
	f.store.Entries(have, f.store.Applied, func(e message.Entry, bytes int) bool {
		p := e.Proposal
		reply.More = room <= 0
		if !reply.More {
			if p != nil && p.Shards&msg.Needs == 0 {
				e.Proposal = state.Stub(p)
			}
			reply.Entries = append(reply.Entries, e)
			room -= bytes
		}
		if seeking && e.Attempt == msg.Lacks {
			seeking = false
			if p != nil && !p.Stub {
				reply.Lacked = p
			}
		}
		return !reply.More || seeking
	})
}

// OnFetched applies what a peer has sent, and asks for more if there is any.
// It reports whether the entries are gone for good, so that only a bulk copy can bring the node up to that peer.
func (f *Fetcher) OnFetched(from vector.Seat, msg message.Fetched, apply func(message.Entry)) (needsCopy bool) {
	advanced := f.takeEntries(msg, apply)
	if f.place.Copying() || f.deadline == 0 || f.asked != from {
		return false
	}
	f.deadline = 0
	if msg.Gone && f.ahead(from) {
		// A peer must say so twice, with no entry from anyone in between. By then the other peers
		// have had their turn, and one of them may have kept more of the log.
		src := f.sources.At(from)
		again := src.goneAt != 0 && f.clock.Now-src.goneAt < 8*f.peers.Patience()
		src.goneAt = f.clock.Now
		if again {
			return true
		}
	}
	switch {
	case f.arrivals.lacked() != nil:
		if advanced {
			f.askNext()
		}
	case msg.More:
		f.Ask(from)
	}
	return false
}

// takeEntries reports whether it could apply anything.
func (f *Fetcher) takeEntries(msg message.Fetched, apply func(message.Entry)) (advanced bool) {
	before := f.store.Applied
	if p := f.arrivals.lacked(); p != nil && msg.Lacked != nil && msg.Lacked.ID == p.ID {
		f.events[event.ProposalSupplied]++
		e := *f.arrivals.stalled
		e.Proposal = msg.Lacked
		f.arrivals.Add(e, apply)
	}
	for _, e := range msg.Entries {
		f.arrivals.Add(e, apply)
	}
	for f.arrivals.ApplyReady(apply) {
	}
	if before.Covers(f.store.Applied) {
		return false
	}
	f.events[event.Fetched]++
	for _, src := range f.sources.Rows() {
		src.goneAt = 0
	}
	return true
}
