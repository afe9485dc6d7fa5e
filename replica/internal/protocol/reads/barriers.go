package reads

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// localPatience is how long the nodes of a region get to answer, before a majority is asked as well.
const localPatience = 10 * time.Millisecond

// Barriers has the barriers that a node's readers wait for.
type Barriers struct {
	clock   *clock.Clock
	store   *state.Store
	place   *place.Place
	peers   *peers.Peers
	outbox  *outbox.Outbox
	pending *acceptor.Pending
	lease   *Lease
	events  *event.Counts
	answer  func(record.Result)

	open []*barrier
}

// A barrier serves all readers that asked the same in one batch.
type barrier struct {
	id      record.Ticket // of its probes
	tickets []record.Ticket
	replies replies // nil until the batch ends
	askAt   time.Duration
	asked   bool // all peers have been probed

	// If spaces is set, the local replies do too, for as long as the layout keeps the version that they were asked under.
	spaces  []record.Space
	local   replies
	version uint64
}

// NewBarriers returns a part with no barriers, which gives its results to answer.
func NewBarriers(lease *Lease, events *event.Counts, answer func(record.Result)) *Barriers {
	return &Barriers{
		clock: lease.clock, store: lease.store, place: lease.place, peers: lease.peers, outbox: lease.outbox, pending: lease.pending,
		lease: lease, events: events, answer: answer,
	}
}

// Len counts the open barriers.
func (bs *Barriers) Len() int { return len(bs.open) }

// Add has a ticket answered once the node has the latest state of some spaces, or of all if there are none.
func (bs *Barriers) Add(ticket record.Ticket, spaces []record.Space) {
	if !bs.lease.homeOf(spaces) {
		spaces = nil
	}
	for _, b := range bs.open {
		if b.replies == nil && slices.Equal(b.spaces, spaces) {
			b.tickets = append(b.tickets, ticket)
			return
		}
	}
	bs.open = append(bs.open, &barrier{id: ticket, tickets: []record.Ticket{ticket}, spaces: spaces})
}

// Cancel answers a waiting ticket as withdrawn.
func (bs *Barriers) Cancel(ticket record.Ticket) {
	bs.open = slices.DeleteFunc(bs.open, func(b *barrier) bool {
		if i := slices.Index(b.tickets, ticket); i >= 0 {
			b.tickets = slices.Delete(b.tickets, i, i+1)
			bs.answer(record.Result{Ticket: ticket, Outcome: record.Withdrawn})
		}
		return len(b.tickets) == 0
	})
}

// OnProbed takes in the reply of a peer that had applied the given vector, for a barrier or for the renewal of the lease.
func (bs *Barriers) OnProbed(from vector.NodeID, applied vector.Vector, msg message.Probed) {
	r := &reply{from, applied, msg}
	if renewal := bs.lease.renewal; renewal != nil && renewal.id == msg.Ticket {
		renewal.replies.add(r)
	}
	for _, b := range bs.open {
		switch {
		case b.id != msg.Ticket:
		case msg.Local:
			b.local.add(r)
		default:
			b.replies.add(r)
		}
	}
}

// ForgetPeer drops the replies of a node that has been replaced or removed, so that its seat is probed again.
// They may name attempts and entries that were lost with its store, which would be waited for in vain.
func (bs *Barriers) ForgetPeer(seat vector.Seat) {
	for _, b := range bs.open {
		b.replies.drop(seat)
		b.local.drop(seat)
	}
}

// Pass answers the barriers that the node has caught up with, and sends the probes that are due for the others.
func (bs *Barriers) Pass() {
	if len(bs.open) > 0 {
		bs.open = slices.DeleteFunc(bs.open, bs.pass)
	}
}

func (bs *Barriers) pass(b *barrier) (passed bool) {
	if b.replies == nil && b.spaces != nil {
		bs.probeRegion(b)
	}
	b.replies = append(b.replies, make(replies, max(0, bs.place.Seats()-len(b.replies)))...)
	if b.spaces != nil && bs.caughtUpLocally(b) {
		bs.events[event.ReadUnderLease]++
		bs.release(b)
		return true
	}
	if b.replies[bs.place.Seat()] == nil && bs.place.Voting() {
		b.replies.add(bs.ownReply(describe(b.id, bs.pending.All())))
	}
	if bs.caughtUp(b) {
		bs.release(b)
		return true
	}
	if bs.clock.Now >= b.askAt || !b.asked && b.spaces != nil && bs.regionHasReplied(b) {
		bs.probeAll(b)
	}
	return false
}

