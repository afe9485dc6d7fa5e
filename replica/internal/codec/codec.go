// Package codec converts between the protocol's types and their protobuf forms.
// Decoding checks whatever the state machines would otherwise trip over.
//
// Generated code does all of it but for proposals, whose write sets are encoded already. A Carrier puts those bytes into
// a row of the store, and Buffers refers to them from the envelope for each peer. A decoded proposal keeps the bytes that
// it came in, so storing it or passing it on encodes nothing.
package codec

import (
	"fmt"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Decoder converts from protobuf, and remembers the first thing that was malformed.
type Decoder struct{ Err error }

func (d *Decoder) check(ok bool, what string) bool {
	if !ok && d.Err == nil {
		d.Err = fmt.Errorf("malformed %s", what)
	}
	return ok
}

// Map converts each element of a slice.
func Map[A, B any](as []A, f func(A) B) []B {
	if len(as) == 0 {
		return nil
	}
	bs := make([]B, len(as))
	for i, a := range as {
		bs[i] = f(a)
	}
	return bs
}

// Numbers converts a slice between integer types.
func Numbers[B, A ~uint32 | ~uint64](as []A) []B { return Map(as, func(a A) B { return B(a) }) }

// Vector encodes a vector.
func Vector(v vector.Vector) []uint64 {
	out := make([]uint64, 0, 2*len(v))
	for _, p := range v {
		out = append(out, uint64(p.Log), p.Seq)
	}
	return out
}

// Vector decodes a vector.
func (d *Decoder) Vector(in []uint64) vector.Vector {
	if !d.check(len(in)%2 == 0, "vector") || len(in) == 0 {
		return nil
	}
	v := make(vector.Vector, len(in)/2)
	for i := range v {
		v[i] = vector.Position{Log: vector.NodeID(in[2*i]), Seq: in[2*i+1]}
		d.check(i == 0 || v[i-1].Log < v[i].Log, "vector")
	}
	return v
}

func (d *Decoder) key(in []byte) record.Key {
	k := record.Key(in)
	d.check(k.Valid(), "key")
	return k
}

func attemptID(t message.AttemptID) *pb.AttemptID {
	return &pb.AttemptID{Coordinator: uint32(t.Coordinator), Seq: t.Seq}
}

// DecodeAttemptID decodes the id of an attempt.
func DecodeAttemptID(t *pb.AttemptID) message.AttemptID {
	return message.AttemptID{Coordinator: vector.NodeID(t.GetCoordinator()), Seq: t.GetSeq()}
}

func age(a message.Age) *pb.Age {
	return &pb.Age{Clock: a.Clock, Node: uint32(a.Node), Ticket: uint64(a.Ticket)}
}

func decodeAge(a *pb.Age) message.Age {
	return message.Age{Clock: a.GetClock(), Node: vector.NodeID(a.GetNode()), Ticket: record.Ticket(a.GetTicket())}
}

func ballot(b paxos.Ballot) *pb.Ballot {
	return &pb.Ballot{Epoch: uint64(b.Epoch), Round: b.Round, Master: uint32(b.Master), Fast: b.Fast}
}

func decodeBallot(b *pb.Ballot) paxos.Ballot {
	return paxos.Ballot{Epoch: paxos.Epoch(b.GetEpoch()), Round: b.GetRound(), Master: vector.NodeID(b.GetMaster()), Fast: b.GetFast()}
}

func (d *Decoder) vote(b *pb.Ballot, fate uint32) paxos.Vote {
	d.check(fate <= uint32(paxos.Reject), "fate")
	return paxos.Vote{Ballot: decodeBallot(b), Fate: paxos.Fate(fate)}
}

// Votes encodes the votes on a transaction's options, which are mostly all the same.
func Votes(votes []paxos.Vote) (runs []*pb.VoteRun) {
	for i, v := range votes {
		if i > 0 && v == votes[i-1] {
			runs[len(runs)-1].More++
		} else {
			runs = append(runs, &pb.VoteRun{Ballot: ballot(v.Ballot), Fate: uint32(v.Fate)})
		}
	}
	return runs
}

// Votes decodes the votes on a transaction's options.
func (d *Decoder) Votes(runs []*pb.VoteRun) []paxos.Vote {
	n := 0
	for _, r := range runs {
		n += int(r.GetMore()) + 1
	}
	if !d.check(n <= 2*limits.TxnRecords, "run of votes") {
		return nil
	}
	votes := make([]paxos.Vote, 0, n)
	for _, r := range runs {
		v := d.vote(r.GetBallot(), r.GetFate())
		for range r.GetMore() + 1 {
			votes = append(votes, v)
		}
	}
	return votes
}

func base(b message.Base) *pb.Base {
	return &pb.Base{Seen: Vector(b.Seen), Down: b.Down.Bytes(), Up: b.Up.Bytes()}
}

func (d *Decoder) base(b *pb.Base) message.Base {
	return message.Base{Seen: d.Vector(b.GetSeen()), Down: record.AmountFromBytes(b.GetDown()), Up: record.AmountFromBytes(b.GetUp())}
}

// Ballots encodes a record's ballots.
func Ballots(b message.Ballots) *pb.Ballots {
	return &pb.Ballots{Promised: ballot(b.Promised), Accepted: ballot(b.Accepted), Base: base(b.Base), Since: b.Since}
}

// Ballots decodes a record's ballots.
func (d *Decoder) Ballots(b *pb.Ballots) message.Ballots {
	return message.Ballots{
		Promised: decodeBallot(b.GetPromised()), Accepted: decodeBallot(b.GetAccepted()),
		Base: d.base(b.GetBase()), Since: b.GetSince(),
	}
}
