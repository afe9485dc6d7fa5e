package gateway

import (
	"context"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/internal/wait"
	"mdcc/replica/internal/failover"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/upgrade"
	"mdcc/replica/record"
)

// A Coordinator passes the calls of a gateway's clients to its host. It is safe for concurrent use.
// replica.Coordinator documents the methods.
type Coordinator struct {
	running context.Context
	core    *failover.Coordinator
	board   *status.Board
	format  *upgrade.Switch
}

// awaitCore waits until the core is ready for something. It looks again after each update of the host.
func (c *Coordinator) awaitCore(ctx context.Context, ready func() bool) error {
	return c.board.Await(ctx, func(*protocol.Status) bool { return ready() })
}

// Ticket returns a ticket for a new transaction.
func (c *Coordinator) Ticket() record.Ticket { return c.core.Ticket() }

// AwaitTickets waits until there is a host, and an id block of its with room to spare.
func (c *Coordinator) AwaitTickets(ctx context.Context) error {
	return c.awaitCore(ctx, c.core.HasTickets)
}

// TxnID returns the id that a ticket has in the cluster.
func (c *Coordinator) TxnID(t record.Ticket) record.TxnID { return c.core.TxnID(t) }

// Issued is false, since the ids of a gateway's transactions are issued by its hosts.
func (c *Coordinator) Issued(record.TxnID) bool { return false }

// Hold keeps a ticket's id from being closed while the gateway has its present host.
func (c *Coordinator) Hold(t record.Ticket) { c.core.Hold(t) }

// AwaitHeld puts a question to the host, which answers it only after the calls that came before it.
func (c *Coordinator) AwaitHeld(ctx context.Context, t record.Ticket) error {
	_, err := c.Ask(ctx, c.TxnID(t))
	return err
}

// Release ends the use of a ticket that has not committed.
func (c *Coordinator) Release(t record.Ticket) { c.core.Release(t) }

// Cancel hastens the result of a request that has been stopped.
func (c *Coordinator) Cancel(t record.Ticket) { c.core.Cancel(t) }

// Submit sends a request to the host.
func (c *Coordinator) Submit(ctx context.Context, req *record.Request) (<-chan record.Result, error) {
	if req.Queued == nil {
		req.Queued = wait.Of(ctx).Pause
	}
	if req.After != 0 {
		if err := c.awaitCore(ctx, c.core.HasResolved); err != nil {
			return nil, err
		}
	}
	return c.board.Waiters().Call(ctx, req.Ticket, func() bool {
		c.core.Submit(req)
		return true
	})
}

// await puts a question under a ticket of its own, and waits for the answer.
func (c *Coordinator) await(ctx context.Context, put func(record.Ticket)) (record.Verdict, error) {
	if err := c.awaitCore(ctx, c.core.HasRoom); err != nil {
		return record.VerdictPending, err
	}
	t := c.Ticket()
	send := func() bool {
		put(t)
		return true
	}
	return c.board.Waiters().Ask(ctx, t, send, func() { c.Cancel(t) })
}

// Inquire is the same as Ask. The storage nodes close the ids of a silent origin that have pending webhooks.
func (c *Coordinator) Inquire(ctx context.Context, name record.TxnID) (record.Verdict, error) {
	return c.Ask(ctx, name)
}

// Ask returns an id's verdict, as the host finds it.
func (c *Coordinator) Ask(ctx context.Context, name record.TxnID) (record.Verdict, error) {
	return c.await(ctx, func(t record.Ticket) { c.core.Ask(t, name) })
}

// Publish has the host log effects.
func (c *Coordinator) Publish(ctx context.Context, effects record.Effects) error {
	_, err := c.await(ctx, func(t record.Ticket) { c.core.Publish(t, effects) })
	return err
}

// Barrier waits until every snapshot has the commits that had been acknowledged or read anywhere.
func (c *Coordinator) Barrier(ctx context.Context, spaces ...record.Space) error {
	_, err := c.await(ctx, func(t record.Ticket) { c.core.Barrier(t, spaces) })
	return err
}

// Undecided is empty, because a gateway holds no transactions.
func (c *Coordinator) Undecided(context.Context) ([]status.Undecided, error) { return nil, nil }

// AwaitRegion asks the host for all that its region has acknowledged. It gives up, with no error, after limits.RegionSilence.
func (c *Coordinator) AwaitRegion(ctx context.Context) error {
	if c.core.Stranded(remote.Now()) || c.format.InForce() < version.Format2 {
		return nil
	}
	defer wait.BeginAfter(ctx, remote.SlowCall)()
	t := c.core.RegionTicket()
	results, err := c.board.Waiters().Call(ctx, t, func() bool {
		c.core.AskRegion(t)
		return true
	})
	if err != nil {
		return err
	}
	silence := time.NewTimer(limits.RegionSilence)
	defer silence.Stop()
	select {
	case <-results:
		return nil
	case <-c.running.Done():
		return status.ErrStopped
	case <-silence.C:
	case <-ctx.Done():
	}
	c.Cancel(t)
	return context.Cause(ctx)
}
