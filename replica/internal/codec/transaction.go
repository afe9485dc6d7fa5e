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
		Attempt: attemptID(e.Attempt), Committed: e.Committed, Effects: Effects(e.Effects),
		Run: uint32(e.Run), PriorRun: uint32(e.PriorRun), AttemptRun: uint32(e.AttemptRun),
	}
}

// Entry decodes a log entry.
func (d *Decoder) Entry(in *pb.Entry) message.Entry {
	e := message.Entry{
		Position: vector.Position{Log: vector.NodeID(in.GetLog()), Seq: in.GetSeq()},
		Deps:     d.Vector(in.GetDeps()), Attempt: DecodeAttemptID(in.GetAttempt()), Committed: in.GetCommitted(),
		Effects: d.Effects(in.GetEffects()),
		Run:     message.RunID(in.GetRun()), PriorRun: message.RunID(in.GetPriorRun()), AttemptRun: message.RunID(in.GetAttemptRun()),
	}
	if len(in.GetProposal()) > 0 {
		e.Proposal = d.Proposal(in.Proposal)
	}
	return e
}

// TxnID encodes a transaction's id.
func TxnID(n record.TxnID) *pb.TxnID {
	return &pb.TxnID{Origin: uint32(n.Origin), Ticket: uint64(n.Ticket)}
}

// DecodeTxnID undoes TxnID.
func DecodeTxnID(n *pb.TxnID) record.TxnID {
	return record.TxnID{Origin: vector.NodeID(n.GetOrigin()), Ticket: record.Ticket(n.GetTicket())}
}

// PendingWebhook encodes a pending webhook.
func PendingWebhook(w record.PendingWebhook) *pb.PendingWebhook {
	return &pb.PendingWebhook{Txn: TxnID(w.Txn), Text: w.Text, Verdict: uint32(w.Verdict)}
}

// PendingWebhook decodes a pending webhook.
func (d *Decoder) PendingWebhook(in *pb.PendingWebhook) record.PendingWebhook {
	d.check(in.GetVerdict() < uint32(record.VerdictExpired), "verdict")
	return record.PendingWebhook{Txn: DecodeTxnID(in.GetTxn()), Text: in.GetText(), Verdict: record.Verdict(in.GetVerdict())}
}

// Effects encodes effects.
func Effects(r record.Effects) *pb.Effects {
	if len(r.Notes)+len(r.PendingWebhooks)+len(r.Closed)+len(r.Discharged) == 0 {
		return nil
	}
	return &pb.Effects{Notes: r.Notes, PendingWebhooks: Map(r.PendingWebhooks, PendingWebhook), Closed: Map(r.Closed, TxnID), Discharged: Map(r.Discharged, TxnID)}
}

// Effects decodes effects.
func (d *Decoder) Effects(in *pb.Effects) record.Effects {
	return record.Effects{
		Notes: in.GetNotes(), PendingWebhooks: Map(in.GetPendingWebhooks(), d.PendingWebhook),
		Closed: Map(in.GetClosed(), DecodeTxnID), Discharged: Map(in.GetDischarged(), DecodeTxnID),
	}
}
