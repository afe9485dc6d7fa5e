package peers

import (
	"cmp"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Live reports whether a seat, which may be this node's, can be expected to vote.
func (ps *Peers) Live(seat vector.Seat) bool {
	if seat == ps.place.Seat() {
		return ps.place.Voting()
	}
	p := ps.table.At(seat)
	return p.reachable && p.voting
}

// LiveNode reports whether a node still occupies its seat, and is live.
func (ps *Peers) LiveNode(id vector.NodeID) bool {
	seat := id.Seat()
	return int(seat) < ps.place.Seats() && ps.place.Occupant(seat) == id && ps.Live(seat)
}

// LiveSibling reports whether a seat is another node of this region, and is live.
func (ps *Peers) LiveSibling(seat vector.Seat) bool {
	return seat != ps.place.Seat() && ps.place.InRegion(seat) && ps.Live(seat)
}

// LiveVoters counts a shard's live acceptors.
func (ps *Peers) LiveVoters(shard record.Shard) int { return ps.place.Layout().Count(shard, ps.Live) }

// MajoritiesLive reports whether every shard has a classic quorum of live acceptors.
func (ps *Peers) MajoritiesLive() bool {
	return ps.place.Layout().Majorities(record.AllShards, ps.Live)
}

// Rank counts the live acceptors of some shards that come before this node. Nodes use it to take turns at shared duties.
func (ps *Peers) Rank(shards record.ShardSet) (n int) {
	for seat := range ps.place.Acceptors(shards) {
		if ps.Live(seat) && (seat < ps.place.Seat() || ps.place.Votes()&shards == 0) {
			n++
		}
	}
	return n
}

// Deputy returns the acceptor to ask about a shard that this node does not vote on, after so many have not answered.
// That is the one in this region if it is live, and then the others from the nearest on.
func (ps *Peers) Deputy(shard record.Shard, silences int) (seat vector.Seat, found bool) {
	var buf [limits.Regions]vector.Seat
	live := buf[:0]
	for _, seat := range ps.place.Layout().Voters(shard) {
		if silences == 0 && ps.LiveSibling(seat) {
			return seat, true
		}
		if ps.Live(seat) {
			live = append(live, seat)
		}
	}
	if len(live) == 0 {
		return 0, false
	}
	slices.SortStableFunc(live, func(a, b vector.Seat) int { return cmp.Compare(ps.RoundTrip(a), ps.RoundTrip(b)) })
	return live[silences%len(live)], true
}
