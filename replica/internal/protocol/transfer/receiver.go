package transfer

import (
	"bytes"
	"cmp"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An Outcome is the end of a transfer that other parts must hear of.
type Outcome uint8

// The outcomes.
const (
	None            Outcome = iota
	CopyComplete            // the caller must call Install
	ShardsAbandoned         // the log may be truncated again
)

// A Receiver copies records from other nodes.
type Receiver struct {
	clock      *clock.Clock
	store      *state.Store
	place      *place.Place
	peers      *peers.Peers
	outbox     *outbox.Outbox
	events     *event.Counts
	chunkBytes int
	logBytes   int64

	// At most one of these is set.
	copy      *download
	acquiring *acquisition
}

// A download reads one frozen state of a donor, chunk by chunk.
type download struct {
	donor    vector.NodeID
	request  message.CopyRequest // for the next chunk
	view     uint64              // of the chunks so far
	shards   record.ShardSet     // that they have
	rows     uint64
	deadline time.Duration
	retries  int           // of the present chunk
	heardAt  time.Duration // when the last chunk came
}

// NewReceiver returns a receiver that replays about chunkBytes of log a tick, in a store whose log is meant to keep logBytes.
func NewReceiver(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox,
	events *event.Counts, chunkBytes int, logBytes int64) *Receiver {
	return &Receiver{clock: clock, store: store, place: place, peers: peers, outbox: outbox, events: events, chunkBytes: chunkBytes, logBytes: logBytes}
}

// Rows returns how many rows the transfer under way has got.
func (r *Receiver) Rows() uint64 {
	switch {
	case r.copy != nil:
		return r.copy.rows
	case r.acquiring != nil:
		return r.acquiring.download.rows
	}
	return 0
}

// StartCopy begins a bulk copy from the best of the donors that have all of goal. The given peer is one of them.
func (r *Receiver) StartCopy(ahead vector.Seat, goal vector.Vector) {
	shards := r.place.Member().Keeps()
	donor, _ := r.bestDonor(ahead, shards, func(seat vector.Seat) bool { return r.peers.Applied(seat).Covers(goal) })
	r.acquiring = nil
	r.store.DiscardCopy()
	r.setCopy(r.start(donor, message.CopyRequest{Shards: shards}))
	r.outbox.HeartbeatAll()
}

func (r *Receiver) setCopy(d *download) {
	r.copy = d
	r.place.SetCopying(d != nil)
}

// OnCopyChunk takes in a chunk of either kind of transfer.
func (r *Receiver) OnCopyChunk(from vector.NodeID, msg message.CopyChunk) Outcome {
	switch d := r.copy; {
	case d == nil || !d.awaits(from, msg):
		return r.onShardsChunk(from, msg)
	case d.broken(msg):
		r.abandonCopy()
		return None
	}
	r.store.AddToCopy(msg.Rows)
	if len(msg.Next) > 0 {
		r.advance(r.copy, msg)
		return None
	}
	r.copy.shards = msg.Shards
	return CopyComplete
}

// Install switches the store to a complete copy, and returns its donor. Any shards that the donor lacked are then acquired from others.
func (r *Receiver) Install() (donor vector.Seat) {
	donor = r.copy.donor.Seat()
	r.events[event.CopyInstalled]++
	r.store.InstallCopy(r.copy.shards)
	r.setCopy(nil)
	return donor
}

// TickCopy repeats an overdue request of a bulk copy, or abandons the copy if its donor is lost.
func (r *Receiver) TickCopy() {
	switch {
	case r.copy == nil:
	case r.lost(r.copy):
		r.abandonCopy()
	default:
		r.retryIfDue(r.copy)
	}
}

func (r *Receiver) abandonCopy() {
	r.events[event.CopyAbandoned]++
	r.store.DiscardCopy()
	r.setCopy(nil)
}

// bestDonor returns the suitable peer that keeps the most of some shards, and of those the nearest, with the shards that it keeps.
// It starts from a seat that wins ties.
func (r *Receiver) bestDonor(best vector.Seat, shards record.ShardSet, suits func(vector.Seat) bool) (vector.Seat, record.ShardSet) {
	has := func(seat vector.Seat) record.ShardSet { return r.peers.Kept(seat) & shards }
	for seat := range r.place.Others() {
		order := cmp.Or(cmp.Compare(has(seat).Len(), has(best).Len()), cmp.Compare(r.peers.RoundTrip(best), r.peers.RoundTrip(seat)))
		if order > 0 && r.peers.Reachable(seat) && suits(seat) {
			best = seat
		}
	}
	return best, has(best)
}

func (r *Receiver) start(donor vector.Seat, request message.CopyRequest) *download {
	request.Session = nextNumber(r.store)
	d := &download{donor: r.place.Occupant(donor), request: request, heardAt: r.clock.Now}
	r.request(d)
	return d
}

func (r *Receiver) request(d *download) {
	d.deadline = r.clock.Now + min(2*r.peers.Patience()<<min(d.retries, 8), longestRetry)
	r.outbox.Send(d.donor.Seat(), d.request)
}

// advance takes note of a chunk, and asks for the next unless it was the last.
func (r *Receiver) advance(d *download, msg message.CopyChunk) {
	d.view, d.request.Cursor = msg.View, msg.Next
	d.retries, d.heardAt = 0, r.clock.Now
	d.rows += uint64(len(msg.Rows))
	if len(msg.Next) > 0 {
		r.request(d)
	}
}

// lost reports whether a download's donor has been replaced, or has been out of reach for too long.
func (r *Receiver) lost(d *download) bool {
	seat := d.donor.Seat()
	return !r.peers.Reachable(seat) && r.clock.Now-d.heardAt > receiverPatience || r.place.Occupant(seat) != d.donor
}

func (r *Receiver) retryIfDue(d *download) {
	if r.clock.Now >= d.deadline {
		d.retries++
		r.request(d)
	}
}

// awaits reports whether a chunk is the next of the download.
func (d *download) awaits(from vector.NodeID, msg message.CopyChunk) bool {
	return from == d.donor && msg.Session == d.request.Session && bytes.Equal(msg.Cursor, d.request.Cursor)
}

// broken reports whether a chunk shows that the donor has lost the state that the download was reading.
func (d *download) broken(msg message.CopyChunk) bool {
	return msg.View == 0 || d.view != 0 && msg.View != d.view
}
