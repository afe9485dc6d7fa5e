// Package lease keeps the read leases that a node has granted. The holder's side is in package reads.
//
// A lease lets a table's home region read its latest state without asking another region, as in Megastore. An acceptor
// that grants one promises two things for Length:
//
//   - On the gates whose opening master is the holder, it accepts no other master's ballot. So the holder
//     has every attempt that can commit under those gates.
//   - It shows its votes on the holder's own attempts to nobody else. So those are not shown to a reader
//     before the holder has logged them.
//
// This package says which promises are in force, and the acceptor, the master and the learner keep them. The store records
// only that some lease may be running, so a node that restarts presumes that it has granted one to everybody.
package lease

import (
	"slices"
	"time"

	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// Length is how long a grant lasts.
const Length = 2 * time.Second

// Grants is the leases that a node has granted, to others or to itself.
type Grants struct {
	clock *clock.Clock
	store *state.Store
	place *place.Place

	until seats.Table[time.Duration]
	// presumedUntil is when the leases end that an earlier run or store may have granted.
	presumedUntil time.Duration
}

// New returns the grants of a node that has just started.
func New(clock *clock.Clock, store *state.Store, place *place.Place) *Grants {
	g := &Grants{clock: clock, store: store, place: place}
	if store.Identity.Leased {
		g.Presume()
	}
	return g
}

// Presume acts as if every node had just been granted a lease. The caller saves the store's identity.
func (g *Grants) Presume() {
	g.presumedUntil = g.clock.Now + Length
	g.store.Identity.Leased = true
}

// Grant begins or extends a seat's lease.
func (g *Grants) Grant(to vector.Seat) {
	*g.until.At(to) = g.clock.Now + Length
	if id := &g.store.Identity; !id.Leased {
		id.Leased = true
		g.store.SaveIdentity()
	}
}

// Tick records in the store that no lease is running, once all have ended.
func (g *Grants) Tick() {
	id := &g.store.Identity
	running := func(until *time.Duration) bool { return g.clock.Now < *until }
	if id.Leased && g.clock.Now >= g.presumedUntil && !slices.ContainsFunc(g.until.Rows(), running) {
		id.Leased = false
		g.store.SaveIdentity()
	}
}

// ForgetPeer ends the lease of a node that has been replaced or removed.
func (g *Grants) ForgetPeer(seat vector.Seat) { g.until.Reset(seat) }

// GrantedToSelf reports whether this node has a running grant from itself.
func (g *Grants) GrantedToSelf() bool { return g.clock.Now < *g.until.At(g.place.Seat()) }

func (g *Grants) running(seat vector.Seat) bool {
	return g.clock.Now < max(*g.until.At(seat), g.presumedUntil)
}

// Excludes reports whether a lease keeps this node out of a master's ballots on a gate whose opening master sits at home.
func (g *Grants) Excludes(master vector.NodeID, home vector.Seat) bool {
	return g.running(home) && master != g.place.Occupant(home)
}

// Hides reports whether a lease keeps this node from showing its votes on a coordinator's attempts to anyone else.
func (g *Grants) Hides(origin vector.NodeID) bool {
	seat := origin.Seat()
	return g.running(seat) && g.place.Occupant(seat) == origin
}
