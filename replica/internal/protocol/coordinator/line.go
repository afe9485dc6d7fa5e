package coordinator

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/admission"
	"mdcc/replica/record"
)

// A line has the transactions that wait for admission. Each is ready, or sleeps until what it waits for may have happened.
type line struct {
	// ready is those that the next Admit looks at, and spare a slice for it to reuse.
	ready, spare byAge
	// blocked is those that wait for a record.
	blocked admission.Queues[*txn]
	// paused is those that wait for anything else: a timer, a deputy, a predecessor or a majority.
	// Each is woken by the event that it waits for, and at the latest by the next tick.
	paused byAge
}

// byAge is a set of transactions, oldest first.
type byAge []*txn

func (s byAge) find(x *txn) (at int, found bool) {
	return slices.BinarySearchFunc(s, x.age, func(other *txn, age message.Age) int { return other.age.Compare(age) })
}

func (s *byAge) add(x *txn) {
	if at, found := s.find(x); !found {
		*s = slices.Insert(*s, at, x)
	}
}

func (s *byAge) remove(x *txn) {
	if at, found := s.find(x); found {
		*s = slices.Delete(*s, at, at+1)
	}
}

// makeReady puts a transaction in line, or wakes it if it sleeps there.
func (l *line) makeReady(x *txn) {
	l.remove(x)
	l.ready.add(x)
}

// remove takes a transaction out of the line, wherever it is.
func (l *line) remove(x *txn) {
	if x.blockedOn != "" {
		l.blocked.Remove(x.blockedOn, x)
		x.blockedOn = ""
	}
	l.paused.remove(x)
	l.ready.remove(x)
}

func (l *line) pause(x *txn) { l.paused.add(x) }

func (l *line) block(x *txn, key record.Key) {
	x.blockedOn = key
	l.blocked.Add(key, x)
	if x.system != nil {
		l.pause(x) // Its plan may become needless at any time, and it must then give up its claims.
	}
}

// unblock takes a transaction that its record's queue has let go.
func (l *line) unblock(x *txn) {
	x.blockedOn = ""
	l.makeReady(x)
}

func (l *line) wakePaused() {
	paused := l.paused
	l.paused = nil
	for _, x := range paused {
		l.makeReady(x)
	}
}

// Admit looks at the transactions that are ready, oldest first, and reports whether there were any.
func (c *Coordinator) Admit() bool {
	l := &c.line
	if len(l.ready) == 0 || !c.place.Voting() {
		return false
	}
	ready := l.ready
	l.ready = l.spare
	for _, x := range ready {
		c.admit(x)
	}
	clear(ready)
	l.spare = ready[:0]
	return true
}

// Wake wakes the transactions that are blocked on a record.
func (c *Coordinator) Wake(key record.Key) { c.line.blocked.Wake(key, c.line.unblock) }

// WakeFor wakes the transactions that are blocked on any record that a proposal has an option on.
func (c *Coordinator) WakeFor(p *message.Proposal) { c.line.blocked.WakeFor(p, c.line.unblock) }

// wakeSuccessors follows an attempt of a transaction, or the end of its request.
func (c *Coordinator) wakeSuccessors(x *txn) {
	if x.awaited {
		x.awaited = false
		c.line.wakePaused()
	}
}

// Tick runs the timers.
func (c *Coordinator) Tick() {
	c.lapseClaims()
	c.line.wakePaused()
}
