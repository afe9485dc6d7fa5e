// Package siblings makes every node of a region show the commits that any of them has acknowledged.
//
// A node's siblings are the other nodes of its region. All results for its callers go through this part, which holds back those of
// commits until the siblings have applied them. It passes over a sibling that is silent or too slow, and says so in each envelope
// until that one has caught up. A node holds back its own readers while it has been passed over, or has been out of touch for long
// enough that it may have been. Only those reads trust the clocks, and no vote depends on any of this.
//
// The parts call Answer during a batch, and the machine calls Release at its end. The exchange with the siblings is all in the
// headers of envelopes, through Hear and Stamp. Nothing is stored.
package siblings

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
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

const (
	// patience is how long a sibling that is in reach may take to apply a commit.
	patience = time.Second
	// inTouchFor is how long a sibling is sure to go on waiting for this node, from when an envelope left that it has answered.
	inTouchFor = clock.SuspectAfter - clock.HeartbeatEvery - clock.TickEvery
)

// Siblings has the results that a node has yet to give, and what it knows of the other nodes of its region.
type Siblings struct {
	clock  *clock.Clock
	store  *state.Store
	place  *place.Place
	peers  *peers.Peers
	outbox *outbox.Outbox
	events *event.Counts

	results []record.Result // of this batch
	held    []heldCommits   // oldest first
	table   seats.Table[sibling]

	lastApplied vector.Vector // at the end of the last batch
	// recent is what the node had applied between a half and a whole patience ago. A sibling that has it is keeping up.
	// At nextAt, next takes its place.
	recent, next vector.Vector
	nextAt       time.Duration
}

// heldCommits is the results of one batch's commits.
type heldCommits struct {
	results []record.Result
	applied vector.Vector // what the siblings must have
	since   time.Duration
}

type sibling struct {
	takesPart bool // it is of a release that does

	// These are about this node's commits.
	awaited bool          // they wait for the sibling
	passed  vector.Vector // what this node had applied when it last answered without the sibling
	lagging bool          // the sibling is being told not to trust its own state

	// These are about the sibling's commits.
	owed     vector.Vector // it waits to hear that this node has applied this
	passedUs bool
}

// New returns a part with no results.
func New(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox, events *event.Counts) *Siblings {
	return &Siblings{clock: clock, store: store, place: place, peers: peers, outbox: outbox, events: events, lastApplied: store.Applied}
}

// Answer takes a result for one of the node's callers.
func (ss *Siblings) Answer(r record.Result) { ss.results = append(ss.results, r) }

// Hear takes in the header of an envelope from a seat.
func (ss *Siblings) Hear(seat vector.Seat, e *message.Envelope) {
	s := ss.table.At(seat)
	s.takesPart, s.passedUs = e.Stamp.Run != 0, e.PassedOver
	if e.Awaits {
		s.owed = s.owed.Join(e.Applied)
	}
}

// Stamp says, in an envelope that is about to go to a seat, whether commits wait for that node or have passed it over.
func (ss *Siblings) Stamp(to vector.Seat, e *message.Envelope) {
	e.Awaits = len(ss.held) > 0 && ss.holdsUp(to, ss.held[len(ss.held)-1])
	e.PassedOver = ss.table.At(to).lagging
}

// ForgetPeer drops what is known of a node that has been replaced or removed.
func (ss *Siblings) ForgetPeer(seat vector.Seat) { ss.table.Reset(seat) }

// Release ends a batch. It returns the batch's results other than commits, and then the commits that the siblings have by now.
func (ss *Siblings) Release() []record.Result {
	if len(ss.place.Siblings())+len(ss.held) > 0 {
		ss.holdCommits()
		ss.releaseCommits()
		for _, seat := range ss.place.Siblings() {
			ss.inform(seat)
		}
	}
	results := ss.results
	ss.results, ss.lastApplied = nil, ss.store.Applied
	return results
}

