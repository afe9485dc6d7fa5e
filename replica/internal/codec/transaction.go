package codec

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func option(o record.Option) *pb.Option {
	f := o.Flatten()
	return &pb.Option{Key: []byte(f.Key), Op: pb.Option_Op(f.Op), Value: f.Value, Lower: f.Lower, Upper: f.Upper}
}

func (d *Decoder) option(in *pb.Option) record.Option {
	f := record.FlatOption{Key: record.Key(in.GetKey()), Op: record.Op(in.GetOp()), Value: in.GetValue(), Lower: in.GetLower(), Upper: in.GetUpper()}
	var room *record.Value
	if op := in.GetOp(); op == pb.Option_OP_PUT || op == pb.Option_OP_PUT_COUNTER {
		room = new(record.Value)
	}
	if !d.check(pb.Option_Op(f.Op) == in.GetOp(), "option") {
		return record.Option{}
	}
	o, valid := f.Option(room)
	d.check(valid, "option")
	return o
}

// Entry encodes a log entry but for its proposal, which CarryEntry adds.
func Entry(e message.Entry) *pb.Entry {
	return &pb.Entry{
		Log: uint32(e.Position.Log), Seq: e.Position.Seq, Deps: Vector(e.Deps),
		Txn: txnID(e.Txn), Committed: e.Committed, Rider: Rider(e.Rider),
		Run: uint32(e.Run), PriorRun: uint32(e.PriorRun), TxnRun: uint32(e.TxnRun),
	}
}

// Entry decodes a log entry.
func (d *Decoder) Entry(in *pb.Entry) message.Entry {
	e := message.Entry{
		Position: vector.Position{Log: vector.NodeID(in.GetLog()), Seq: in.GetSeq()},
		Deps:     d.Vector(in.GetDeps()), Txn: DecodeTxnID(in.GetTxn()), Committed: in.GetCommitted(),
		Rider: d.Rider(in.GetRider()),
		Run:   message.RunID(in.GetRun()), PriorRun: message.RunID(in.GetPriorRun()), TxnRun: message.RunID(in.GetTxnRun()),
	}
	if len(in.GetProposal()) > 0 {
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
