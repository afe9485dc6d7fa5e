package learner

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
)

// Tick chases the attempts whose votes are overdue, and starts to count those that their coordinators have left dangling.
func (l *Learner) Tick() {
	patience, answered := l.peers.Patience(), l.peers.AnsweredUpTo()
	due := l.pending.Where(func(t *acceptor.Attempt) bool {
		if y := l.tallies[t.ID]; y != nil {
			return answered >= y.deadline
		}
		return l.dangles(t, patience, answered)
	})
	for _, t := range due {
		if y := l.tallies[t.ID]; y != nil {
			y.timeouts++
			y.impatient = y.timeouts > 1
			y.deadline = l.clock.Now + time.Duration(min(y.timeouts, 3))*l.peers.Backoff() + t.Allowance()
		} else {
			l.events[event.DanglingRecovered]++
			t.MarkPolled()
			l.Start(t)
		}
		l.poll(l.tallies[t.ID])
	}
}

// dangles reports whether it is this node's turn to finish another's attempt. Nodes take turns, lowest seat first.
func (l *Learner) dangles(t *acceptor.Attempt, patience, answered time.Duration) bool {
	if l.grants.Hides(t.ID.Coordinator) {
		return false
	}
	late := l.clock.Now - t.Since() - clock.HeartbeatEvery - 2*t.Allowance()
	if l.peers.LiveNode(t.ID.Coordinator) {
		late = answered - t.Since() - 4*(patience+t.Allowance())
	}
	return late >= 0 && late >= time.Duration(l.peers.Rank(t.Shards))*patience/2
}

// poll asks for everything about an attempt that may have been lost.
func (l *Learner) poll(y *tally) {
	t := y.attempt
	l.outbox.Broadcast(t.Shards, message.Poll{Attempt: t.ID})
	for _, seat := range t.OfferedTo() {
		if l.place.Layout().Members[seat].Votes&t.Shards == 0 && y.votesOf(seat) == nil {
			l.outbox.Send(seat, message.Poll{Attempt: t.ID})
		}
	}
	for i := range t.Len() {
		if o := t.Option(i); !y.accepted[i] && !o.Slot().Foreign() {
			l.master.Chase(o)
		}
	}
	y.overdue = true
	l.pending.Recount(t)
}
