package replica

import (
	"context"

	"mdcc/internal/version"
	"mdcc/replica/record"
)

// A Role is all that a storage node and a gateway do in different ways.
type Role interface {
	Coordinator

	// Stateless reports whether the node is a gateway.
	Stateless() bool
	// Lone reports whether this node is the whole cluster.
	Lone() bool
	// Rank counts the live nodes in seats below this one. Nodes use it to take turns at a shared duty. A gateway comes last.
	Rank() int
	// Format returns the format that every node of the cluster can read. It never falls.
	Format() version.Format
	// Status returns the node's present view of the cluster.
	Status() Status

	// AwaitCaughtUp waits until a node that has been away has what its peers had when it came back, or has found none in reach.
	AwaitCaughtUp(context.Context) error
	// AwaitHandedOver waits until the node is leaving and has given up its votes, which cannot be undone. A gateway never is.
	AwaitHandedOver(context.Context) error
	// Reshape begins a change of the storage nodes to the given ones, or says why not. It is harmless to ask again.
	// The cluster carries the change through by itself, and Status shows how far it has come.
	Reshape(context.Context, []Member) error
	// SetDirectory takes the members' addresses and the names of the gateways from a configuration that has been
	// read again. It does not change who the members are; only Reshape does.
	SetDirectory(members []Member, stateless []string)
	// Close stops the node, once its snapshots have been released. It returns the fault that had
	// stopped it already, if there was one. A commit that is outstanding is left to recovery.
	Close() error
}

// A Coordinator commits a node's transactions, and finds out about those of any node.
// A storage node's runs them on its own machine, and a gateway's passes them to its host.
type Coordinator interface {
	// Ticket returns a ticket for a new transaction.
	Ticket() record.Ticket
	// AwaitTickets waits until a new ticket is likely to be good for a request. Only a gateway ever waits: for a host.
	AwaitTickets(context.Context) error
	// TxnID returns the id that one of this node's tickets has in the cluster.
	TxnID(record.Ticket) record.TxnID
	// Issued reports whether an id was issued by this node since it started, for a transaction of its own.
	Issued(record.TxnID) bool
	// Hold keeps a ticket's id from being closed while this node is in reach, as its first request also does.
	Hold(record.Ticket)
	// AwaitHeld waits until a Hold has taken effect, so that no later question can close the ticket's id.
	AwaitHeld(context.Context, record.Ticket) error
	// Release ends the use of a ticket that has not committed.
	Release(record.Ticket)

	// Submit has a request's options learned, trying again for as long as they are still good. The channel gets
	// Accepted, if that was asked for and comes first, and then the end, unless the node stops. After Committed,
	// every snapshot has the options. An error means that nothing was proposed. The node keeps the request.
	Submit(context.Context, *record.Request) (<-chan record.Result, error)
	// Cancel hastens the result of a request that has been stopped.
	Cancel(record.Ticket)
	// Publish logs effects on this node's own authority, and returns once that is durable here. They may close
	// only ids of this node, which it releases. If one of those has committed or yet may, nothing is logged.
	Publish(context.Context, record.Effects) error

	// Inquire returns an id's verdict. If the id is no longer in use, or its origin is out of reach, it is closed first.
	Inquire(context.Context, record.TxnID) (record.Verdict, error)
	// Ask is Inquire, but it closes no id that a connection may still be using. A node that is silent may only be
	// cut off, so its ids stay pending, unless its machine says that it is not running.
	Ask(context.Context, record.TxnID) (record.Verdict, error)
	// Undecided lists the transactions of any region that the node holds and knows no verdict for.
	Undecided(context.Context) ([]Undecided, error)

	// Barrier waits until every snapshot has all commits that had been acknowledged or read anywhere before the call.
	// With spaces it may leave out the commits that touch none of them, and so needs no other region if this is their home.
	Barrier(ctx context.Context, spaces ...record.Space) error
	// AwaitRegion waits until every snapshot has the commits that any node of this region had acknowledged before the call.
	// If those nodes stay silent it ends all the same, so that local reads go on.
	AwaitRegion(context.Context) error
}
