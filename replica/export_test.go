package replica

import (
	"context"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// InMemory gives a node a disk of its own, which outlasts it.
func InMemory(cfg Config) Config {
	cfg.FS = vfs.NewMem()
	return cfg
}

// ForgetPast drops what the node would have dropped after limits.PastKept.
func (n *Node) ForgetPast() { n.archive.trimAt(time.Since(n.archive.boot) + limits.PastKept + 1) }

// EndLeases drops what the node would have dropped after limits.PinLease.
func (n *Node) EndLeases() { n.archive.trimAt(time.Since(n.archive.boot) + limits.PinLease + 1) }

// Archived counts the pins that the node keeps for others, and says whether it keeps its past.
func (n *Node) Archived() (pins int, past bool) {
	n.archive.mu.Lock()
	defer n.archive.mu.Unlock()
	for _, l := range n.archive.leases {
		pins += len(l.views)
	}
	return pins, n.archive.wantedUntil != 0
}

// AgeSnapshots makes the open snapshots that have been replaced older than limits.PastKept.
func (n *Node) AgeSnapshots() {
	n.router.mu.Lock()
	defer n.router.mu.Unlock()
	for _, s := range n.router.retired {
		s.replaced = s.replaced.Add(-2 * limits.PastKept)
	}
}

// Host returns the name of a stateless node's host, if it has one.
func (n *Node) Host() string {
	n.guest.mu.Lock()
	defer n.guest.mu.Unlock()
	if n.guest.stay == nil {
		return ""
	}
	return n.guest.stay.host.Name
}

// TicketsInUse counts the names and questions that the node's machine has open.
func (n *Node) TicketsInUse() int { return n.protocolStatus().Tickets }

// ReadAt asks one node for the size of a span, whether or not it is thought to be in reach.
func (n *Node) ReadAt(ctx context.Context, at string, span record.Span) error {
	client, greeting, err := n.links.Storage(at)
	if err == nil {
		_, err = client.Read(ctx, &pb.ReadRequest{
			Caller: &pb.Caller{Greeting: greeting, Cluster: clusterOf(n.protocolStatus())}, Question: &pb.ReadRequest_Size{Size: codec.Span(span)},
		})
	}
	return err
}
