package remote

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/replica/internal/archive"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Service answers the reads and pins of other nodes.
type Service struct {
	admitter Admitter
	board    *status.Board
	archive  *archive.Archive
}

// NewService returns the service of a storage node. TrimArchive needs a goroutine.
func NewService(admitter Admitter, board *status.Board, a *archive.Archive) *Service {
	return &Service{admitter: admitter, board: board, archive: a}
}

// TrimArchive lets old states and leases expire, until ctx ends.
func (s *Service) TrimArchive(ctx context.Context) {
	everyPinRound(ctx, func() { s.archive.Trim(Now()) })
}

// Read implements pb.StorageServer.
func (s *Service) Read(ctx context.Context, req *pb.ReadRequest) (reply *pb.ReadReply, err error) {
	if err := s.admitter.Admit(ctx, req.Caller, false); err != nil {
		return nil, err
	}
	var d codec.Decoder
	v := d.Vector(req.Vector)
	if d.Err != nil {
		return nil, Malformed(d.Err)
	}
	if err := s.awaitApplied(ctx, v); err != nil {
		return &pb.ReadReply{Behind: true}, nil
	}
	defer state.Catch(func(fault error) { reply, err = nil, grpcstatus.Error(codes.DataLoss, fault.Error()) })
	if req.GetSize() != nil || req.GetOutdated() != nil || req.GetPendingWebhooks() {
		return s.readLatest(req)
	}
	reply, err = s.archive.Read(req.Caller.Greeting.From, v, req)
	switch {
	case errors.Is(err, archive.ErrUnknownQuestion):
		return nil, grpcstatus.Error(codes.Unimplemented, err.Error())
	case err != nil:
		return nil, Malformed(err)
	case reply.Lacking != 0:
		reply.Applied = codec.Vector(s.board.Status().Self().Applied)
	}
	return reply, nil
}

func (s *Service) awaitApplied(ctx context.Context, v vector.Vector) error {
	if s.board.Status().Self().Applied.Covers(v) {
		return nil // the usual case needs no timer
	}
	ctx, cancel := context.WithTimeout(ctx, limits.BehindWait)
	defer cancel()
	return s.board.AwaitApplied(ctx, v)
}

// readLatest answers what needs no exact vector: the size of a span, whether some options are outdated, or the pending webhooks.
func (s *Service) readLatest(req *pb.ReadRequest) (*pb.ReadReply, error) {
	var d codec.Decoder
	parts, intents := past.Parts(req.Parts), codec.Map(req.GetOutdated().GetBases(), d.Basis)
	if d.Err != nil {
		return nil, Malformed(d.Err)
	}
	latest, err := s.board.Snapshot()
	if err != nil {
		return nil, err
	}
	defer latest.Release()
	reply := &pb.ReadReply{Lacking: uint64(parts &^ latest.Local())}
	switch {
	case reply.Lacking != 0:
	case req.GetSize() != nil:
		reply.Size, err = latest.StoredHere(codec.DecodeSpan(req.GetSize()), parts)
	case req.GetOutdated() != nil:
		reply.Outdated, err = latest.OutdatedHere(intents)
	default:
		err = latest.PendingWebhooks(func(w record.PendingWebhook) bool {
			reply.PendingWebhooks = append(reply.PendingWebhooks, codec.PendingWebhook(w))
			return true
		})
	}
	return reply, err
}

// Pin implements pb.StorageServer.
func (s *Service) Pin(ctx context.Context, req *pb.PinRequest) (*pb.PinReply, error) {
	if err := s.admitter.Admit(ctx, req.Caller, false); err != nil {
		return nil, err
	}
	var d codec.Decoder
	vectors := codec.Map(req.Pins, func(p *pb.Vector) vector.Vector { return d.Vector(p.GetVector()) })
	if d.Err != nil {
		return nil, Malformed(d.Err)
	}
	s.archive.Pin(req.Caller.Greeting.From, vectors, Now())
	return new(pb.PinReply), nil
}
