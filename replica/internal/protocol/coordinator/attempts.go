package coordinator

import (
	"maps"
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/record"
)

// owner returns the local transaction that waits for an attempt, or nil. An attempt of an earlier run has none.
func (c *Coordinator) owner(t *acceptor.Attempt) *txn {
	if t.ID.Coordinator != c.place.ID() {
		return nil
	}
	if x := c.open[t.Age.Ticket]; x != nil && x.attempt == t {
		return x
	}
	return nil
}

// AttemptEnded takes the verdict of any attempt that was pending. It is fast if this node has learned a commit with no master.
func (c *Coordinator) AttemptEnded(t *acceptor.Attempt, committed, fast bool) {
	x := c.owner(t)
	if x == nil {
		return
	}
	delete(c.unaccepted, t.ID)
	if committed {
		c.committed(x, fast)
	} else {
		c.retry(x)
	}
}

func (c *Coordinator) committed(x *txn, fast bool) {
	switch {
	case x.system != nil:
	case fast:
		c.commits.Fast++
	default:
		c.commits.Classic++
	}
	c.finish(x, record.Committed, "")
}

// retry puts a transaction back in line after an abort. The first retry is at once.
// If that aborts too, the node is probably behind, and catches up by ticks.
func (c *Coordinator) retry(x *txn) {
	x.attempt = nil
	if x.aborts > 0 {
		x.notBefore = c.clock.Now + clock.TickEvery
	}
	x.aborts++
	c.line.makeReady(x)
}

// Reload follows the acceptor's Load, once the doomed attempts have been logged. After a bulk copy it finds each
// transaction's attempt again, or else its verdict, which came with the copy.
func (c *Coordinator) Reload() {
	c.line.blocked.WakeAll(c.line.unblock)
	self := c.place.ID()
	c.lastSeq, c.toAccept = c.store.Decided.Last(self), nil
	for _, t := range c.pending.Where(func(t *acceptor.Attempt) bool { return t.ID.Coordinator == self }) {
		c.lastSeq = max(c.lastSeq, t.ID.Seq)
	}
	proposed := slices.DeleteFunc(slices.Collect(maps.Values(c.open)), func(x *txn) bool { return x.attempt == nil })
	slices.SortFunc(proposed, func(a, b *txn) int { return a.attempt.ID.Compare(b.attempt.ID) })
	for _, x := range proposed {
		id := x.attempt.ID
		x.attempt = c.pending.Get(id)
		if x.attempt != nil {
			continue
		}
		delete(c.unaccepted, id)
		c.events[event.VerdictInCopy]++
		switch verdict := c.store.Verdict(x.id()); {
		case x.system != nil || verdict == record.VerdictCommitted:
			// A system transaction that has in fact aborted is started again by whoever still needs it.
			c.committed(x, false)
		case verdict == record.VerdictExpired:
			c.finish(x, record.Unknown, "")
		default:
			c.retry(x)
		}
	}
}

// VotesArrived says that another node has answered for an attempt, and so holds it.
func (c *Coordinator) VotesArrived(id message.AttemptID) {
	if c.unaccepted[id] != nil {
		c.toAccept = append(c.toAccept, id)
	}
}

// LivenessChanged says that a deputy, a majority, or a node of this region that was to hold an attempt may have come or gone.
func (c *Coordinator) LivenessChanged() {
	c.line.wakePaused()
	c.toAccept = append(c.toAccept, slices.SortedFunc(maps.Keys(c.unaccepted), message.AttemptID.Compare)...)
}

// ReportAccepted tells the callers who asked for it that enough regions hold their attempts. It runs at the end of each batch.
func (c *Coordinator) ReportAccepted() {
	for _, id := range c.toAccept {
		if x := c.unaccepted[id]; x != nil && c.learner.RegionsHolding(x.attempt) >= x.req.AcceptRegions {
			x.accepted = true
			delete(c.unaccepted, id)
			c.answer(record.Result{Ticket: x.age.Ticket, Outcome: record.Accepted})
		}
	}
	c.toAccept = c.toAccept[:0]
}
