package replica

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A Machine is the commit protocol that a node drives; protocol.Machine documents the methods.
// A server only ever runs MDCC. The benchmark runs package rival's on the same disk, links and SQL.
type Machine interface {
	FirstTicket() record.Ticket
	Advance(now time.Duration)
	Flush() protocol.Output
	Status() protocol.Status
	Close()

	Receive(*message.Envelope)
	Disconnected(name string)
	Resumed()

	desk
}

// A desk is the part of a Machine that the node's own clients use. That of a stateless node passes their calls to its host.
type desk interface {
	Undecided() []protocol.Undecided
	Reshape(nodes []layout.Node, addrs map[string]string) error

	Open(record.Ticket)
	Submit(*record.Request)
	Cancel(record.Ticket)
	Release(record.Ticket)
	Inquire(record.Ticket, record.Name)
	Ask(record.Ticket, record.Name)
	Publish(record.Ticket, record.Rider)
	Barrier(record.Ticket, []record.Space)
}

// A NewMachine starts a Machine, as protocol.New does.
type NewMachine func(cfg protocol.Config, disk state.Disk, now time.Duration) Machine
