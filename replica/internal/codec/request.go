package codec

import (
	"cmp"
	"slices"

	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Request encodes a request, but for its two tickets.
func Request(r *record.Request) *pb.Request {
	out := &pb.Request{Clear: Map(r.Clear, Span), Watches: Map(r.Watches, watch), Notes: r.Notes, PendingWebhook: r.PendingWebhook, AcceptRegions: uint32(r.AcceptRegions)}
	var last vector.Vector
	read := func(v vector.Vector) uint32 {
		if len(out.Reads) == 0 || !slices.Equal(v, last) {
			out.Reads, last = append(out.Reads, &pb.Vector{Vector: Vector(v)}), v
		}
		return uint32(len(out.Reads) - 1)
	}
	out.Intents = make([]*pb.Intent, r.Intents.Len())
	for i, in := range r.Intents.All {
		out.Intents[i] = &pb.Intent{Option: option(in.Option), Read: read(in.Read)}
	}
	out.Spaces = Map(r.Spaces, func(s record.SpaceIntent) *pb.SpaceIntent {
		return &pb.SpaceIntent{Space: uint32(s.Space), Change: uint32(s.Change), Classic: s.Placement.Classic, Home: s.Placement.Home, Read: read(s.Read)}
	})
	return out
}

// Request decodes a request.
func (d *Decoder) Request(t record.Ticket, in *pb.Request) *record.Request {
	reads := Map(in.GetReads(), func(v *pb.Vector) vector.Vector { return d.Vector(v.GetVector()) })
	read := func(i uint32) vector.Vector {
		if !d.check(int(i) < len(reads), "snapshot of an intent") {
			return nil
		}
		return reads[i]
	}
	r := &record.Request{
		Ticket: t, After: record.Ticket(in.GetAfter()), Clear: Map(in.GetClear(), DecodeSpan),
		Notes: in.GetNotes(), PendingWebhook: in.GetPendingWebhook(), AcceptRegions: int(in.GetAcceptRegions()), Watches: Map(in.GetWatches(), d.watch),
		Spaces: Map(in.GetSpaces(), func(s *pb.SpaceIntent) record.SpaceIntent {
			d.check(s.Space > 0 && record.Space(s.Space) <= record.Reserved && s.Change <= uint32(record.Drop), "use of a space")
			return record.SpaceIntent{
				Space: record.Space(s.Space), Change: record.Change(s.Change), Placement: record.Placement{Classic: s.Classic, Home: s.Home}, Read: read(s.Read),
			}
		}),
	}
	for i := 1; i < len(r.Spaces); i++ {
		d.check(r.Spaces[i-1].Space < r.Spaces[i].Space, "order of spaces")
	}
	intents := Map(in.GetIntents(), func(in *pb.Intent) record.Intent {
		return record.Intent{Option: d.option(in.GetOption()), Read: read(in.GetRead())}
	})
	for i := 0; i < len(intents) && d.Err == nil; i++ {
		_, used := slices.BinarySearchFunc(r.Spaces, intents[i].Key.Space(), func(s record.SpaceIntent, space record.Space) int { return cmp.Compare(s.Space, space) })
		d.check(used && (i == 0 || intents[i-1].Key < intents[i].Key), "list of intents")
	}
	if d.Err == nil {
		r.Intents = record.NewIntents(intents)
	}
	return r
}

// Basis encodes an intent without its value.
func Basis(in record.Intent) *pb.Basis {
	return &pb.Basis{Key: []byte(in.Key), Kind: uint32(in.Kind), Read: Vector(in.Read)}
}

// Basis decodes an intent that has no value.
func (d *Decoder) Basis(in *pb.Basis) record.Intent {
	key := record.Key(in.GetKey())
	d.check(key.Valid() && in.GetKind() < uint32(record.Kinds), "basis of an option")
	return record.Intent{Option: record.Option{Key: key, Kind: record.Kind(in.GetKind())}, Read: d.Vector(in.GetRead())}
}

// Result encodes a result.
func Result(r record.Result) *pb.Result {
	return &pb.Result{Ticket: uint64(r.Ticket), Outcome: uint32(r.Outcome), Key: []byte(r.Key), Verdict: uint32(r.Verdict)}
}

// Result decodes a result.
func (d *Decoder) Result(in *pb.Result) record.Result {
	d.check(in.Outcome > 0 && in.Outcome <= uint32(record.Answered) && in.Verdict <= uint32(record.VerdictExpired), "result")
	return record.Result{Ticket: record.Ticket(in.Ticket), Outcome: record.Outcome(in.Outcome), Key: record.Key(in.Key), Verdict: record.Verdict(in.Verdict)}
}
