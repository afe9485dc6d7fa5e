package archive

import (
	"errors"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// The errors of Read, both of which are the caller's fault.
var (
	ErrMalformedKey    = errors.New("malformed key")
	ErrUnknownQuestion = errors.New("unknown question")
)

// Read answers a get, a scan or some lookups as of a vector that the node has applied. If the archive lacks
// any of the request's parts as of that vector, the reply only says which. It panics with a state.Fault if the disk fails.
func (a *Archive) Read(reader string, v vector.Vector, req *pb.ReadRequest) (*pb.ReadReply, error) {
	parts := past.Parts(req.Parts)
	view := a.At(reader, v)
	if view == nil {
		return &pb.ReadReply{Lacking: uint64(parts)}, nil
	}
	defer view.Close()
	if lacking := parts &^ view.Parts(); lacking != 0 {
		return &pb.ReadReply{Lacking: uint64(lacking)}, nil
	}
	switch q := req.Question.(type) {
	case *pb.ReadRequest_Get:
		return get(view, q.Get)
	case *pb.ReadRequest_Scan:
		return scan(view, parts, q.Scan), nil
	case *pb.ReadRequest_Lookups:
		return lookUp(view, parts, q.Lookups.GetLookups())
	}
	return nil, ErrUnknownQuestion
}

func get(view *past.View, q *pb.Get) (*pb.ReadReply, error) {
	key := record.Key(q.GetKey())
	if !key.Valid() {
		return nil, ErrMalformedKey
	}
	reply := new(pb.ReadReply)
	if value := view.Get(key); value != nil {
		reply.Rows = []*pb.Option{codec.Row(key, value)}
	} else if q.Gap {
		reply.Gap, reply.GapParts = codec.Span(view.Gap(key)), uint64(view.Parts())
	}
	return reply, nil
}

func scan(view *past.View, parts past.Parts, q *pb.Scan) *pb.ReadReply {
	rows, rest := view.Page(past.Scan{
		Span: codec.DecodeSpan(q.GetSpan()), Parts: parts, Backward: q.GetBackward(),
		Rows: int(min(max(q.GetRows(), 1), limits.PageRows)), Bytes: limits.PageBytes,
	})
	return &pb.ReadReply{Rows: codec.Map(rows, encodeRow), Rest: codec.Span(rest)}
}

func encodeRow(r past.Row) *pb.Option { return codec.Row(r.Key, r.Value) }

// lookUp answers lookups in order, until the reply has a page of bytes.
func lookUp(view *past.View, parts past.Parts, lookups []*pb.Lookup) (*pb.ReadReply, error) {
	reply, room := new(pb.ReadReply), limits.PageBytes
	for _, l := range lookups[:min(len(lookups), limits.LookupsAtOnce)] {
		found, span := new(pb.Found), record.Span{Start: record.Key(l.GetStart()), End: record.Key(l.GetEnd())}
		switch {
		case span.End != "":
			rows, rest := view.Page(past.Scan{Span: span, Parts: parts, Backward: l.Backward, Rows: limits.FirstPageRows, Bytes: room})
			found.Rows = codec.Map(rows, encodeRow)
			if rest.Start < rest.End {
				found.Rest = codec.Span(rest)
			}
		case !span.Start.Valid():
			return nil, ErrMalformedKey
		default:
			if value := view.Get(span.Start); value != nil {
				found.Rows = []*pb.Option{codec.Row(span.Start, value)}
			}
		}
		reply.Found = append(reply.Found, found)
		room -= found.SizeVT()
		if room <= 0 {
			break
		}
	}
	return reply, nil
}
