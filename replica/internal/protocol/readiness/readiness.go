// Package readiness tells when a node that has been stopped, paused or cut off has caught up, and so may serve readers again.
// No vote depends on it, and nothing is stored.
//
// Each peer's first answer after the node's return sets a goal, which is what that peer had applied. The node is behind until it
// has reached the goals of all peers in reach. If that took long, it sets new goals and goes round again. With no peer in reach it
// is not behind, since what it has is then the best that it can serve, but it goes on watching until it has met a majority.
//
// The machine calls Resume at a start and after a pause, Hear for each envelope, Tick at each tick and Update at the end of each batch.
package readiness

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

const (
	// After a start or a pause, silent peers get FirstContact to connect. Once a majority has answered, the rest get lastContact.
	FirstContact = 2500 * time.Millisecond
	lastContact  = time.Second
	// lastRound is how quickly the goals must be reached for the commits that were made meanwhile not to count.
	lastRound = 2 * time.Second
)

// Siblings knows of the commits that other nodes of the region have acknowledged.
type Siblings interface {
	// PassedOverBy reports whether a peer has said that this node may lack some.
	PassedOverBy(vector.Seat) bool
}

// A Tracker follows a node's return.
type Tracker struct {
	clock    *clock.Clock
	store    *state.Store
	place    *place.Place
	peers    *peers.Peers
	siblings Siblings

	returning bool // the node has yet to catch up with a majority
	behind    bool
	resumedAt time.Duration // answers to anything earlier may have lain in a queue
	roundAt   time.Duration // when it set out for the present goals
	goals     map[vector.Seat]vector.Vector
}

// New returns the tracker of a node that is not behind.
func New(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, siblings Siblings) *Tracker {
	return &Tracker{clock: clock, store: store, place: place, peers: peers, siblings: siblings, goals: map[vector.Seat]vector.Vector{}}
}

// Resume says that the node has just started, or has been paused.
func (t *Tracker) Resume() {
	t.returning, t.behind = true, true
	t.resumedAt, t.roundAt = t.clock.Now, t.clock.Now
	clear(t.goals)
}

// Behind reports whether the node has been away, and lacks what the peers in reach had when it came back.
func (t *Tracker) Behind() bool { return t.behind }

// ResumedAt returns the time of the last Resume.
func (t *Tracker) ResumedAt() time.Duration { return t.resumedAt }

// AwaitsContact reports whether a silent peer may just not have connected yet, given that a majority has.
func (t *Tracker) AwaitsContact() bool { return t.returning && t.clock.Now < t.resumedAt+lastContact }

// Hear takes a goal from a reachable peer's first envelope that answers one sent since the return.
func (t *Tracker) Hear(seat vector.Seat, e *message.Envelope) {
	if _, set := t.goals[seat]; !set && t.peers.Reachable(seat) && e.Echo >= t.resumedAt {
		t.goals[seat] = e.Applied
	}
}

// ForgetPeer drops the goal of a node that has been replaced or removed. It may have entries that were lost with that store.
func (t *Tracker) ForgetPeer(seat vector.Seat) { delete(t.goals, seat) }

// Tick notices that the node is cut off, and so will have to catch up.
func (t *Tracker) Tick() {
	for seat := range t.place.Others() {
		if !t.peers.Reachable(seat) {
			delete(t.goals, seat)
		}
	}
	t.returning = t.returning || t.place.Copying() || !t.reachesMajority()
}

// Update decides whether the node is behind.
func (t *Tracker) Update() {
	if !t.returning {
		return
	}
	quorate := t.reachesMajority()
	behind := t.shortOfGoals(quorate)
	switch {
	case behind && !t.behind:
		t.roundAt = t.clock.Now
	case !behind && t.behind && t.clock.Now-t.roundAt > lastRound:
		for seat := range t.goals {
			t.goals[seat] = t.peers.Applied(seat)
		}
		t.roundAt = t.clock.Now
		behind = t.shortOfGoals(quorate)
	}
	t.behind, t.returning = behind, behind || !quorate
}

func (t *Tracker) reachesMajority() bool {
	return t.place.Layout().Majorities(record.AllShards, func(seat vector.Seat) bool { return seat == t.place.Seat() || t.peers.Live(seat) })
}

func (t *Tracker) shortOfGoals(quorate bool) bool {
	awaitsSilent := t.AwaitsContact() || !quorate && t.clock.Now < t.resumedAt+FirstContact
	for seat := range t.place.Others() {
		if !t.peers.Reachable(seat) {
			if awaitsSilent {
				return true
			}
			continue
		}
		goal, set := t.goals[seat]
		if !set || !t.store.Applied.Covers(goal) || t.siblings.PassedOverBy(seat) || t.place.Copying() {
			return true
		}
	}
	return false
}
