package coordinator

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// Contend says that an option of a pending attempt has met a conflict. If the attempt is a local transaction's, that claims the record.
func (c *Coordinator) Contend(t *acceptor.Attempt, o *record.Option) {
	if x := c.owner(t); x != nil {
		c.claim(x, o.Key, o.Kind)
	}
}

func (c *Coordinator) claimAll(x *txn, conflicts []message.Claim) {
	for _, conflict := range conflicts {
		c.claim(x, conflict.Key, conflict.Kind)
	}
}

func (c *Coordinator) claim(x *txn, key record.Key, kind record.Kind) {
	added := c.claims.Add(x.age, key, kind)
	if !added || kind != record.KindWrite || !state.IsGate(key) {
		return
	}
	// The writers that got in its way at one gate will be on another shard next time, so it claims all that it writes.
	for _, gate := range x.intents.Header {
		if gate.Kind == record.KindWrite {
			c.claims.Add(x.age, gate.Key, gate.Kind)
		}
	}
}

// lapseClaims drops the claims of transactions whose callers are slow to try again, so that they hold nobody up for long.
// One that is merely slow gets twice the time after each conflict.
func (c *Coordinator) lapseClaims() {
	const first, doublings = time.Second, 6
	for _, age := range c.claims.Claimants() {
		x := c.open[age.Ticket]
		if x.req == nil && x.system == nil && c.clock.Now-x.answeredAt > first<<min(x.answers-1, doublings) {
			c.events[event.ClaimsLapsed]++
			c.claims.Drop(age)
		}
	}
}
