// Package membership decides which stores are the cluster's members. It has a type for each way that this changes.
//
// Formation brings an empty store into a cluster. Such a store cannot tell a new cluster from one whose disk it replaces. So a
// cluster forms only when every seat has met every other, and all have announced the same list of stores, which none can take
// back. A store that meets a cluster which was formed without it becomes its seat's next incarnation, with the standing Rejoining.
//
// Rejoin lets such a newcomer vote, once a majority of the other acceptors of each of its shards has briefed it. It takes over their
// highest ballots, and waits for a verdict on every attempt that they held. Every quorum that the lost store was part of includes one of
// them. If that one acted before its briefing, the newcomer has caught up with the result. If it acted after, its envelope's
// roster named the newcomer, and whoever was counting has dropped the lost store's vote (see MergeRoster).
//
// Reshaper adds and removes members. The layout is a record, and a transaction that writes it also writes every lane. So each other
// attempt has a verdict that the layout has seen, or is doomed by it, or has seen it: no attempt, and no ballot, meets two sets of
// acceptors. A change is three such transactions. The first names the new acceptors, which then acquire their shards. The second, the
// handover, is the last that the old acceptors vote on. The third needs majorities of the new ones, which shows that they have
// all that came before, and only then do the old ones let go. Any node takes the next step, so a crash stops nothing.
//
// What has been decided is in the store's identity and layout. The types keep only what peers have said so far, in memory.
package membership

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/protocol/audit"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// MergeRoster takes in the incarnations that a peer knows of, and returns the seats whose nodes turn out to have been replaced.
// The caller must disown all that those have said. If this node is one of them, it stops.
func MergeRoster(store *state.Store, place *place.Place, roster []vector.NodeID) (replaced seats.Set) {
	id := &store.Identity
	for i, newer := range roster[:min(len(roster), limits.Seats)] {
		seat := vector.Seat(i)
		if i == len(id.Roster) {
			id.Roster = append(slices.Clip(id.Roster), vector.NodeID(seat)) // The seat is of a layout that is on its way.
		}
		if newer <= id.Roster[seat] || newer.Seat() != seat {
			continue
		}
		if seat == place.Seat() {
			audit.StopAsOutdated("the node has since been started on another data folder, which the cluster has taken in its place")
		}
		id.Roster = slices.Clone(id.Roster) // Envelopes share the old one.
		id.Roster[seat] = newer
		store.SaveIdentity()
		if i < place.Seats() {
			replaced = append(replaced, seat)
		}
	}
	return replaced
}

// briefedShards returns the shards whose acceptors must brief a newcomer. It includes the first
// even for a node that has no vote on it, since that shard's acceptors are the witnesses of every incarnation.
func briefedShards(p *place.Place) record.ShardSet { return p.Votes() | record.Shard(0).Set() }

// othersSuffice reports whether, for each of some shards, the other acceptors that pass a test have a node in
// common with every quorum and with any other such set, and can finish what they hold.
func othersSuffice(p *place.Place, shards record.ShardSet, test func(vector.Seat) bool) bool {
	for shard := range shards.All() {
		need := p.Quorums().Classic
		if p.Votes().Has(shard) && p.Quorums().N == 2 {
			need = 1 // The newcomer adopts that one's votes.
		}
		if p.Layout().Count(shard, func(seat vector.Seat) bool { return seat != p.Seat() && test(seat) }) < need {
			return false
		}
	}
	return true
}
