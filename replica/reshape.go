package replica

import (
	"context"
	"errors"
	"time"

	"mdcc/replica/internal/state"
)

// Reshape begins a change of the storage nodes to the given ones, or says why not. It is harmless to ask again.
// The cluster carries the change through by itself, and Status shows how far it has come.
func (n *Node) Reshape(ctx context.Context, members []Member) error {
	refusal := make(chan error, 1)
	n.tell(ctx, func(m desk) { refusal <- m.Reshape(members, n.links.Directory().Addrs) })
	select {
	case err := <-refusal:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-n.running.Done():
		return ErrStopped
	}
}

// toldRemoved stops a node that has missed its own removal, since it would serve old reads for ever.
// An empty store under the same name is waiting to be added.
func (n *Node) toldRemoved() {
	const inTransit = time.Second
	ctx, cancel := context.WithTimeout(n.running, inTransit)
	defer cancel()
	if s := n.protocolStatus(); s.Layout != nil && s.Standing != state.Fresh && n.AwaitRemoved(ctx) != nil {
		n.stop(errors.New("this node was removed from the cluster while it was away; its data folder is of no further use"))
	}
}
