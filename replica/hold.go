package replica

import (
	"context"

	"mdcc/replica/record"
)

// Stateless reports whether the node has no storage.
func (n *Node) Stateless() bool { return n.guest != nil }

// AwaitHeld waits until a Hold has taken effect, so that no later question can close the ticket's name.
// Only a stateless node has to wait: its host answers a question after the calls that came before it.
func (n *Node) AwaitHeld(ctx context.Context, t record.Ticket) error {
	if !n.Stateless() {
		return nil
	}
	_, err := n.Ask(ctx, n.Name(t))
	return err
}
