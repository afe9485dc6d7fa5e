package codec

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Frame encodes a frame, which has no envelopes of its own, with some that are encoded already.
func Frame(frame *pb.Frame, envelopes []Buffers) (b Buffers) {
	room := frame.SizeVT()
	for i := range envelopes {
		room += fieldSize(min(envelopes[i].Len(), shareFrom))
	}
	b.tail = make([]byte, 0, room)
	b.marshal(frame, frame.SizeVT())
	for i := range envelopes {
		b.open(frameEnvelopes, envelopes[i].Len())
		for piece := range envelopes[i].Pieces {
			b.share(piece)
		}
	}
	return b
}

// Envelope encodes an envelope. The result refers to the bytes of the write sets in it.
func Envelope(e *message.Envelope) (b Buffers) {
	out := &pb.Envelope{
		From: uint32(e.From), Cluster: uint64(e.Cluster), Roster: Numbers[uint32](e.Roster), Voting: e.Voting,
		Applied: Vector(e.Applied), Sent: int64(e.Sent), Echo: int64(e.Echo), EchoAge: int64(e.EchoAge),
		Kept: uint32(e.Kept), Copied: e.Copied, TipRuns: Numbers[uint32](e.TipRuns),
		Stamp: Stamp(e.Stamp), YourStamp: Stamp(e.YourStamp), Ancestor: Stamp(e.Ancestor),
		Awaits: e.Awaits, PassedOver: e.PassedOver, Diverged: e.Diverged, Bulk: e.Bulk, BulkEcho: int64(e.BulkEcho),
	}
	size := out.SizeVT()
	b.tail = make([]byte, 0, size+roomFor(e.Messages))
	b.marshal(out, size)
	for _, msg := range e.Messages {
		b.message(msg)
	}
	return b
}

// roomFor guesses how many bytes some messages take, besides those that they share.
func roomFor(messages []message.Message) int {
	const perMessage = 96
	room := perMessage * len(messages)
	for _, msg := range messages {
		if m, ok := msg.(message.Propose); ok {
			room += min(m.Size(), shareFrom)
		}
	}
	return room
}

// message appends one of an envelope's messages.
func (b *Buffers) message(msg message.Message) {
	switch m := msg.(type) {
	case message.Propose:
		b.nest(envelopeMessages, carry(nil, messagePropose, m.Proposal))
	case message.Learned:
		entry := carryWhole(m.Entry)
		b.open(envelopeMessages, fieldSize(entry.Len()))
		b.nest(messageLearned, entry)
	case message.Fetched:
		b.fetched(m)
	default:
		out := encodeMessage(msg)
		size := out.SizeVT()
		b.open(envelopeMessages, size)
		b.marshal(out, size)
	}
}

func carryWhole(e message.Entry) Carrier { return CarryEntry(Entry(e), e.Proposal) }

func (b *Buffers) fetched(m message.Fetched) {
	rest := carry(&pb.Fetched{More: m.More, Gone: m.Gone}, fetchedLacked, m.Lacked)
	entries, size := Map(m.Entries, carryWhole), rest.Len()
	for _, entry := range entries {
		size += fieldSize(entry.Len())
	}
	b.open(envelopeMessages, fieldSize(size))
	b.open(messageFetched, size)
	b.carry(rest)
	for _, entry := range entries {
		b.nest(fetchedEntries, entry)
	}
}

// MarshalEnvelope returns the bytes of an envelope in one piece.
func MarshalEnvelope(e *message.Envelope) []byte {
	b := Envelope(e)
	return b.Join()
}

// UnmarshalEnvelope returns the envelope in b, sharing no memory with it.
func UnmarshalEnvelope(b []byte) (*message.Envelope, error) {
	var in pb.Envelope
	if err := in.UnmarshalVT(b); err != nil {
		return nil, err
	}
	return DecodeEnvelope(&in)
}

// DecodeEnvelope returns the envelope in a generated message, whose bytes it keeps.
func DecodeEnvelope(in *pb.Envelope) (*message.Envelope, error) {
	var d Decoder
	e := &message.Envelope{
		From: vector.NodeID(in.From), Cluster: message.ClusterID(in.Cluster),
		Roster: Numbers[vector.NodeID](in.Roster), Voting: in.Voting, Applied: d.Vector(in.Applied),
		Sent: time.Duration(in.Sent), Echo: time.Duration(in.Echo), EchoAge: time.Duration(in.EchoAge),
		Kept: record.ShardSet(in.Kept), Copied: in.Copied, TipRuns: Numbers[message.RunID](in.TipRuns),
		Stamp: DecodeStamp(in.Stamp), YourStamp: DecodeStamp(in.YourStamp), Ancestor: DecodeStamp(in.Ancestor),
		Awaits: in.Awaits, PassedOver: in.PassedOver, Diverged: in.Diverged, Bulk: in.Bulk, BulkEcho: time.Duration(in.BulkEcho),
		Messages: Map(in.Messages, d.message),
	}
	return e, d.Err
}

// Stamp encodes a stamp.
func Stamp(s message.Stamp) *pb.Stamp {
	if s == (message.Stamp{}) {
		return nil
	}
	return &pb.Stamp{Run: uint32(s.Run), Step: s.Step}
}

// DecodeStamp undoes Stamp.
func DecodeStamp(in *pb.Stamp) message.Stamp {
	return message.Stamp{Run: message.RunID(in.GetRun()), Step: in.GetStep()}
}
