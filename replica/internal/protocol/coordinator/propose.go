package coordinator

import (
	"slices"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// propose makes a transaction's next attempt, based on seen.
func (c *Coordinator) propose(x *txn, seen vector.Vector) {
	if before := c.predecessor(x); before != nil {
		before.req.Stop() // A later attempt of it would come after this one.
	}
	c.lastSeq++
	t := c.pending.Hold(c.proposal(x, seen))
	x.attempt = t
	c.offer(t, c.recipients(x))
	c.learner.Start(t)
	c.acceptor.Vote(t)
	if x.req != nil && x.req.AcceptRegions > 0 && !x.accepted {
		c.unaccepted[t.ID] = x
		c.toAccept = append(c.toAccept, t.ID)
	}
	c.wakeSuccessors(x)
}

// proposal puts a new header on the transaction's write set.
func (c *Coordinator) proposal(x *txn, seen vector.Vector) *message.Proposal {
	gates := x.intents.Header
	p := &message.Proposal{
		ID: message.AttemptID{Coordinator: c.place.ID(), Seq: c.lastSeq}, Age: x.age, Seen: seen, Run: c.run,
		Gates: make([]record.Option, len(gates)), Epochs: make([]paxos.Epoch, len(gates)), Writes: x.intents.Writes, Effects: x.effects,
	}
	if x.req != nil {
		p.Clear, p.Watches = x.req.Clear, x.req.Watches
		p.Named, p.Ordered = true, x.req.After != 0
	}
	for i, gate := range gates {
		p.Gates[i], p.Epochs[i] = gate.Option, c.store.Gate(gate.Key).Epoch
	}
	p.Shards = message.ShardsOf(p.Gates, p.Writes)
	if c.place.Layout().Present() > 1 { // A lone node never needs the encoding.
		codec.Seal(p)
	}
	return p
}

// recipients returns the acceptors of an attempt's shards. One that is to be reported as accepted also goes to a second node of this region.
func (c *Coordinator) recipients(x *txn) seats.Set {
	to := make(seats.Set, 0, c.place.Seats())
	for seat := range c.place.Acceptors(x.attempt.Shards) {
		to = append(to, seat)
	}
	if x.req != nil && x.req.AcceptRegions > 0 && !slices.ContainsFunc(to, c.peers.LiveSibling) {
		if i := slices.IndexFunc(c.place.Siblings(), c.peers.LiveSibling); i >= 0 {
			to.Add(c.place.Siblings()[i])
		}
	}
	return to
}

// offer sends an attempt to some nodes. They hold an ordered one only together with all earlier attempts of this node,
// which may be on other shards, so it sends those first.
func (c *Coordinator) offer(t *acceptor.Attempt, to seats.Set) {
	chain := []*acceptor.Attempt{t}
	first := c.store.Decided.Next(c.place.ID())
	for id := t.ID; t.Ordered && c.place.Layout().Partitioned() && id.Seq > first.Seq; {
		id.Seq--
		earlier := c.pending.Get(id)
		if earlier == nil {
			continue
		}
		if earlier.Ordered && !slices.ContainsFunc(to, func(seat vector.Seat) bool { return !earlier.OfferedTo().Has(seat) }) {
			break // All before that one went with it.
		}
		chain = append(chain, earlier)
	}
	for _, t := range slices.Backward(chain) {
		for _, seat := range to {
			c.pending.Offer(t, seat)
		}
	}
}
