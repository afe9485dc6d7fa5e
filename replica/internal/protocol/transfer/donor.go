// Package transfer copies records in bulk from one node to another, for when the log will not do.
//
// A Donor freezes its store for each peer that asks, and cuts chunks from that frozen state. A Receiver asks for one chunk
// after another, and repeats a request that is overdue. It runs at most one transfer, of either of two kinds:
//
//   - A bulk copy replaces all that a node has learned, when the entries that it lacks are gone from its peers' logs. The node
//     neither votes nor applies meanwhile, and the donor first catches up with it, so the copy only moves it forward. The rows go
//     into a second generation of the store, and readers go on with the old one until Install. Its promises and votes stay.
//   - An acquisition gets shards that the layout gives a node and that it does not have, while commits go on. The rows come from
//     one donor, and then the node's own log is replayed on them. So the log must have whole proposals on those
//     shards from the start of the acquisition, and must not be truncated until its end.
//
// A transfer that loses its donor is abandoned, and begins again from nothing. Where the end of one concerns other parts, the
// receiver returns an Outcome for the machine to pass on.
package transfer

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// A copy may take hours, so neither side gives it up lightly. The donor waits longer than any pause between two requests.
const (
	donorPatience    = 40 * time.Second
	receiverPatience = 10 * time.Second // with a donor that is out of reach
	longestRetry     = 15 * time.Second
)

// nextNumber returns a number for a session or a view that the store has never used.
func nextNumber(store *state.Store) uint64 {
	store.Identity.Copies++
	store.SaveIdentity()
	return store.Identity.Copies
}

// A Donor serves copies of a node's records.
type Donor struct {
	clock      *clock.Clock
	store      *state.Store
	peers      *peers.Peers
	outbox     *outbox.Outbox
	chunkBytes int

	flushed vector.Vector // what the store had applied before this batch, and so what a frozen state has
	readers seats.Table[reader]
}

// A reader is a peer as the receiver of copies.
type reader struct {
	source        *state.Source // the frozen state that it is reading, or nil
	session, view uint64
	usedAt        time.Duration
	ended         bool          // the last chunk has been sent
	copied        vector.Vector // what its last bulk copy from here has
}

// NewDonor returns a donor whose chunks have about chunkBytes each.
func NewDonor(clock *clock.Clock, store *state.Store, peers *peers.Peers, outbox *outbox.Outbox, chunkBytes int) *Donor {
	return &Donor{clock: clock, store: store, peers: peers, outbox: outbox, chunkBytes: chunkBytes, flushed: store.Applied}
}

// EndBatch says that the store has been flushed.
func (d *Donor) EndBatch() { d.flushed = d.store.Applied }

// CanServe reports whether a state that is frozen now would have all of a vector. A first request must wait for that.
func (d *Donor) CanServe(v vector.Vector) bool { return d.flushed.Covers(v) }

// OnCopyRequest sends the next chunk, or an empty one with no view if the state that the peer was reading is gone.
func (d *Donor) OnCopyRequest(from vector.Seat, msg message.CopyRequest) {
	r := d.readers.At(from)
	if len(msg.Cursor) == 0 && (r.source == nil || r.session < msg.Session) {
		r.close()
		r.source, r.session, r.view = d.store.Source(msg.Shards, msg.OnlyShards), msg.Session, nextNumber(d.store)
		if !msg.OnlyShards {
			r.copied = d.flushed
		}
	}
	chunk := message.CopyChunk{Session: msg.Session, Cursor: msg.Cursor}
	if r.source != nil && r.session == msg.Session {
		chunk.View, chunk.Shards = r.view, r.source.Shards
		chunk.Rows, chunk.Next = r.source.Chunk(msg.Cursor, d.chunkBytes)
		r.usedAt, r.ended = d.clock.Now, chunk.Next == nil
	}
	d.outbox.Send(from, chunk)
}

// Serving reports whether a peer is reading a frozen state.
func (d *Donor) Serving(seat vector.Seat) bool { return d.readers.At(seat).source != nil }

// Copied returns what a peer has, or will have, from its last bulk copy.
func (d *Donor) Copied(seat vector.Seat) vector.Vector { return d.readers.At(seat).copied }

// Tick releases the frozen states whose readers have finished, or have gone quiet.
func (d *Donor) Tick() {
	for i, r := range d.readers.Rows() {
		if r.source == nil {
			continue
		}
		seat := vector.Seat(i)
		finished := r.ended && d.peers.Kept(seat).Covers(r.source.Shards) && d.peers.Applied(seat).Covers(r.copied)
		if finished || d.clock.Now-r.usedAt > donorPatience {
			r.close()
		}
	}
}

// ForgetPeer stops serving a node that has been replaced or removed.
func (d *Donor) ForgetPeer(seat vector.Seat) {
	d.readers.At(seat).close()
	d.readers.Reset(seat)
}

// Close releases all frozen states.
func (d *Donor) Close() {
	for _, r := range d.readers.Rows() {
		r.close()
	}
}

func (r *reader) close() {
	if r.source != nil {
		r.source.Close()
		r.source = nil
	}
}
