// Package learner counts the votes on attempts, and finds their verdicts.
//
// An attempt commits if accept is chosen for every option, and aborts if reject is chosen for any. Paxos chooses one fate
// for each option, so any number of nodes can count the same attempt and cannot disagree. The coordinator counts from the
// start. Any other node that has held an attempt for too long starts counting too, which finishes the work of a dead coordinator.
//
// Its only state is a tally for each attempt that it counts, in memory. It reads the attempts from the acceptor's
// Pending, sends through the outbox, and leaves every ballot to a Master. It never votes, and writes nothing to the store.
// A shard is foreign if this node does not vote on it. The steps are:
//
//  1. Start makes the tally. OnPhase2b fills in other nodes' votes, and this node's own are read from the acceptor.
//     Any change of the votes queues the attempt in Pending, and the caller must call Count for each that is queued.
//  2. Count asks paxos.Quorums which fates are chosen, and returns the verdict, if any, which the caller must log.
//     It hands each undecided option to the master, or to a deputy if its shard is foreign. An Ordered attempt
//     commits only after its coordinator's earlier attempts have their verdicts.
//  3. Tick asks again for votes that are overdue. From an attempt's second timeout on, the masters are told
//     to start classic ballots of their own on its undecided records. All the learner's timeouts are in overdue.go,
//     but for the first, which Start sets.
//  4. Forget drops the tally when the verdict is applied, whichever node has logged it.
//
// After the acceptor has loaded its state, Restart rebuilds the tallies of this node's own attempts.
// The caller must hold a Phase2b back until it has applied its Basis: the commits against which the voter admitted deltas.
package learner

import (
	"maps"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/lease"
	"mdcc/replica/internal/protocol/master"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// A Master gets open options decided.
type Master interface {
	// Pursue does what an option needs on a record that this node is an acceptor of.
	Pursue(*acceptor.Option, master.Count)
	// Chase repeats the messages about such an option that may have been lost.
	Chase(*acceptor.Option)
	// Stuck reports whether an option on a foreign record may need more than waiting.
	Stuck(*acceptor.Option, master.Count) bool
}

// A Learner has the tallies of the attempts that a node counts.
type Learner struct {
	clock   *clock.Clock
	store   *state.Store
	place   *place.Place
	peers   *peers.Peers
	outbox  *outbox.Outbox
	grants  *lease.Grants
	events  *event.Counts
	pending *acceptor.Pending
	master  Master

	tallies map[message.AttemptID]*tally
	scratch [limits.Regions]paxos.Vote // holds the votes of the last master.Count
}

// A tally is the votes on one attempt.
type tally struct {
	attempt  *acceptor.Attempt
	votes    [][]paxos.Vote // by seat, then by option; nil until the seat answers
	accepted []bool         // by option: accept has been chosen
	classic  bool           // some option has needed a master

	deadline time.Duration
	timeouts int
	// For the next count only, overdue has deputies repeat what may be lost, and impatient has every undecided record taken over.
	overdue, impatient bool
}

// votesOf returns a seat's votes, or nil. The cluster may have gained seats since the tally was made.
func (y *tally) votesOf(seat vector.Seat) []paxos.Vote {
	if int(seat) >= len(y.votes) {
		return nil
	}
	return y.votes[seat]
}

func (y *tally) setVotes(seat vector.Seat, votes []paxos.Vote) {
	for len(y.votes) <= int(seat) {
		y.votes = append(y.votes, nil)
	}
	y.votes[seat] = votes
}

// New returns a learner that counts nothing yet.
func New(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox,
	grants *lease.Grants, events *event.Counts, pending *acceptor.Pending, master Master) *Learner {
	return &Learner{
		clock: clock, store: store, place: place, peers: peers, outbox: outbox, grants: grants, events: events,
		pending: pending, master: master, tallies: map[message.AttemptID]*tally{},
	}
}

// Start begins to count the votes on an attempt.
func (l *Learner) Start(t *acceptor.Attempt) {
	l.tallies[t.ID] = &tally{
		attempt: t, votes: make([][]paxos.Vote, l.place.Seats()), accepted: make([]bool, t.Len()),
		deadline: l.clock.Now + l.peers.Backoff() + t.Allowance(),
	}
	l.pending.CountHere(t)
}

// Restart drops all tallies, and polls for the votes on this node's own attempts. It follows the acceptor's Load,
// and must not run before that has ended: a Phase2a that it repeats has to have the fates of all attempts on its record.
func (l *Learner) Restart() {
	clear(l.tallies)
	for _, t := range l.pending.Where(func(t *acceptor.Attempt) bool { return t.ID.Coordinator == l.place.ID() }) {
		l.Start(t)
		l.poll(l.tallies[t.ID])
	}
}

// Forget drops the tally of an attempt that has ended. It reports whether this node had seen every option accepted with no master.
func (l *Learner) Forget(t *acceptor.Attempt) (fast bool) {
	y := l.tallies[t.ID]
	if y == nil {
		return false
	}
	delete(l.tallies, t.ID)
	return !y.classic && !slices.Contains(y.accepted, false)
}

// OnPhase2b takes in an acceptor's votes, and reports whether this node counts them.
func (l *Learner) OnPhase2b(from vector.Seat, msg message.Phase2b) (counted bool) {
	y := l.tallies[msg.Attempt]
	if y == nil || len(msg.Votes) != y.attempt.Len() {
		return false
	}
	y.setVotes(from, msg.Votes)
	l.pending.Recount(y.attempt)
	return true
}

// DisownVotes drops the votes of a seat's lost store. Its next incarnation may vote otherwise.
func (l *Learner) DisownVotes(seat vector.Seat) {
	for _, y := range l.tallies {
		y.setVotes(seat, nil)
	}
}

// RecountAll queues every attempt for another count, since the acceptors that can be expected to vote have changed.
func (l *Learner) RecountAll() {
	for _, id := range slices.SortedFunc(maps.Keys(l.tallies), message.AttemptID.Compare) {
		l.pending.Recount(l.tallies[id].attempt)
	}
}

// RegionsHolding counts the regions that are known to hold one of this node's own attempts.
// It is 0 while the attempt has gone to a live node of this region and none of those has answered.
func (l *Learner) RegionsHolding(t *acceptor.Attempt) int {
	awaitsSibling := slices.ContainsFunc(t.OfferedTo(), l.peers.LiveSibling)
	regions := []int{l.place.Region()}
	for seat, votes := range l.tallies[t.ID].votes {
		if votes == nil {
			continue
		}
		region := l.place.Layout().RegionOf(vector.Seat(seat))
		awaitsSibling = awaitsSibling && region != l.place.Region()
		if !slices.Contains(regions, region) {
			regions = append(regions, region)
		}
	}
	if awaitsSibling {
		return 0
	}
	return len(regions)
}
