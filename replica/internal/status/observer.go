package status

import (
	"context"
	"slices"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// An Observer reads a node's board for its clients. It is safe for concurrent use.
type Observer struct {
	board        *Board
	name, region string
}

// NewObserver returns an observer of the named node.
func NewObserver(board *Board, name, region string) Observer { return Observer{board, name, region} }

// NodeName returns the name that the node has in the configuration.
func (o Observer) NodeName() string { return o.name }

// Region returns the name of the node's region.
func (o Observer) Region() string { return o.region }

// Regions returns the names of all regions that vote.
func (o Observer) Regions() []string { return o.board.Status().Layout.Regions() }

// Snapshot returns the latest state that is durable here, or at a gateway's host. It waits for no other node.
// The caller must release it.
func (o Observer) Snapshot() (*snapshot.Snapshot, error) { return o.board.Snapshot() }

// Listen has f called with all news from now on, in order, once snapshots show it. It must not block.
func (o Observer) Listen(f func(protocol.News)) (stop func()) { return o.board.Listen(f) }

// Done is closed when the node stops, whether by Close or by a fault.
func (o Observer) Done() <-chan struct{} { return o.board.running.Done() }

// Secret returns bytes that all nodes of the cluster share and that no client sees.
func (o Observer) Secret() []byte { return protocol.Secret(o.board.Status().Founders) }

// Alive reports whether the store that issued a name is in reach and voting.
func (o Observer) Alive(origin vector.NodeID) bool { return Alive(o.board.Status(), origin) }

// AwaitApplied waits until every snapshot covers v.
func (o Observer) AwaitApplied(ctx context.Context, v vector.Vector) error {
	return o.board.AwaitApplied(ctx, v)
}

// AwaitMember waits until the node is a voting member of its cluster, or has a host. Before that, its records mean nothing.
func (o Observer) AwaitMember(ctx context.Context) error {
	return o.board.Await(ctx, func(s *protocol.Status) bool { return s.Standing == state.Voting })
}

// AwaitAll waits until every member is live, and this node has caught up with them.
func (o Observer) AwaitAll(ctx context.Context) error {
	return o.board.Await(ctx, func(s *protocol.Status) bool {
		for seat, p := range s.Peers {
			if !p.Live && s.Layout.Members[seat].Standing != layout.Gone {
				return false
			}
		}
		return !s.CatchingUp
	})
}

// AwaitRemoved waits until the node is no longer a member.
func (o Observer) AwaitRemoved(ctx context.Context) error {
	return o.board.Await(ctx, (*protocol.Status).Removed)
}

// Spread waits until every live member has applied what this node has now.
func (o Observer) Spread(ctx context.Context) error {
	applied := o.board.Status().Self().Applied
	return o.board.Await(ctx, func(s *protocol.Status) bool {
		return !slices.ContainsFunc(s.Peers, func(p protocol.PeerStatus) bool { return p.Live && !p.Applied.Covers(applied) })
	})
}
