package codec

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// A proposal is encoded as its header, which is a pb.Proposal with only the gates as options, and then its write set.
// The write set's bytes are further options of that message, so every release reads the two as one pb.Proposal.

// Seal encodes the header of a proposal that is complete, so that the store and the links need not each do so.
func Seal(p *message.Proposal) { p.Header = header(p) }

func header(p *message.Proposal) []byte {
	if p.Header != nil {
		return p.Header
	}
	out := pb.Proposal{
		Id: attemptID(p.ID), Age: age(p.Age), Seen: Vector(p.Seen),
		Epochs: Numbers[uint64](p.Epochs),
		Clear:  Map(p.Clear, Span), Watches: Map(p.Watches, watch),
		Named: p.Named, Ordered: p.Ordered, Effects: Effects(p.Effects), Run: uint32(p.Run),
	}
	if p.Stub {
		out.Stub = uint32(p.Shards)
	}
	const perGate = 16 // with a zero delta
	size := out.SizeVT()
	b := Buffers{tail: make([]byte, 0, perGate*len(p.Gates)+size)}
	for i := range p.Gates {
		b.tail = record.AppendOption(b.tail, &p.Gates[i])
	}
	b.marshal(&out, size)
	return b.tail
}

// Proposal returns a proposal's encoding in one piece, which takes a copy. A Carrier takes none.
func Proposal(p *message.Proposal) []byte { return slices.Concat(header(p), p.Writes.Bytes()) }

// Proposal decodes a proposal, which keeps b. The result is never nil.
func (d *Decoder) Proposal(b []byte) *message.Proposal {
	end := headerEnd(b)
	var in pb.Proposal
	d.check(in.UnmarshalVT(b[:end]) == nil, "proposal")
	writes, err := record.DecodeWriteSet(b[end:])
	d.check(err == nil, "write set")
	p := &message.Proposal{
		ID: DecodeAttemptID(in.Id), Age: decodeAge(in.Age), Seen: d.Vector(in.Seen),
		Gates: Map(in.Options, d.option), Epochs: Numbers[paxos.Epoch](in.Epochs), Writes: writes,
		Clear: Map(in.Clear, DecodeSpan), Watches: Map(in.Watches, d.watch),
		Named: in.Named, Ordered: in.Ordered, Run: message.RunID(in.Run), Effects: d.Effects(in.Effects),
		Shards: record.ShardSet(in.Stub), Stub: in.Stub != 0, Header: b[:end:end],
	}
	gates := len(p.Epochs)
	d.check((p.Stub || gates > 0) && (gates == len(p.Gates) || gates < len(p.Gates) && writes == nil), "list of gates")
	for i := 1; i < min(len(p.Gates)+1, p.Len()); i++ {
		d.check(p.Option(i-1).Key < p.Option(i).Key, "order of options")
	}
	if d.Err != nil {
		return p
	}
	if gates < len(p.Gates) { // before format 3, all options were encoded together
		p.Gates, p.Writes, p.Header = slices.Clone(p.Gates[:gates]), record.NewWriteSet(p.Gates[gates:]), nil
	}
	if !p.Stub {
		p.Shards = message.ShardsOf(p.Gates, p.Writes)
	}
	return p
}

// headerEnd returns where the options begin that end an encoded proposal. A header never ends in its gates, since epochs follow them.
func headerEnd(b []byte) (end int) {
	for at := 0; at < len(b); {
		number, _, n := protowire.ConsumeField(b[at:])
		if n < 0 {
			return len(b)
		}
		at += n
		if number != record.WriteSetField {
			end = at
		}
	}
	return end
}

// whole decodes a proposal that must be no stub.
func (d *Decoder) whole(b []byte) *message.Proposal {
	p := d.Proposal(b)
	d.check(!p.Stub, "proposal")
	return p
}
