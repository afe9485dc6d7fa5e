package proxy

import (
	"slices"
	"sync"
	"sync/atomic"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// A Lender lends blocks of a node's tickets to gateways. It is safe for concurrent use.
type Lender struct {
	tickets *atomic.Uint64 // the last that the node has issued

	mu     sync.Mutex
	blocks []record.Ticket // the first ticket of each, ascending
	// forgottenBelow is above the tickets of the blocks that are no longer listed.
	forgottenBelow record.Ticket
}

// NewLender returns a lender that draws from the counter of a node's tickets.
func NewLender(tickets *atomic.Uint64) *Lender { return &Lender{tickets: tickets} }

// lend takes limits.IDBlockTickets tickets, and returns the first.
func (l *Lender) lend() record.Ticket {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.blocks) == limits.IDBlocksKept {
		l.forgottenBelow = l.blocks[0] + limits.IDBlockTickets
		l.blocks = l.blocks[1:]
	}
	last := record.Ticket(l.tickets.Add(limits.IDBlockTickets))
	first := last - limits.IDBlockTickets + 1
	l.blocks = append(l.blocks, first)
	return first
}

// HasLent reports whether a ticket was lent, or may have been.
func (l *Lender) HasLent(t record.Ticket) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	i, found := slices.BinarySearch(l.blocks, t)
	return found || t < l.forgottenBelow || i > 0 && t < l.blocks[i-1]+limits.IDBlockTickets
}
