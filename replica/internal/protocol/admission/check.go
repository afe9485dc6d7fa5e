package admission

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Checker asks deputies about the intents of local transactions.
type Checker struct {
	clock  *clock.Clock
	store  *state.Store
	peers  *peers.Peers
	outbox *outbox.Outbox

	lastNumber uint64
}

// NewChecker returns a checker whose numbers are above those of the store's earlier runs.
func NewChecker(clock *clock.Clock, store *state.Store, peers *peers.Peers, outbox *outbox.Outbox) *Checker {
	return &Checker{clock: clock, store: store, peers: peers, outbox: outbox, lastNumber: uint64(store.Identity.Runs) << 40}
}

// A Check is the deputies' part of one admission. Each deputy has applied at least Seen when it answers,
// so intents that it finds current were so at Seen too, and the proposal can be based on that.
type Check struct {
	Number uint64
	Seen   vector.Vector
	Report message.Report // the findings so far

	deputies, awaited seats.Set
	deadline          time.Duration
}

// Start asks deputies about a transaction's intents on some foreign shards, after so many earlier checks have gone unanswered.
// It returns nil if one of the shards has no live acceptor.
func (k *Checker) Start(age message.Age, intents *record.Intents, foreign record.ShardSet, silences int) *Check {
	k.lastNumber++
	// The allowance grows with each silence, in case all deputies are that slow.
	allowance := clock.Allowance(intents.Len() * (1 + silences))
	k.peers.GrantGrace(allowance)
	c := &Check{Number: k.lastNumber, Seen: k.store.Applied, deadline: k.clock.Now + k.peers.Backoff() + allowance}
	var deputyOf [record.Shards]int
	for shard := range foreign.All() {
		seat, found := k.peers.Deputy(shard, silences)
		if !found {
			return nil
		}
		c.deputies.Add(seat)
		deputyOf[shard] = slices.Index(c.deputies, seat)
	}
	shares := make([][]record.Intent, len(c.deputies))
	for _, in := range intents.All {
		if shard := in.Key.Shard(); foreign.Has(shard) {
			in.Value = nil
			shares[deputyOf[shard]] = append(shares[deputyOf[shard]], in)
		}
	}
	for i, seat := range c.deputies {
		k.outbox.Send(seat, message.Check{Number: c.Number, Age: age, Seen: c.Seen, Intents: shares[i]})
	}
	c.awaited = slices.Clone(c.deputies)
	return c
}

// Awaits reports whether a deputy has yet to give its finding.
func (c *Check) Awaits(deputy vector.Seat) bool { return c.awaited.Has(deputy) }

// Add takes in the finding of a deputy that was awaited.
func (c *Check) Add(deputy vector.Seat, r message.Report) {
	c.awaited.Remove(deputy)
	addFinding(&c.Report, r.Finding, r.Key)
}

// A Progress says how far a check has come.
type Progress uint8

// The stages of a check. After the last two it must be started again.
const (
	Waiting    Progress = iota // for a finding, or for word that a blocked record is free
	Complete                   // every deputy has answered, and none with Blocked
	Lapsed                     // a deputy is no longer live, or has had no word for too long
	Unanswered                 // a live deputy has given no finding in time
)

// Progress returns how far a check has come.
func (k *Checker) Progress(c *Check) Progress {
	switch {
	case len(c.awaited) == 0 && c.Report.Finding != message.Blocked:
		return Complete
	case slices.ContainsFunc(c.deputies, func(seat vector.Seat) bool { return !k.peers.Live(seat) }):
		return Lapsed
	case k.clock.Now < c.deadline:
		return Waiting
	case len(c.awaited) > 0:
		return Unanswered
	}
	return Lapsed
}