// holdCommits takes the batch's commits out of its results, and decides which siblings to wait for.
func (ss *Siblings) holdCommits() {
	if ss.clock.Now >= ss.nextAt {
		ss.recent, ss.next, ss.nextAt = ss.next, ss.store.Applied, ss.clock.Now+patience/2
	}
	var commits []record.Result
	ss.results = slices.DeleteFunc(ss.results, func(r record.Result) bool {
		if r.Outcome == record.Committed {
			commits = append(commits, r)
		}
		return r.Outcome == record.Committed
	})
	if commits != nil {
		ss.held = append(ss.held, heldCommits{commits, ss.store.Applied, ss.clock.Now})
	}
	for _, seat := range ss.place.Siblings() {
		s, applied := ss.table.At(seat), ss.peers.Applied(seat)
		keepsUp := s.awaited || applied.Covers(s.passed) || applied.Covers(ss.recent)
		s.awaited = ss.peers.Reachable(seat) && s.takesPart && keepsUp
		if s.awaited && commits != nil {
			ss.outbox.SendHeader(seat)
		}
	}
}

// releaseCommits puts back the commits that need wait no longer, and passes over the siblings that lack them.
func (ss *Siblings) releaseCommits() {
	for len(ss.held) > 0 && !ss.mustWait(ss.held[0]) {
		oldest := ss.held[0]
		for _, seat := range ss.place.Siblings() {
			if !ss.peers.Applied(seat).Covers(oldest.applied) {
				ss.events[event.SiblingPassedOver]++
				s := ss.table.At(seat)
				s.awaited, s.passed = false, oldest.applied
			}
		}
		ss.results, ss.held = append(ss.results, oldest.results...), ss.held[1:]
	}
}

func (ss *Siblings) mustWait(h heldCommits) bool {
	return ss.clock.Now-h.since < patience+ss.peers.Grace() &&
		slices.ContainsFunc(ss.place.Siblings(), func(seat vector.Seat) bool { return ss.holdsUp(seat, h) })
}

func (ss *Siblings) holdsUp(seat vector.Seat, h heldCommits) bool {
	return ss.table.At(seat).awaited && !ss.peers.Applied(seat).Covers(h.applied)
}

// inform has the batch send a sibling an envelope, if the header has news that the sibling waits for.
func (ss *Siblings) inform(seat vector.Seat) {
	s := ss.table.At(seat)
	lagging := !s.awaited || !ss.peers.Applied(seat).Covers(s.passed)
	paid := s.owed != nil && ss.store.Applied.Covers(s.owed)
	advanced := s.owed != nil && !ss.lastApplied.Covers(ss.store.Applied)
	if lagging != s.lagging || paid || advanced {
		ss.outbox.SendHeader(seat)
	}
	s.lagging = lagging
	if paid || !ss.peers.Reachable(seat) {
		s.owed = nil
	}
}

// PassedOverBy reports whether a peer has said that it acknowledges commits which this node may lack.
func (ss *Siblings) PassedOverBy(seat vector.Seat) bool { return ss.table.At(seat).passedUs }

// A Status says whether a node has all that the other nodes of its region have acknowledged.
type Status struct {
	// PassedOver means that one of them has said that it may not.
	PassedOver bool
	// InTouchUntil, unless zero, is the time from which they may have passed it over without its hearing of that.
	InTouchUntil time.Duration
}

// Status returns the node's status. A sibling that is out of reach counts as down, unless it may just not have connected yet.
func (ss *Siblings) Status(awaitingContact bool) (status Status) {
	for _, seat := range ss.place.Siblings() {
		s, reachable := ss.table.At(seat), ss.peers.Reachable(seat)
		if reachable && !s.takesPart || !reachable && !awaitingContact {
			continue
		}
		status.PassedOver = status.PassedOver || reachable && s.passedUs
		if until := ss.peers.Echo(seat) + inTouchFor; status.InTouchUntil == 0 || until < status.InTouchUntil {
			status.InTouchUntil = until
		}
	}
	return status
}
