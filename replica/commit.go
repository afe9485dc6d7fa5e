package replica

import (
	"context"

	"mdcc/internal/wait"
	"mdcc/replica/record"
)

// Ticket returns a ticket for a new transaction.
func (n *Node) Ticket() record.Ticket { return record.Ticket(n.tickets.Add(1)) }

// AwaitTickets waits until a new ticket is likely to be good for a request. Only a stateless node ever waits: for a host.
func (n *Node) AwaitTickets(ctx context.Context) error { return n.awaitGuest(ctx, (*guest).hasTickets) }

// Name returns the name that one of this node's tickets has in the cluster.
func (n *Node) Name(t record.Ticket) record.Name {
	if n.guest != nil {
		return n.guest.name(t)
	}
	return record.Name{Origin: n.protocolStatus().ID, Ticket: t}
}

// Issued reports whether a name was issued by this node since it started, for a transaction of its own.
func (n *Node) Issued(name record.Name) bool {
	return name == n.Name(name.Ticket) && name.Ticket > n.firstTicket && !n.hosting.hasLent(name.Ticket)
}

// tell hands the node's desk an input, unless ctx or the node ends first.
func (n *Node) tell(ctx context.Context, input func(desk)) bool {
	if n.guest == nil {
		return n.enqueue(ctx, func(m Machine) { input(m) })
	}
	n.guest.mu.Lock()
	defer n.guest.mu.Unlock()
	input(n.guest)
	return true
}

// Hold keeps a ticket's name from being closed while this node is in reach, as its first request also does.
func (n *Node) Hold(t record.Ticket) { n.tell(n.running, func(m desk) { m.Open(t) }) }

// Release ends the use of a ticket that has not committed.
func (n *Node) Release(t record.Ticket) {
	n.tell(n.running, func(m desk) { m.Release(t) })
}

// Cancel hastens the result of a request that has been stopped.
func (n *Node) Cancel(t record.Ticket) {
	n.tell(n.running, func(m desk) { m.Cancel(t) })
}

// Submit has a request's options learned, trying again for as long as they are still good. The channel gets
// Accepted, if that was asked for and comes first, and then the end, unless the node stops. After Committed,
// every snapshot has the options. An error means that nothing was proposed. The node keeps the request.
func (n *Node) Submit(ctx context.Context, req *record.Request) (<-chan record.Result, error) {
	if req.Queued == nil {
		req.Queued = wait.Of(ctx).Pause
	}
	if req.After != 0 {
		// A host orders only its own attempts.
		if err := n.awaitGuest(ctx, (*guest).hasResolved); err != nil {
			return nil, err
		}
	}
	return n.call(ctx, req.Ticket, func(m desk) { m.Submit(req) })
}

func (n *Node) call(ctx context.Context, t record.Ticket, input func(desk)) (<-chan record.Result, error) {
	results := make(chan record.Result, 2)
	n.mu.Lock()
	n.waiters[t] = results
	n.mu.Unlock()
	if ctx.Err() == nil && n.running.Err() == nil && n.tell(ctx, input) {
		return results, nil
	}
	n.mu.Lock()
	delete(n.waiters, t)
	n.mu.Unlock()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return nil, ErrStopped
}

// ask puts a question to the machine under a ticket of its own, and waits for the answer.
func (n *Node) ask(ctx context.Context, question func(desk, record.Ticket)) (record.Result, error) {
	if err := n.awaitGuest(ctx, (*guest).hasRoom); err != nil {
		return record.Result{}, err
	}
	t := n.Ticket()
	results, err := n.call(ctx, t, func(m desk) { question(m, t) })
	if err != nil {
		return record.Result{}, err
	}
	select {
	case res := <-results:
		return res, nil
	case <-n.running.Done():
		return record.Result{}, ErrStopped
	case <-ctx.Done():
		go n.Cancel(t)
		return record.Result{}, context.Cause(ctx)
	}
}

// Inquire returns a name's verdict. If the name is no longer in use, or its origin is out of reach, it is closed first.
func (n *Node) Inquire(ctx context.Context, name record.Name) (record.Verdict, error) {
	res, err := n.ask(ctx, func(m desk, t record.Ticket) { m.Inquire(t, name) })
	return res.Verdict, err
}

// Publish logs a rider on this node's own authority, and returns once that is durable here. It may close
// only names of this node, which it releases. If one of them has committed or yet may, nothing is logged.
func (n *Node) Publish(ctx context.Context, r record.Rider) error {
	_, err := n.ask(ctx, func(m desk, t record.Ticket) { m.Publish(t, r) })
	return err
}

// Barrier waits until every snapshot has all commits that had been acknowledged or read anywhere before the call.
// With spaces it may leave out the commits that touch none of them, and so needs no other region if this is their home.
func (n *Node) Barrier(ctx context.Context, spaces ...record.Space) error {
	_, err := n.ask(ctx, func(m desk, t record.Ticket) { m.Barrier(t, spaces) })
	return err
}
