package remote

import (
	"context"
	"crypto/sha256"
	"encoding/binary"

	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/status"
)

// clusterOf tells one cluster from another without giving away its secret. It is 0 for a node that is in none yet.
func clusterOf(s *protocol.Status) uint64 {
	if len(s.Founders) == 0 {
		return 0
	}
	sum := sha256.Sum256(protocol.Secret(s.Founders))
	return binary.BigEndian.Uint64(sum[:]) | 1
}

// An Admitter checks the callers of a storage node.
type Admitter struct {
	Name  string // of this node
	Board *status.Board
	// Identify checks that a call comes from the member or the gateway that its greeting names.
	Identify func(context.Context, *pb.Greeting) error
}

// Admit refuses a caller from another cluster, since a vector of that one would name other records here.
// If newcomers are welcome, the caller may also be in no cluster yet, as a gateway is before its first host.
func (a Admitter) Admit(ctx context.Context, c *pb.Caller, newcomers bool) error {
	if err := a.Identify(ctx, c.GetGreeting()); err != nil {
		return err
	}
	switch own := clusterOf(a.Board.Status()); {
	case own == 0:
		return grpcstatus.Errorf(codes.Unavailable, "node %q has not joined a cluster yet", a.Name)
	case c.GetCluster() == own, c.GetCluster() == 0 && newcomers:
		return nil
	}
	return grpcstatus.Errorf(codes.FailedPrecondition, "node %q belongs to another cluster", a.Name)
}

// Malformed returns the gRPC error for a call that makes no sense.
func Malformed(err error) error { return grpcstatus.Error(codes.InvalidArgument, err.Error()) }
