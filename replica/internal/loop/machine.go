package loop

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A Machine is the commit protocol that a node runs; protocol.Machine documents the methods.
// A server only ever runs MDCC. The benchmark runs package rival's on the same disk, links and SQL.
type Machine interface {
	// These are for the node that runs it.
	FirstTicket() record.Ticket
	Advance(now time.Duration)
	Flush() protocol.Output
	Status() protocol.Status
	Resumed()
	Close()

	// These are for its links.
	Receive(*message.Envelope)
	Disconnected(name string)

	// These are for its clients.
	Open(record.Ticket)
	Submit(*record.Request)
	Cancel(record.Ticket)
	Release(record.Ticket)
	Inquire(record.Ticket, record.TxnID)
	Ask(record.Ticket, record.TxnID)
	Publish(record.Ticket, record.Effects)
	Barrier(record.Ticket, []record.Space)
	Undecided() []protocol.Undecided
	Reshape(nodes []layout.Node, addrs map[string]string) error
}

// A NewMachine starts a Machine, as protocol.New does.
type NewMachine func(cfg protocol.Config, disk state.Disk, now time.Duration) Machine

// An Input is one call of a machine's methods, which waits for its batch.
type Input func(Machine)
