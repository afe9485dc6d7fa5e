package replica

import (
	"context"
	"crypto/sha256"
	"encoding/binary"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A service answers the other nodes' calls.
type service struct {
	pb.UnimplementedStorageServer
	node *Node
}

// clusterOf tells one cluster from another without giving away its secret. It is 0 for a node that is in none yet.
func clusterOf(s protocol.Status) uint64 {
	if len(s.Founders) == 0 {
		return 0
	}
	sum := sha256.Sum256(protocol.Secret(s.Founders))
	return binary.BigEndian.Uint64(sum[:]) | 1
}

// admit checks a caller. A vector of one cluster would name other records in another. A newcomer need not know of any yet.
func (s *service) admit(ctx context.Context, c *pb.Caller, newcomer bool) error {
	if err := s.node.links.Admit(ctx, c.GetGreeting()); err != nil {
		return err
	}
	switch own := clusterOf(s.node.protocolStatus()); {
	case own == 0:
		return status.Errorf(codes.Unavailable, "node %q has not joined a cluster yet", s.node.name)
	case c.GetCluster() != own && (c.GetCluster() != 0 || !newcomer):
		return status.Errorf(codes.FailedPrecondition, "node %q belongs to another cluster", s.node.name)
	}
	return nil
}

func malformed(err error) error { return status.Error(codes.InvalidArgument, err.Error()) }

// Read implements pb.StorageServer.
func (s *service) Read(ctx context.Context, req *pb.ReadRequest) (reply *pb.ReadReply, err error) {
	if err := s.admit(ctx, req.Caller, false); err != nil {
		return nil, err
	}
	var d codec.Decoder
	n, v, parts := s.node, d.Vector(req.Vector), past.Parts(req.Parts)
	if d.Err != nil {
		return nil, malformed(d.Err)
	} else if !s.hasApplied(ctx, v) {
		return &pb.ReadReply{Behind: true}, nil
	}
	defer state.Catch(func(fault error) { reply, err = nil, status.Error(codes.DataLoss, fault.Error()) })
	if size := req.GetSize(); size != nil || req.GetWills() {
		return s.readLatest(size, parts)
	}
	lacking := parts
	if view := n.archive.at(req.Caller.Greeting.From, v); view != nil {
		defer view.Close()
		if lacking &^= view.Parts(); lacking == 0 {
			return read(view, req)
		}
	}
	return &pb.ReadReply{Lacking: uint64(lacking), Applied: codec.Vector(n.protocolStatus().Self().Applied)}, nil
}

func (s *service) hasApplied(ctx context.Context, v vector.Vector) bool {
	if s.node.protocolStatus().Self().Applied.Covers(v) {
		return true
	}
	ctx, cancel := context.WithTimeout(ctx, limits.BehindWait)
	defer cancel()
	return s.node.AwaitApplied(ctx, v) == nil
}

var errMalformedKey = status.Error(codes.InvalidArgument, "malformed key")

func read(view *past.View, req *pb.ReadRequest) (*pb.ReadReply, error) {
	reply, parts := new(pb.ReadReply), past.Parts(req.Parts)
	switch q := req.Question.(type) {
	case *pb.ReadRequest_Scan:
		rows, rest := view.Page(past.Scan{
			Span: codec.DecodeSpan(q.Scan.GetSpan()), Parts: parts, Backward: q.Scan.GetBackward(),
			Rows: int(min(max(q.Scan.GetRows(), 1), limits.PageRows)), Bytes: limits.PageBytes,
		})
		reply.Rows, reply.Rest = codec.Map(rows, encodeRow), codec.Span(rest)
	case *pb.ReadRequest_Get:
		if key := record.Key(q.Get.GetKey()); !key.Valid() {
			return nil, errMalformedKey
		} else if value := view.Get(key); value != nil {
			reply.Rows = []*pb.Option{codec.Row(key, value)}
		} else if q.Get.Gap {
			reply.Gap, reply.GapParts = codec.Span(view.Gap(key)), uint64(view.Parts())
		}
	case *pb.ReadRequest_Lookups:
		return lookUp(view, parts, q.Lookups.GetLookups())
	default:
		return nil, status.Error(codes.Unimplemented, "unknown question")
	}
	return reply, nil
}

func encodeRow(r past.Row) *pb.Option { return codec.Row(r.Key, r.Value) }

func lookUp(view *past.View, parts past.Parts, lookups []*pb.Lookup) (*pb.ReadReply, error) {
	reply, room := new(pb.ReadReply), limits.PageBytes
	for _, l := range lookups[:min(len(lookups), limits.LookupsAtOnce)] {
		page, span := new(pb.Found), record.Span{Start: record.Key(l.GetStart()), End: record.Key(l.GetEnd())}
		var rows []past.Row
		if span.End != "" {
			if rows, span = view.Page(past.Scan{Span: span, Parts: parts, Backward: l.Backward, Rows: limits.FirstPageRows, Bytes: room}); span.Start < span.End {
				page.Rest = codec.Span(span)
			}
		} else if !span.Start.Valid() {
			return nil, errMalformedKey
		} else if value := view.Get(span.Start); value != nil {
			rows = []past.Row{{Key: span.Start, Value: value}}
		}
		page.Rows, reply.Found = codec.Map(rows, encodeRow), append(reply.Found, page)
		if room -= page.SizeVT(); room <= 0 {
			break
		}
	}
	return reply, nil
}

// readLatest answers what needs no exact vector: the size of a span, or with none the wills.
func (s *service) readLatest(span *pb.Span, parts past.Parts) (*pb.ReadReply, error) {
	latest, err := s.node.Snapshot()
	if err != nil {
		return nil, err
	}
	defer latest.Release()
	reply := &pb.ReadReply{Lacking: uint64(parts &^ latest.local)}
	switch {
	case reply.Lacking != 0:
	case span != nil:
		reply.Size, err = latest.storedHere(codec.DecodeSpan(span), parts)
	default:
		err = latest.Wills(func(w record.Will) bool {
			reply.Wills = append(reply.Wills, codec.Will(w))
			return true
		})
	}
	return reply, err
}

// Pin implements pb.StorageServer.
func (s *service) Pin(ctx context.Context, req *pb.PinRequest) (*pb.PinReply, error) {
	if err := s.admit(ctx, req.Caller, false); err != nil {
		return nil, err
	}
	var d codec.Decoder
	vectors := codec.Map(req.Pins, func(p *pb.Vector) vector.Vector { return d.Vector(p.GetVector()) })
	if d.Err != nil {
		return nil, malformed(d.Err)
	}
	s.node.archive.pin(req.Caller.Greeting.From, vectors)
	return new(pb.PinReply), nil
}
