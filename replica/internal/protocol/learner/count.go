package learner

import (
	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/master"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A Verdict is how an attempt ends.
type Verdict struct {
	Committed bool
	Rejected  *record.Option // in an abort, the option for which reject was chosen
}

// Count returns the verdict of an attempt that this node counts, if the votes so far decide it. Otherwise it pursues the open options.
func (l *Learner) Count(t *acceptor.Attempt) (v Verdict, decided bool) {
	y, open := l.tallies[t.ID], false
	for i := range t.Len() {
		if y.accepted[i] {
			continue
		}
		o, c := t.Option(i), l.countOption(y, i)
		// A lane is always classic, and costs no further round trip.
		y.classic = y.classic || !c.Ballot(o).Fast && !state.IsLane(o.Key)
		switch l.place.Quorums().Chosen(c.Votes) {
		case paxos.Reject:
			l.countEvent(y, event.FastAbort, event.ClassicAbort)
			return Verdict{Rejected: o.Option}, true
		case paxos.Accept:
			y.accepted[i] = true
		case paxos.Undecided:
			open = true
		}
	}
	switch {
	case open:
		l.pursue(y)
		return v, false
	case t.Ordered && l.store.Decided.Next(t.ID.Coordinator) != t.ID:
		// The log queues it again when the attempts before it have their verdicts.
		l.events[event.WaitedForPredecessor]++
		return v, false
	}
	l.countEvent(y, event.FastCommit, event.ClassicCommit)
	return Verdict{Committed: true}, true
}

func (l *Learner) countEvent(y *tally, fast, classic event.Event) {
	if y.classic {
		l.events[classic]++
	} else {
		l.events[fast]++
	}
}

// countOption gathers the votes on an attempt's i-th option. The result is valid until the next call.
func (l *Learner) countOption(y *tally, i int) master.Count {
	o := y.attempt.Option(i)
	c := master.Count{Votes: l.scratch[:l.place.Quorums().N], Impatient: y.impatient}
	for at, seat := range l.place.Layout().Voters(o.Key.Shard()) {
		switch votes := y.votesOf(seat); {
		case seat == l.place.Seat():
			c.Votes[at] = o.Report()
		case votes != nil:
			c.Votes[at] = votes[i]
			c.Heard |= 1 << at
		default:
			c.Votes[at] = paxos.Vote{}
		}
	}
	return c
}

// pursue hands each open option to this node's master, or to a deputy if it is on a foreign shard and may be stuck.
func (l *Learner) pursue(y *tally) {
	var urges urges
	for i := range y.attempt.Len() {
		if y.accepted[i] {
			continue
		}
		o, c := y.attempt.Option(i), l.countOption(y, i)
		if !o.Slot().Foreign() {
			l.master.Pursue(o, c)
		} else if y.overdue || l.master.Stuck(o, c) {
			l.urge(&urges, y, i, c)
		}
	}
	l.sendUrges(&urges, y)
	y.overdue, y.impatient = false, false
}

// urges collects, by shard, what one count has for deputies.
type urges [record.Shards]*message.Urge

func (l *Learner) urge(all *urges, y *tally, i int, c master.Count) {
	shard := y.attempt.Option(i).Key.Shard()
	if u := all[shard]; u != nil && len(u.Votes) >= limits.TxnRecords {
		l.sendUrges(all, y)
	}
	if all[shard] == nil {
		all[shard] = &message.Urge{Attempt: y.attempt.ID, Heard: c.Heard, Overdue: y.overdue, Impatient: c.Impatient}
	}
	u := all[shard]
	u.Options = append(u.Options, uint32(i))
	u.Votes = append(u.Votes, c.Votes...)
}

func (l *Learner) sendUrges(all *urges, y *tally) {
	for shard := range (y.attempt.Shards &^ l.place.Votes()).All() {
		if all[shard] == nil {
			continue
		}
		if deputy, found := l.peers.Deputy(shard, max(0, y.timeouts-2)); found {
			l.outbox.Send(deputy, *all[shard])
		}
		all[shard] = nil
	}
}
