// Package place says where a node stands in the cluster: its seat and region, the shards that it is an acceptor of,
// and whether it may vote at present.
//
// A Place is a view of the layout and the identity in the store. It changes only in Update, which the machine calls
// whenever the store has another layout, so the other parts see one layout between those calls. Every pending attempt
// was proposed under that layout, because the commit of a new one dooms all that are pending.
//
// A node may hear of a later layout before it has applied it. It then learns of that layout's further seats, since
// they may be the only nodes left to catch up from, but no acceptor changes until the layout is applied.
package place

import (
	"iter"
	"slices"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Place is one node's position in the layout.
type Place struct {
	store *state.Store

	// applied is the store's layout, and later a newer one that the node has only heard of, or nil.
	// layout is applied, together with the further seats of later.
	layout, applied, later *layout.Layout

	quorums  paxos.Quorums
	seat     vector.Seat
	region   int
	votes    record.ShardSet
	siblings seats.Set

	// file is the nodes that this one was configured with. It is dropped once it has agreed with the cluster's members.
	file         []layout.Node
	disagreement string

	salvaging, copying bool
}

// New returns the place of a store whose configuration file lists the given nodes.
// A salvaging node never votes: its store is unfit for that, and is only to be read.
func New(store *state.Store, file []layout.Node, salvaging bool) *Place {
	p := &Place{store: store, file: file, salvaging: salvaging}
	p.Update()
	return p
}

// Update brings the place in line with the store's layout. The store lets go of the shards that it no longer keeps.
func (p *Place) Update() {
	p.applied, p.layout = p.store.Layout, p.store.Layout
	if p.later != nil && p.later.Version > p.applied.Version {
		p.layout = p.applied.Acquainted(p.later)
	} else {
		p.later = nil
	}
	id := &p.store.Identity
	p.quorums, p.seat = p.layout.Quorums(), id.Seat
	p.region, p.votes = p.layout.RegionOf(p.seat), p.Member().Votes
	for len(id.Roster) < p.Seats() {
		id.Roster = append(slices.Clip(id.Roster), p.layout.Members[len(id.Roster)].ID)
		p.store.SaveIdentity()
	}
	p.siblings = nil
	for seat := range p.Others() {
		if p.InRegion(seat) {
			p.siblings = append(p.siblings, seat)
		}
	}
	p.store.Keep(p.store.Kept & p.Member().Keeps())
	p.compareFile()
}

func (p *Place) compareFile() {
	if p.file == nil {
		return
	}
	p.disagreement = ""
	// A member that keeps nothing was added by a change that was called off, so its file cannot agree.
	if p.Member().Keeps() != 0 {
		p.disagreement = p.applied.Disagreement(p.file)
	}
	if p.disagreement == "" && p.store.Identity.Standing != state.Fresh {
		p.file = nil
	}
}

// HearOf takes note of a layout that a peer has applied. It reports whether that has seats which this node
// did not know of, in which case Update is due.
func (p *Place) HearOf(l *layout.Layout) bool {
	if l.Version <= p.layout.Version || len(l.Members) <= p.Seats() {
		return false
	}
	p.later = l
	return true
}

// HeardOfLater reports whether the node knows of a layout that it has yet to apply.
func (p *Place) HeardOfLater() bool { return p.later != nil }

// Layout returns the applied layout, together with any further seats that the node has heard of.
func (p *Place) Layout() *layout.Layout { return p.layout }

// AppliedLayout returns the layout that the store had at the last Update.
func (p *Place) AppliedLayout() *layout.Layout { return p.applied }

// Quorums returns the sizes of the quorums.
func (p *Place) Quorums() paxos.Quorums { return p.quorums }

// Seats counts the seats, those of removed members included.
func (p *Place) Seats() int { return len(p.layout.Members) }

// Seat returns this node's seat.
func (p *Place) Seat() vector.Seat { return p.seat }

// ID returns this node's id.
func (p *Place) ID() vector.NodeID { return p.Occupant(p.seat) }

// Occupant returns the latest incarnation of a seat that this node knows of.
func (p *Place) Occupant(seat vector.Seat) vector.NodeID { return p.store.Identity.Roster[seat] }

// Member returns this node's entry in the layout.
func (p *Place) Member() *layout.Member { return &p.layout.Members[p.seat] }

// Region returns the number of this node's region.
func (p *Place) Region() int { return p.region }

// InRegion reports whether a seat is in this node's region.
func (p *Place) InRegion(seat vector.Seat) bool { return p.layout.RegionOf(seat) == p.region }

// Siblings returns the other nodes of this region.
func (p *Place) Siblings() seats.Set { return p.siblings }

// Votes returns the shards that this node is an acceptor of.
func (p *Place) Votes() record.ShardSet { return p.votes }

// Removed reports whether a seat is no longer a member's.
func (p *Place) Removed(seat vector.Seat) bool { return p.layout.Members[seat].Standing == layout.Gone }

// Others yields the seats of the other members.
func (p *Place) Others() iter.Seq[vector.Seat] {
	return func(yield func(vector.Seat) bool) {
		for seat := range vector.Seat(p.Seats()) {
			if seat != p.seat && !p.Removed(seat) && !yield(seat) {
				return
			}
		}
	}
}

// Acceptors yields the other nodes that vote on any of some shards.
func (p *Place) Acceptors(shards record.ShardSet) iter.Seq[vector.Seat] {
	return func(yield func(vector.Seat) bool) {
		for seat := range vector.Seat(p.Seats()) {
			if seat != p.seat && p.layout.Members[seat].Votes&shards != 0 && !yield(seat) {
				return
			}
		}
	}
}

// Voting reports whether the node may act as an acceptor, a master, a learner or a coordinator.
func (p *Place) Voting() bool {
	return p.store.Identity.Standing == state.Voting && !p.salvaging && !p.copying && p.Equipped() && p.disagreement == "" && !p.Removed(p.seat)
}

// Equipped reports whether the node has the records that it is to vote on.
func (p *Place) Equipped() bool { return !p.store.LayoutAhead && p.store.Kept.Covers(p.votes) }

// Disagreement says how the node's file differs from the members, if that keeps it from voting.
func (p *Place) Disagreement() string { return p.disagreement }

// Salvaging reports whether the store is only to be read.
func (p *Place) Salvaging() bool { return p.salvaging }

// Copying reports whether a bulk copy is replacing the node's records. Meanwhile it neither votes nor applies entries.
func (p *Place) Copying() bool { return p.copying }

// SetCopying says that a bulk copy has begun or ended.
func (p *Place) SetCopying(copying bool) { p.copying = copying }
