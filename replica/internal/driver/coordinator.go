package driver

import (
	"context"
	"sync/atomic"

	"mdcc/internal/wait"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
)

// A Prober looks at another node's machine.
type Prober interface {
	// Down reports whether the named node is known not to be running.
	Down(ctx context.Context, node string) bool
}

// A Coordinator passes the calls of a storage node's clients to its machine. It is safe for concurrent use.
// replica.Coordinator documents the methods.
type Coordinator struct {
	driver  *Driver
	board   *status.Board
	tickets *atomic.Uint64 // the last that was issued
	prober  Prober
}

// NewCoordinator returns a coordinator that draws its tickets from a counter, which others may draw from too.
func NewCoordinator(d *Driver, board *status.Board, tickets *atomic.Uint64, prober Prober) *Coordinator {
	return &Coordinator{driver: d, board: board, tickets: tickets, prober: prober}
}

// Ticket returns a ticket for a new transaction.
func (c *Coordinator) Ticket() record.Ticket { return record.Ticket(c.tickets.Add(1)) }

// AwaitTickets returns at once, since a storage node never runs out.
func (c *Coordinator) AwaitTickets(context.Context) error { return nil }

// TxnID returns the id that a ticket has in the cluster.
func (c *Coordinator) TxnID(t record.Ticket) record.TxnID {
	return record.TxnID{Origin: c.board.Status().ID, Ticket: t}
}

// Hold keeps a ticket's id from being closed.
func (c *Coordinator) Hold(t record.Ticket) { c.driver.Tell(func(m loop.Machine) { m.Open(t) }) }

// AwaitHeld returns at once, since any later question goes through the same inbox as the Hold.
func (c *Coordinator) AwaitHeld(context.Context, record.Ticket) error { return nil }

// Release ends the use of a ticket that has not committed.
func (c *Coordinator) Release(t record.Ticket) { c.driver.Tell(func(m loop.Machine) { m.Release(t) }) }

// Cancel hastens the result of a request that has been stopped.
func (c *Coordinator) Cancel(t record.Ticket) { c.driver.Tell(func(m loop.Machine) { m.Cancel(t) }) }

// Submit hands a request to the machine.
func (c *Coordinator) Submit(ctx context.Context, req *record.Request) (<-chan record.Result, error) {
	if req.Queued == nil {
		req.Queued = wait.Of(ctx).Pause
	}
	return c.board.Waiters().Call(ctx, req.Ticket, func() bool {
		return c.driver.Enqueue(ctx, func(m loop.Machine) { m.Submit(req) })
	})
}

// await hands the machine a question that has a ticket, and waits for the answer.
func (c *Coordinator) await(ctx context.Context, t record.Ticket, question loop.Input) (record.Verdict, error) {
	send := func() bool { return c.driver.Enqueue(ctx, question) }
	withdraw := func() { go c.Cancel(t) } // the inbox may be full, and the caller wants to leave
	return c.board.Waiters().Ask(ctx, t, send, withdraw)
}

// Inquire returns an id's verdict, and closes the id first if it is not in use or its origin is out of reach.
func (c *Coordinator) Inquire(ctx context.Context, name record.TxnID) (record.Verdict, error) {
	t := c.Ticket()
	return c.await(ctx, t, func(m loop.Machine) { m.Inquire(t, name) })
}

// Ask is Inquire, but it closes the id of a silent origin only if that node is known not to be running.
func (c *Coordinator) Ask(ctx context.Context, name record.TxnID) (record.Verdict, error) {
	t := c.Ticket()
	verdict, err := c.await(ctx, t, func(m loop.Machine) { m.Ask(t, name) })
	view := c.board.Status()
	if err != nil || verdict != record.VerdictPending || status.Alive(view, name.Origin) {
		return verdict, err
	}
	seat, members := int(name.Origin.Seat()), view.Layout.Members
	if seat < len(members) && c.prober.Down(ctx, members[seat].Name) {
		return c.Inquire(ctx, name)
	}
	return record.VerdictPending, nil
}

// Publish logs effects on this node's own authority.
func (c *Coordinator) Publish(ctx context.Context, effects record.Effects) error {
	t := c.Ticket()
	_, err := c.await(ctx, t, func(m loop.Machine) { m.Publish(t, effects) })
	return err
}

// Barrier waits until every snapshot has the commits that had been acknowledged or read anywhere.
func (c *Coordinator) Barrier(ctx context.Context, spaces ...record.Space) error {
	t := c.Ticket()
	_, err := c.await(ctx, t, func(m loop.Machine) { m.Barrier(t, spaces) })
	return err
}

// Undecided lists the transactions that the node holds with no verdict.
func (c *Coordinator) Undecided(ctx context.Context) (all []status.Undecided, err error) {
	pending, err := Query(ctx, c.driver, func(m loop.Machine) []protocol.Undecided { return m.Undecided() })
	for _, t := range pending {
		all = append(all, status.Undecided{Region: t.Region, Records: t.Options, For: t.For, Internal: !t.Named})
	}
	return all, err
}
