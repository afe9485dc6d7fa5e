package coordinator

import (
	"time"

	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// The tickets of the system transactions, of which one of each kind runs at a time. Callers count theirs up from below.
const (
	HorizonTicket record.Ticket = 1<<64 - 1 - iota
	RenewalTicket
	SpentTicket
	LayoutTicket
	ReshapeTicket
	firstFenceTicket
)

// FenceTicket returns the ticket of the system transaction that fences a node.
func FenceTicket(origin vector.NodeID) record.Ticket { return firstFenceTicket - record.Ticket(origin) }

// A System transaction is one of the replica's own. It has no caller, and tries until it commits or its plan is empty.
type System struct {
	Ticket record.Ticket
	// Plan returns the intents and effects of the next attempt, sorted and with their gates, going by what the node has applied by then.
	Plan func() ([]record.Intent, record.Effects)
	// DoomsAll means that its commit aborts every pending attempt. It then lets those finish that take seconds.
	DoomsAll bool
}

// StartSystem puts a system transaction in line, unless one with its ticket is under way.
func (c *Coordinator) StartSystem(s System) {
	if !c.InUse(s.Ticket) {
		x := c.txn(s.Ticket)
		x.system = &s
		c.line.makeReady(x)
	}
}

// mustPostpone reports whether a system transaction should not be planned for now.
func (c *Coordinator) mustPostpone(s *System) bool {
	large := func(t *acceptor.Attempt) bool { return t.Allowance() > time.Second }
	return !c.peers.MajoritiesLive() || s.DoomsAll && c.pending.Any(large)
}
