// Package catchup gets the entries of other nodes' logs applied here, in an order that respects their dependencies.
//
// Each node streams its new entries to all others, over links that may lose and reorder them. Two types make up for that:
//
//   - Arrivals keeps the entries that have come too early, up to a limit, and lets them go once they can be applied. An entry
//     can be applied when its dependencies have been, and, if it is a commit, when the node has its proposal. A stub of
//     the proposal will do only if the commit is on none of the shards that the node needs.
//   - A Fetcher asks for the entries that a peer has had for a tick and this node still lacks, and answers such requests.
//     It has one request out at a time. When the peers no longer have those entries, it says that a bulk copy is needed.
//
// Nothing here is stored, and anything that is dropped is fetched again. The package applies no entry itself: the methods that
// may let one go take the function that does. While a bulk copy is under way, they let none go.
package catchup

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Shards says which records a node is keeping current.
type Shards interface {
	// Needed returns the shards on which the node must have whole proposals.
	Needed() record.ShardSet
}

// Arrivals holds the entries of other logs that cannot be applied yet.
type Arrivals struct {
	store   *state.Store
	place   *place.Place
	pending *acceptor.Pending
	shards  Shards

	entries map[vector.Position]message.Entry
	options int             // counts the options of their proposals
	logs    []vector.NodeID // every log of which an entry has had to wait, sorted
	// stalled is a commit that could be applied, except that it has only a stub of its proposal.
	stalled *message.Entry
}

// NewArrivals returns an empty set of arrivals.
func NewArrivals(store *state.Store, place *place.Place, pending *acceptor.Pending, shards Shards) *Arrivals {
	return &Arrivals{store: store, place: place, pending: pending, shards: shards, entries: map[vector.Position]message.Entry{}}
}

// Len counts the entries that wait.
func (a *Arrivals) Len() int { return len(a.entries) }

// Add applies an entry if it can, and otherwise keeps it if there is room.
func (a *Arrivals) Add(e message.Entry, apply func(message.Entry)) {
	if a.place.Copying() || a.store.Applied.Has(e.Position) {
		return
	}
	if earlier := a.entries[e.Position].Proposal; earlier != nil && (e.Proposal == nil || !earlier.Stub) {
		e.Proposal = earlier
	}
	a.remove(e.Position)
	switch {
	case a.applicable(e):
		apply(e)
	case len(a.entries) < limits.ParkedMessages && a.options < limits.ParkedOptions:
		a.entries[e.Position] = e
		a.options += optionsIn(e)
		if i, found := slices.BinarySearch(a.logs, e.Position.Log); !found {
			a.logs = slices.Insert(a.logs, i, e.Position.Log)
		}
	}
}

// ApplyReady goes through the logs once, applies the entries that can be, and reports whether there were any.
func (a *Arrivals) ApplyReady(apply func(message.Entry)) (applied bool) {
	for _, id := range a.logs {
		for len(a.entries) > 0 && !a.place.Copying() {
			e, found := a.entries[vector.Position{Log: id, Seq: a.store.Applied.At(id) + 1}]
			if !found || !a.applicable(e) {
				break
			}
			a.remove(e.Position)
			apply(e)
			applied = true
		}
	}
	return applied
}

// applicable reports whether an entry can be applied. If all that it lacks is more than a stub, it becomes the stalled one, unless another is.
func (a *Arrivals) applicable(e message.Entry) bool {
	switch {
	case !a.store.Applied.Covers(e.Deps):
		return false
	case !e.Committed || a.pending.Knows(e.Attempt) || e.Proposal != nil && e.Proposal.Serves(a.shards.Needed()):
		return true
	case e.Proposal != nil && a.lacked() == nil:
		stalled := e
		a.stalled = &stalled
	}
	return false
}

// lacked returns the stub of a commit whose proposal the node needs before it can go on, or nil.
func (a *Arrivals) lacked() *message.Proposal {
	if e := a.stalled; e != nil && !a.pending.Knows(e.Attempt) && !e.Proposal.Serves(a.shards.Needed()) {
		return e.Proposal
	}
	a.stalled = nil
	return nil
}

func optionsIn(e message.Entry) int {
	if e.Proposal == nil {
		return 0
	}
	return e.Proposal.Len()
}

func (a *Arrivals) remove(at vector.Position) {
	if e, found := a.entries[at]; found {
		delete(a.entries, at)
		a.options -= optionsIn(e)
	}
}

// ForgetPeer drops what has come of a seat's logs. The entries that those wait for may be lost with a store. If not, all are fetched.
func (a *Arrivals) ForgetPeer(seat vector.Seat) {
	for at := range a.entries {
		if at.Log.Seat() == seat {
			a.remove(at)
		}
	}
}

// Clear drops all entries, after a bulk copy.
func (a *Arrivals) Clear() {
	clear(a.entries)
	a.options, a.logs, a.stalled = 0, nil, nil
}
