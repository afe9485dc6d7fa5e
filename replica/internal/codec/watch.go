package codec

import (
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

func watch(w record.Watch) *pb.Watch {
	return &pb.Watch{Span: Span(w.Span), Shards: uint32(w.Shards), Since: Vector(w.Since)}
}

func (d *Decoder) watch(in *pb.Watch) record.Watch {
	w := record.Watch{Span: DecodeSpan(in.GetSpan()), Shards: record.ShardSet(in.GetShards()), Since: d.Vector(in.GetSince())}
	d.check(len(w.Span.Start) >= len(record.PrefixSpan(0, nil).Start) && w.Span.Start < w.Span.End, "watched span")
	return w
}
