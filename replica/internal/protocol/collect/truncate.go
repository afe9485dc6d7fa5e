package collect

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// truncateCommon drops the entries that every node has.
func (c *Collector) truncateCommon() {
	for _, last := range c.store.Applied {
		for seat := range c.place.Others() {
			last.Seq = min(last.Seq, c.peers.Applied(seat).At(last.Log))
		}
		if step := c.store.Truncated.At(last.Log) + limits.CollectedPerStep; last.Seq > step {
			last.Seq = step
			c.Hurry()
		}
		c.store.Truncate(last)
	}
}

// truncateExcess drops the oldest entries of a log that is over its limit because some node is away.
//
// It goes no further than the horizon record. A majority of each shard had applied that vector when they voted for it,
// and each horizon covers the last. So any majority has a node that lacks nothing that anyone has
// truncated: it can fetch the rest from all, and then serve each a bulk copy.
//
// It also keeps what a peer needs that is catching up from the log or from a copy, up to a larger limit.
// Otherwise a copy that takes longer than the log lasts would be followed by another, for ever.
func (c *Collector) truncateExcess() {
	excess := c.store.LogBytes - c.limits.LogBytes
	if excess <= 0 {
		return
	}
	horizon := c.store.Horizon()
	if c.store.Truncated.Covers(horizon) {
		if c.peers.Rank(record.AllShards) == 0 || excess > c.limits.LogBytes/2 {
			c.start(coordinator.HorizonTicket, c.planHorizon)
		}
		return
	}
	followers := c.followers()
	var upTo vector.Vector
	dropped := 0
	c.store.Entries(c.store.Truncated, horizon, func(e message.Entry, bytes int) bool {
		needed := slices.ContainsFunc(followers, func(has vector.Vector) bool { return !has.Has(e.Position) })
		if needed && excess < (limits.CatchUpLogFactor-1)*c.limits.LogBytes {
			c.events[event.LogKeptForPeer]++
			return false
		}
		c.events[event.LogTruncatedPastPeer]++
		upTo = upTo.With(e.Position)
		excess -= int64(bytes)
		dropped++
		return excess > 0 && dropped < limits.CollectedPerStep
	})
	for _, last := range upTo {
		c.store.Truncate(last)
	}
	if dropped == limits.CollectedPerStep {
		c.Hurry()
	}
}

// followers returns what each peer has that is in touch, and can still catch up from this node's log.
func (c *Collector) followers() (all []vector.Vector) {
	for seat := range c.place.Others() {
		has := c.peers.Applied(seat).Join(c.donor.Copied(seat))
		if (c.peers.Reachable(seat) || c.donor.Serving(seat)) && has.Covers(c.store.Truncated) {
			all = append(all, has)
		}
	}
	return all
}

// planHorizon plans to move the horizon, unless another node has done so meanwhile.
func (c *Collector) planHorizon() []record.Intent {
	if !c.store.Truncated.Covers(c.store.Horizon()) {
		return nil
	}
	return gates.MoveHorizon(c.store, c.place.Layout(), nil)
}
