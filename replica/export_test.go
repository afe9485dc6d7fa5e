package replica

import (
	"context"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
	"mdcc/replica/internal/archive"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/storage"
	"mdcc/replica/record"
)

// InMemory gives a node a disk of its own, which outlasts it.
func InMemory(cfg Config) Config {
	cfg.FS = vfs.NewMem()
	return cfg
}

// parts is what both roles show of their insides.
type parts interface {
	Board() *status.Board
	Reads() *remote.Client
}

func (n *Node) archive() *archive.Archive { return n.Role.(*storage.Node).Archive() }

// ForgetPast drops what the node would have dropped after limits.PastKept.
func (n *Node) ForgetPast() { n.archive().Trim(remote.Now() + limits.PastKept + 1) }

// EndLeases drops what the node would have dropped after limits.PinLease.
func (n *Node) EndLeases() { n.archive().Trim(remote.Now() + limits.PinLease + 1) }

// Archived counts the pins that the node keeps for others, and says whether it keeps its past.
func (n *Node) Archived() (pins int, past bool) { return n.archive().Contents() }

// Host returns the name of a gateway's host, if it has one.
func (n *Node) Host() string {
	view := n.Role.(parts).Board().Status()
	if !view.Self().Live {
		return ""
	}
	return view.Layout.Members[view.ID.Seat()].Name
}

// TicketsInUse counts the ids and questions that the node's machine has open.
func (n *Node) TicketsInUse() int { return n.Role.(parts).Board().Status().Tickets }

// ReadAt asks one node for the size of a span, whether or not it is thought to be in reach.
func (n *Node) ReadAt(ctx context.Context, at string, span record.Span) error {
	client, caller, err := n.Role.(parts).Reads().Dial(at)
	if err == nil {
		_, err = client.Read(ctx, &pb.ReadRequest{Caller: caller, Question: &pb.ReadRequest_Size{Size: codec.Span(span)}})
	}
	return err
}
