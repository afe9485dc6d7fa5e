package coordinator

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/admission"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// watchedAttempts is how often a request with watches may abort. The reason may be one that only other nodes can see.
const watchedAttempts = 3

// admit proposes a transaction that was ready, answers it, or puts it back in line.
func (c *Coordinator) admit(x *txn) {
	if x.req != nil && x.req.Stopped() {
		c.finish(x, record.Withdrawn, "")
		return
	}
	if c.clock.Now < x.notBefore {
		c.line.pause(x)
		return
	}
	if before := c.predecessor(x); before != nil && before.attempt == nil {
		before.awaited = true
		c.line.pause(x)
		return
	}
	if x.check != nil {
		switch c.checker.Progress(x.check) {
		case admission.Waiting:
			c.line.pause(x)
			return
		case admission.Unanswered:
			x.silences++
			x.check = nil
		case admission.Lapsed:
			x.check = nil
		case admission.Complete:
		}
	}
	switch {
	case x.system == nil:
		if c.store.Verdict(x.id()) != record.VerdictPending {
			c.events[event.ClosedRequest]++
			c.finish(x, record.Closed, "")
			return
		}
	case x.check != nil: // The deputies have examined the last plan.
	case c.mustPostpone(x.system):
		c.claims.Drop(x.age) // They would hold others up for as long.
		c.line.pause(x)
		return
	default:
		intents, effects := x.system.Plan()
		if len(intents) == 0 {
			c.finish(x, record.Withdrawn, "")
			return
		}
		x.setIntents(gates.Split(intents), c.place.Region())
		x.effects = effects
	}
	c.decide(x)
}

// decide acts on what the examination of a transaction's intents finds.
func (c *Coordinator) decide(x *txn) {
	checked := x.check != nil
	r, seen := c.review(x)
	foreign := x.allShards() &^ c.place.Votes()
	switch {
	case r.Finding == message.Blocked:
		x.noteQueued()
		c.line.block(x, r.Key)
	case r.Finding != message.Stale && foreign != 0 && !checked:
		x.check = c.checker.Start(x.age, &x.intents, foreign, x.silences)
		if x.check == nil || len(r.Contended) > 0 {
			x.noteQueued()
		}
		c.line.pause(x)
	case r.Finding == message.Again || r.Finding == message.Stale && x.system != nil:
		c.events[event.CheckedAgain]++
		c.line.makeReady(x)
	case r.Finding == message.Stale:
		c.events[event.StaleRequest]++
		c.finish(x, record.Stale, r.Key)
	case r.Finding == message.OutOfBound:
		c.events[event.OutOfBoundRequest]++
		c.finish(x, record.OutOfBound, r.Key)
	case x.req != nil && len(x.req.Watches) > 0 && (c.examiner.Disturbed(x.req.Watches) || x.aborts >= watchedAttempts):
		c.finish(x, record.Stale, "")
	case x.system == nil && !x.req.Attempt():
		c.finish(x, record.Withdrawn, "")
	default:
		c.propose(x, seen)
	}
}

// noteQueued tells the caller that its request has to wait for others.
func (x *txn) noteQueued() {
	if x.req != nil {
		x.req.NoteQueued()
	}
}

// review examines a transaction's intents here, on top of what any deputies have found. It returns the vector that the finding holds for.
func (c *Coordinator) review(x *txn) (r message.Report, seen vector.Vector) {
	if x.check != nil {
		r, seen = x.check.Report, x.check.Seen
		x.check = nil
	} else {
		seen = c.store.Applied
		c.chooseLane(x)
	}
	// What blocked it last time is likely to do so still, which spares a look at all the others.
	last := x.intents.At(x.blocker)
	if !c.examiner.Blocked(x.age, &last.Option, &r) {
		x.blocker = c.examiner.Examine(x.age, &x.intents, seen, &r)
	}
	c.claimAll(x, r.Contended)
	return r, seen
}

// OnChecked takes in a deputy's finding, or its later word that a blocked record is free.
func (c *Coordinator) OnChecked(from vector.Seat, msg message.Checked) {
	x := c.open[msg.Ticket]
	if x == nil || x.check == nil || x.check.Number != msg.Number {
		return
	}
	if x.check.Awaits(from) {
		x.check.Add(from, msg.Report)
		c.claimAll(x, msg.Contended)
	} else if msg.Finding == message.Again {
		x.check = nil
	}
	c.line.makeReady(x)
}

// predecessor returns the transaction whose request x's must come after, while that request is open.
func (c *Coordinator) predecessor(x *txn) *txn {
	if x.req == nil {
		return nil
	}
	if before := c.open[x.req.After]; before != nil && before.req != nil {
		return before
	}
	return nil
}
