package coordinator

import (
	"cmp"
	"slices"

	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// setIntents gives a transaction its intents, with a place among them for one of its region's lanes, unless they write those.
func (x *txn) setIntents(intents record.Intents, region int) {
	x.shards, x.blocker, x.lane = intents.Shards(), 0, -1
	lane := record.Option{Key: state.Lane(region, 0), Kind: record.KindDelta}
	at, written := slices.BinarySearchFunc(intents.Header, lane.Key, func(in record.Intent, key record.Key) int { return cmp.Compare(in.Key, key) })
	if !written {
		intents.Header, x.lane = slices.Insert(intents.Header, at, record.Intent{Option: lane}), at
	}
	x.intents = intents
}

// allShards returns the shards of a transaction's intents, its lane included.
func (x *txn) allShards() record.ShardSet {
	if x.lane < 0 {
		return x.shards
	}
	return x.shards | x.intents.Header[x.lane].Key.Shard().Set()
}

// chooseLane picks a lane that involves no further node, and whose master is this node, or at least is live.
func (c *Coordinator) chooseLane(x *txn) {
	if x.lane < 0 {
		return
	}
	inUse := gates.LaneShards(c.place.Layout())
	choices := cmp.Or(x.shards&inUse, inUse)
	var shard record.Shard
	if own := choices & c.place.Votes(); own != 0 {
		shard = own.First()
	} else {
		choices = cmp.Or(c.atLiveSiblings(choices), choices)
		// Each ticket starts its search at another shard, so that the low shards' nodes are not always the masters.
		later := record.AllShards << (x.age.Ticket % record.Shards)
		shard = cmp.Or(choices&later, choices).First()
	}
	if lane := &x.intents.Header[x.lane]; lane.Key.Shard() != shard {
		lane.Key = state.Lane(c.place.Region(), shard)
	}
}

// atLiveSiblings returns those of some shards whose acceptor in this region is another node that is live.
func (c *Coordinator) atLiveSiblings(shards record.ShardSet) (live record.ShardSet) {
	for seat := range c.place.Acceptors(shards) {
		if c.peers.LiveSibling(seat) {
			live |= shards & c.place.Layout().Members[seat].Votes
		}
	}
	return live
}