func (bs *Barriers) release(b *barrier) {
	for _, ticket := range b.tickets {
		bs.answer(record.Result{Ticket: ticket, Outcome: record.Answered})
	}
}

func (bs *Barriers) ownReply(msg message.Probed) *reply {
	return &reply{bs.place.ID(), bs.store.Applied, msg}
}

func (bs *Barriers) probeAll(b *barrier) {
	b.askAt, b.asked = bs.clock.Now+bs.peers.Patience(), true
	for seat := range bs.place.Others() {
		if b.replies[seat] == nil {
			bs.outbox.Send(seat, message.Probe{Ticket: b.id})
		}
	}
}

// satisfied reports whether the node has all that a seat's reply says may have been shown.
func (bs *Barriers) satisfied(rs replies, seat vector.Seat) bool {
	r := rs.of(seat)
	if !r.coveredBy(bs.store.Applied) {
		return false
	}
	r.Polled = slices.DeleteFunc(r.Polled, bs.store.Decided.Has)
	r.Pending = slices.DeleteFunc(r.Pending, bs.store.Decided.Has)
	unsettled := func(id message.AttemptID) bool {
		coordinator := rs.of(id.Coordinator.Seat())
		return !coordinator.coveredBy(bs.store.Applied) || coordinator.from != id.Coordinator
	}
	return len(r.Polled) == 0 && !slices.ContainsFunc(r.Pending, unsettled)
}

// caughtUp reports whether the replies of majorities settle a barrier.
func (bs *Barriers) caughtUp(b *barrier) bool {
	satisfied, spared := make([]bool, len(b.replies)), false
	for seat, r := range b.replies {
		satisfied[seat] = bs.satisfied(b.replies, vector.Seat(seat))
		spared = spared || satisfied[seat] && len(r.Pending) > 0
	}
	passed := !bs.store.LayoutAhead && bs.place.Layout().Majorities(record.AllShards, func(seat vector.Seat) bool { return satisfied[seat] })
	if passed && spared {
		bs.events[event.BarrierSparedWait]++
	}
	return passed
}

// regionVoters returns the nodes that must answer a local probe.
func (bs *Barriers) regionVoters() (nodes seats.Set) {
	for seat, member := range bs.place.Layout().Members {
		if member.Votes != 0 && bs.place.InRegion(vector.Seat(seat)) {
			nodes = append(nodes, vector.Seat(seat))
		}
	}
	return nodes
}

func (bs *Barriers) probeRegion(b *barrier) {
	b.local, b.version = make(replies, bs.place.Seats()), bs.place.Layout().Version
	b.askAt = bs.clock.Now + localPatience
	for _, seat := range bs.regionVoters() {
		if seat == bs.place.Seat() {
			b.local.add(bs.ownReply(bs.lease.describeLocally(b.id, b.spaces)))
		} else {
			bs.outbox.Send(seat, message.Probe{Ticket: b.id, Spaces: b.spaces})
		}
	}
}

// allOfRegion reports whether a barrier's local replies still count, and every voter of the region passes a test.
func (bs *Barriers) allOfRegion(b *barrier, test func(vector.Seat) bool) bool {
	nodes := bs.regionVoters()
	if b.version != bs.place.Layout().Version || len(nodes) == 0 || bs.store.LayoutAhead {
		return false
	}
	return !slices.ContainsFunc(nodes, func(seat vector.Seat) bool { return !test(seat) })
}

// caughtUpLocally reports whether the local replies settle a barrier.
func (bs *Barriers) caughtUpLocally(b *barrier) bool {
	return bs.allOfRegion(b, func(seat vector.Seat) bool { return bs.satisfied(b.local, seat) })
}

// regionHasReplied reports whether all local replies are in. If they have not settled the barrier, the others are probed at once.
func (bs *Barriers) regionHasReplied(b *barrier) bool {
	return bs.allOfRegion(b, func(seat vector.Seat) bool { return b.local.of(seat) != nil })
}
