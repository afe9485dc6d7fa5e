package membership

import (
	"bytes"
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

// An Acceptor makes and takes the briefings that Rejoin exchanges.
type Acceptor interface {
	Brief(cursor []byte, bytes int) message.Briefing
	TakeBriefing(from vector.Seat, b message.Briefing)
}

// Rejoin gets a new incarnation briefed, and briefs those of other seats.
type Rejoin struct {
	clock      *clock.Clock
	store      *state.Store
	place      *place.Place
	peers      *peers.Peers
	outbox     *outbox.Outbox
	events     *event.Counts
	formation  *Formation
	acceptor   Acceptor
	chunkBytes int

	briefings seats.Table[briefing]
}

// A briefing is how far one peer has come with telling this node what its seat may have agreed to.
type briefing struct {
	cursor []byte
	done   bool
	askAt  time.Duration
}

// NewRejoin returns a part whose briefings come in chunks of about chunkBytes.
func NewRejoin(f *Formation, peers *peers.Peers, local Acceptor, chunkBytes int) *Rejoin {
	return &Rejoin{
		clock: f.clock, store: f.store, place: f.place, peers: peers, outbox: f.outbox, events: f.events,
		formation: f, acceptor: local, chunkBytes: chunkBytes,
	}
}

// ForgetPeer drops the briefing of a node that has been replaced or removed.
func (r *Rejoin) ForgetPeer(seat vector.Seat) { r.briefings.Reset(seat) }

// Tick asks for the briefings that a rejoining node lacks.
func (r *Rejoin) Tick() {
	for seat := range r.place.Acceptors(briefedShards(r.place)) {
		if b := r.briefings.At(seat); !b.done && r.clock.Now >= b.askAt {
			b.askAt = r.clock.Now + 2*r.peers.Patience()
			r.outbox.Send(seat, message.Rejoin{Cursor: b.cursor})
		}
	}
	r.finish()
}

// OnRejoin sends a newcomer the next part of its briefing.
func (r *Rejoin) OnRejoin(from vector.Seat, msg message.Rejoin) {
	if r.store.Identity.Standing == state.Voting {
		r.outbox.Send(from, r.acceptor.Brief(msg.Cursor, r.chunkBytes))
	}
}

// OnBriefing takes in a part of a briefing.
// The node must have applied all that the peer had, and a verdict for each attempt that it does not adopt.
func (r *Rejoin) OnBriefing(from vector.Seat, msg message.Briefing) {
	b := r.briefings.At(from)
	if r.store.Identity.Standing != state.Rejoining || b.done || !bytes.Equal(msg.Cursor, b.cursor) {
		return
	}
	r.acceptor.TakeBriefing(from, msg)
	*b = briefing{cursor: msg.Next, done: len(msg.Next) == 0}
	r.finish()
}

// finish lets the node vote, if it has been briefed enough and has its shards.
func (r *Rejoin) finish() {
	done := func(seat vector.Seat) bool { return r.briefings.At(seat).done }
	if othersSuffice(r.place, briefedShards(r.place), done) && r.place.Equipped() {
		r.events[event.Rejoined]++
		r.formation.enter(r.store.Identity.Founders, state.Voting)
	}
}
