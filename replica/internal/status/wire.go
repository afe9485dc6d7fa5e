package status

import (
	"errors"
	"time"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Encode returns the part of its status that a host tells its gateways.
func Encode(s *protocol.Status) *pb.HostStatus {
	return &pb.HostStatus{
		Id: uint32(s.ID), Layout: codec.Layout(s.Layout), Founders: codec.Numbers[uint64](s.Founders), CatchingUp: s.CatchingUp,
		Peers: codec.Map(s.Peers, func(p protocol.PeerStatus) *pb.PeerStatus {
			return &pb.PeerStatus{
				Id: uint32(p.ID), Live: p.Live, Reachable: p.Reachable, RoundTrip: int64(p.RoundTrip),
				Applied: codec.Vector(p.Applied), Kept: uint32(p.Kept), Copied: p.Copied,
			}
		}),
	}
}

// Decode undoes Encode. Only a node that votes is a host.
func Decode(in *pb.HostStatus) (protocol.Status, error) {
	var d codec.Decoder
	s := protocol.Status{
		ID: vector.NodeID(in.GetId()), Standing: state.Voting, Layout: d.Layout(in.GetLayout()), Founders: codec.Numbers[message.StoreID](in.GetFounders()),
		CatchingUp: in.GetCatchingUp(),
		Peers: codec.Map(in.GetPeers(), func(p *pb.PeerStatus) protocol.PeerStatus {
			return protocol.PeerStatus{
				ID: vector.NodeID(p.Id), Live: p.Live, Reachable: p.Reachable, RoundTrip: time.Duration(p.RoundTrip),
				Applied: d.Vector(p.Applied), Kept: record.ShardSet(p.Kept), Copied: p.Copied,
			}
		}),
	}
	if d.Err == nil && (len(s.Peers) != len(s.Layout.Members) || int(s.ID.Seat()) >= len(s.Peers)) {
		d.Err = errors.New("malformed status")
	}
	return s, d.Err
}
