// Package collect keeps a node's disk from growing with history.
//
// About once a second, Collect does a bounded amount of each of these, and runs again at the next tick if there is more:
//
//   - It removes tombstones that have lain for a whole sweep, and the outcomes of transactions that have expired.
//   - It deletes counters that have long been zero, by a system transaction.
//   - It truncates the log: as far as every node has applied it, and past a node that is away if the log is over its limit.
//   - It starts a new epoch, by a system transaction, on the gates under which too many records store ballots.
//
// While shards are being acquired it leaves the tombstones and the log alone, since the acquisition replays that log.
// Its only state is its two timers. docs/protocol.md says why a late message cannot bring back what has been collected.
package collect

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

const collectEvery = time.Second

// Limits says how much is kept.
type Limits struct {
	LogBytes       int64
	BallotsPerGate int
	SweepEvery     time.Duration // the least time that a tombstone is kept
	VerdictSweeps  uint64        // for how many sweeps a transaction's outcome is kept
}

// A Coordinator runs system transactions.
type Coordinator interface {
	StartSystem(coordinator.System)
	InUse(record.Ticket) bool
}

// A Donor knows which peers are catching up from a bulk copy of this node.
type Donor interface {
	Serving(vector.Seat) bool
	Copied(vector.Seat) vector.Vector
}

// Parts is what a collector works with.
type Parts struct {
	Clock       *clock.Clock
	Store       *state.Store
	Place       *place.Place
	Peers       *peers.Peers
	Events      *event.Counts
	Slots       *acceptor.Slots
	Coordinator Coordinator
	Donor       Donor
}

// A Collector removes what a store no longer needs.
type Collector struct {
	clock       *clock.Clock
	store       *state.Store
	place       *place.Place
	peers       *peers.Peers
	events      *event.Counts
	slots       *acceptor.Slots
	coordinator Coordinator
	donor       Donor
	limits      Limits

	nextCollect, nextSweep time.Duration
}

// New returns a collector that is due at once.
func New(p Parts, l Limits) *Collector {
	return &Collector{
		clock: p.Clock, store: p.Store, place: p.Place, peers: p.Peers, events: p.Events, slots: p.Slots,
		coordinator: p.Coordinator, donor: p.Donor, limits: l, nextSweep: p.Clock.Now + l.SweepEvery,
	}
}

// Due reports whether it is time for Collect.
func (c *Collector) Due() bool { return c.clock.Now >= c.nextCollect }

// Hurry makes the collector due.
func (c *Collector) Hurry() { c.nextCollect = c.clock.Now }

// Collect takes one step of each kind. It is told whether the node is acquiring shards.
func (c *Collector) Collect(acquiring bool) {
	c.nextCollect = c.clock.Now + collectEvery
	if c.clock.Now >= c.nextSweep {
		c.nextSweep = c.clock.Now + c.limits.SweepEvery
		c.store.NextSweep()
	}
	if !acquiring && !c.coordinator.InUse(coordinator.SpentTicket) {
		c.sweep()
	}
	expired := c.store.ExpireVerdicts(c.limits.VerdictSweeps, limits.CollectedPerStep)
	c.events[event.VerdictsExpired] += uint64(expired)
	if !acquiring {
		c.truncateCommon()
		c.truncateExcess()
	}
	if len(c.crowdedGates()) > 0 {
		c.start(coordinator.RenewalTicket, c.planRenewal)
	}
}

func (c *Collector) start(ticket record.Ticket, intents func() []record.Intent) {
	plan := func() ([]record.Intent, record.Effects) { return intents(), record.Effects{} }
	c.coordinator.StartSystem(coordinator.System{Ticket: ticket, Plan: plan})
}

// sweep removes tombstones, and has the spent counters deleted that fall to this node.
func (c *Collector) sweep() {
	swept := c.store.Sweep(limits.CollectedPerStep)
	c.events[event.TombstoneCollected] += uint64(swept.Removed)
	if swept.More {
		c.Hurry()
	}
	spent := slices.DeleteFunc(swept.Spent, func(key record.Key) bool {
		return !c.place.Votes().Has(key.Shard()) || c.peers.Rank(key.Shard().Set()) > 0
	})
	if len(spent) > 0 {
		slices.Sort(spent)
		c.start(coordinator.SpentTicket, func() []record.Intent { return c.planDeletes(spent) })
	}
}

// planDeletes plans to delete those of some counters that are still zero and unused. An absent counter counts as zero.
func (c *Collector) planDeletes(keys []record.Key) []record.Intent {
	var deletes []record.Intent
	var req record.Request
	for _, key := range keys {
		if c.slots.Peek(key) != nil || !c.store.Has(key) || !c.store.Record(key).Spent() {
			continue
		}
		c.events[event.SpentCounterDeleted]++
		deletes = append(deletes, gates.Write(c.store, key, nil))
		if n := len(req.Spaces); n == 0 || req.Spaces[n-1].Space != key.Space() {
			req.Spaces = append(req.Spaces, record.SpaceIntent{Space: key.Space(), Read: c.store.Applied})
		}
	}
	req.Intents = record.NewIntents(deletes)
	return append(gates.Prepend(c.store, &req).Header, deletes...)
}

// crowdedGates returns the gates under which too many records store ballots. Each node in turn allows half as many more, so that one goes first.
func (c *Collector) crowdedGates() (crowded []record.Key) {
	for gate, records := range c.slots.StoredBallots() {
		if records > c.limits.BallotsPerGate*(2+c.peers.Rank(gate.Shard().Set()))/2 {
			crowded = append(crowded, gate)
		}
	}
	slices.Sort(crowded)
	return crowded[:min(len(crowded), limits.ClaimsPerTicket)]
}

// planRenewal plans a new epoch for the crowded gates, which drops all their ballots, those of deleted records too.
func (c *Collector) planRenewal() (intents []record.Intent) {
	for _, gate := range c.crowdedGates() {
		c.events[event.GateRenewed]++
		intents = append(intents, gates.Renew(c.store, gate))
	}
	return intents
}
