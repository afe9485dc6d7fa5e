package codec

import (
	"google.golang.org/protobuf/encoding/protowire"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
)

// The fields that are written here and not by generated code, since they hold or lead to a proposal.
const (
	frameEnvelopes   protowire.Number = 2
	envelopeMessages protowire.Number = 9
	messagePropose   protowire.Number = 1
	messageLearned   protowire.Number = 9
	messageFetched   protowire.Number = 11
	fetchedEntries   protowire.Number = 1
	fetchedLacked    protowire.Number = 4
	entryProposal    protowire.Number = 6
	pendingProposal  protowire.Number = 1
)

// fieldSize returns the size of one of those fields with n bytes in it. Each has a tag of one byte.
func fieldSize(n int) int { return 1 + protowire.SizeBytes(n) }

func appendFieldStart(b []byte, field protowire.Number, size int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.BytesType), uint64(size))
}

// A Generated is a message of package pb.
type Generated interface {
	SizeVT() int
	MarshalToSizedBufferVT([]byte) (int, error)
}

// MarshalTo encodes m into b, which must be of its size.
func MarshalTo(b []byte, m Generated) {
	if _, err := m.MarshalToSizedBufferVT(b); err != nil {
		panic(err) // generated marshalling of these types has no failing case
	}
}

// Marshal returns the bytes of a generated message.
func Marshal(m Generated) []byte {
	b := make([]byte, m.SizeVT())
	MarshalTo(b, m)
	return b
}

// A Carrier is a message that may have a proposal in one of its fields. It refers to the proposal's bytes, and encodes only the rest.
type Carrier struct {
	rest           Generated // nil if there are no other fields
	restSize       int
	field          protowire.Number
	header, writes []byte // header is nil if there is no proposal
}

func carry(rest Generated, field protowire.Number, p *message.Proposal) Carrier {
	c := Carrier{rest: rest, field: field}
	if rest != nil {
		c.restSize = rest.SizeVT()
	}
	if p != nil {
		c.header, c.writes = header(p), p.Writes.Bytes()
	}
	return c
}

// CarryEntry returns a log entry with a proposal, which may be nil.
func CarryEntry(e *pb.Entry, p *message.Proposal) Carrier { return carry(e, entryProposal, p) }

// CarryVotes returns a pb.PendingAttempt.
func CarryVotes(p *message.Proposal, votes []paxos.Vote) Carrier {
	return carry(&pb.PendingAttempt{Votes: Votes(votes)}, pendingProposal, p)
}

// Len returns the size of the encoding.
func (c Carrier) Len() int {
	if c.header == nil {
		return c.restSize
	}
	return c.restSize + fieldSize(len(c.header)+len(c.writes))
}

// Fill writes the encoding into b, which must be of its size.
func (c Carrier) Fill(b []byte) {
	if c.rest != nil {
		MarshalTo(b[:c.restSize], c.rest)
	}
	if c.header != nil {
		at := len(appendFieldStart(b[:c.restSize], c.field, len(c.header)+len(c.writes)))
		at += copy(b[at:], c.header)
		copy(b[at:], c.writes)
	}
}
