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
