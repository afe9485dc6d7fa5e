package codec

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func option(o record.Option) *pb.Option {
	out := &pb.Option{Key: []byte(o.Key)}
	switch {
	case o.Kind == record.KindGuard:
		out.Op = pb.Option_OP_GUARD
	case o.Kind == record.KindDelta && o.Delta == nil:
		out.Op = pb.Option_OP_SHARE
	case o.Kind == record.KindDelta && o.Delta.Greatest:
		out.Op, out.Value = pb.Option_OP_GREATEST, Amount(o.Delta.Amount)
	case o.Kind == record.KindDelta:
		out.Op, out.Value = pb.Option_OP_ADD, Amount(o.Delta.Amount)
		out.Lower, out.Upper = Amount(o.Delta.Lower), Amount(o.Delta.Upper)
	case o.Value == nil:
		out.Op = pb.Option_OP_DELETE
	case o.Value.Counter:
		out.Op, out.Value = pb.Option_OP_PUT_COUNTER, Amount(o.Value.Amount)
	default:
		out.Op, out.Value = pb.Option_OP_PUT, o.Value.Bytes
	}
	return out
}

func (d *Decoder) option(in *pb.Option) record.Option {
	o := record.Option{Key: d.key(in.GetKey()), Kind: record.KindWrite}
	switch in.GetOp() {
	case pb.Option_OP_GUARD:
		o.Kind = record.KindGuard
	case pb.Option_OP_SHARE:
		o.Kind = record.KindDelta
	case pb.Option_OP_ADD, pb.Option_OP_GREATEST:
		o.Kind, o.Delta = record.KindDelta, &record.Delta{
			Amount: DecodeAmount(in.Value), Lower: DecodeAmount(in.Lower), Upper: DecodeAmount(in.Upper),
			Greatest: in.Op == pb.Option_OP_GREATEST,
		}
	case pb.Option_OP_DELETE:
	case pb.Option_OP_PUT_COUNTER:
		o.Value = &record.Value{Counter: true, Amount: DecodeAmount(in.Value)}
	case pb.Option_OP_PUT:
		o.Value = &record.Value{Bytes: in.Value}
	default:
		d.check(false, "option")
	}
	return o
}

// Proposal encodes a proposal, which may be nil.
func Proposal(p *message.Proposal) *pb.Proposal {
	if p == nil {
		return nil
	}
	out := &pb.Proposal{
		Id: txnID(p.ID), Age: age(p.Age), Seen: Vector(p.Seen),
		Options: Map(p.Options, option), Epochs: Numbers[uint64](p.Epochs),
		Clear: Map(p.Clear, Span), Watches: Map(p.Watches, watch),
		Named: p.Named, Ordered: p.Ordered, Rider: Rider(p.Rider), Run: uint32(p.Run),
	}
	if p.Stub {
		out.Stub = uint32(p.Shards)
	}
	return out
}

// Proposal decodes a proposal.
func (d *Decoder) Proposal(in *pb.Proposal) *message.Proposal {
	p := &message.Proposal{
		ID: decodeTxnID(in.GetId()), Age: decodeAge(in.GetAge()), Seen: d.Vector(in.GetSeen()),
		Options: Map(in.GetOptions(), d.option), Epochs: Numbers[paxos.Epoch](in.GetEpochs()),
		Clear: Map(in.GetClear(), DecodeSpan), Watches: Map(in.GetWatches(), d.watch),
		Named: in.GetNamed(), Ordered: in.GetOrdered(), Run: message.RunID(in.GetRun()), Rider: d.Rider(in.GetRider()),
	}
	if p.Shards, p.Stub = record.ShardSet(in.GetStub()), in.GetStub() != 0; !p.Stub && d.Err == nil {
		p.Shards = message.ShardsOf(p.Options)
	}
	d.check((p.Stub || 0 < len(p.Epochs)) && len(p.Epochs) <= len(p.Options), "list of gates")
	for i := 1; i < len(p.Options); i++ {
		d.check(p.Options[i-1].Key < p.Options[i].Key, "order of options")
	}
	return p
}

// whole decodes a proposal that must be no stub.
func (d *Decoder) whole(in *pb.Proposal) *message.Proposal {
	d.check(in.GetStub() == 0, "proposal")
	return d.Proposal(in)
}

// Entry encodes a log entry.
func Entry(e message.Entry) *pb.Entry {
	return &pb.Entry{
		Log: uint32(e.Position.Log), Seq: e.Position.Seq, Deps: Vector(e.Deps),
		Txn: txnID(e.Txn), Committed: e.Committed, Proposal: Proposal(e.Proposal), Rider: Rider(e.Rider),
		Run: uint32(e.Run), PriorRun: uint32(e.PriorRun), TxnRun: uint32(e.TxnRun),
	}
}

// Entry decodes a log entry.
func (d *Decoder) Entry(in *pb.Entry) message.Entry {
	e := message.Entry{
		Position: vector.Position{Log: vector.NodeID(in.GetLog()), Seq: in.GetSeq()},
		Deps:     d.Vector(in.GetDeps()), Txn: decodeTxnID(in.GetTxn()), Committed: in.GetCommitted(),
		Rider: d.Rider(in.GetRider()),
		Run:   message.RunID(in.GetRun()), PriorRun: message.RunID(in.GetPriorRun()), TxnRun: message.RunID(in.GetTxnRun()),
	}
	if in.GetProposal() != nil {
		e.Proposal = d.Proposal(in.Proposal)
	}
	return e
}

// Name encodes a name.
func Name(n record.Name) *pb.Name {
	return &pb.Name{Origin: uint32(n.Origin), Ticket: uint64(n.Ticket)}
}

// DecodeName undoes Name.
func DecodeName(n *pb.Name) record.Name {
	return record.Name{Origin: vector.NodeID(n.GetOrigin()), Ticket: record.Ticket(n.GetTicket())}
}

// Will encodes a will.
func Will(w record.Will) *pb.Will {
	return &pb.Will{Name: Name(w.Name), Text: w.Text, Verdict: uint32(w.Verdict)}
}

// Will decodes a will.
func (d *Decoder) Will(in *pb.Will) record.Will {
	d.check(in.GetVerdict() < uint32(record.VerdictExpired), "verdict")
	return record.Will{Name: DecodeName(in.GetName()), Text: in.GetText(), Verdict: record.Verdict(in.GetVerdict())}
}

// Rider encodes a rider.
func Rider(r record.Rider) *pb.Rider {
	if len(r.Notes)+len(r.Wills)+len(r.Closed)+len(r.Discharged) == 0 {
		return nil
	}
	return &pb.Rider{Notes: r.Notes, Wills: Map(r.Wills, Will), Closed: Map(r.Closed, Name), Discharged: Map(r.Discharged, Name)}
}

// Rider decodes a rider.
func (d *Decoder) Rider(in *pb.Rider) record.Rider {
	return record.Rider{
		Notes: in.GetNotes(), Wills: Map(in.GetWills(), d.Will),
		Closed: Map(in.GetClosed(), DecodeName), Discharged: Map(in.GetDischarged(), DecodeName),
	}
}
