package codec

import (
	"fmt"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

func cast(c message.Cast) *pb.Cast {
	return &pb.Cast{Attempt: attemptID(c.Attempt), Ballot: ballot(c.Vote.Ballot), Fate: uint32(c.Vote.Fate)}
}

func (d *Decoder) cast(c *pb.Cast) message.Cast {
	return message.Cast{Attempt: DecodeAttemptID(c.GetAttempt()), Vote: d.vote(c.GetBallot(), c.GetFate())}
}

// encodeMessage converts any message that Buffers.message does not write itself.
func encodeMessage(msg message.Message) *pb.Message {
	out := new(pb.Message)
	switch m := msg.(type) {
	case message.Poll:
		out.Kind = &pb.Message_Poll{Poll: attemptID(m.Attempt)}
	case message.Want:
		out.Kind = &pb.Message_Want{Want: attemptID(m.Attempt)}
	case message.Phase2b:
		out.Kind = &pb.Message_Phase2B{Phase2B: &pb.Phase2B{Attempt: attemptID(m.Attempt), Votes: Votes(m.Votes), Basis: Vector(m.Basis)}}
	case message.Phase1a:
		out.Kind = &pb.Message_Phase1A{Phase1A: &pb.Phase1A{Key: []byte(m.Key), Ballot: ballot(m.Ballot)}}
	case message.Phase1b:
		out.Kind = &pb.Message_Phase1B{Phase1B: &pb.Phase1B{
			Key: []byte(m.Key), Promised: ballot(m.Promised), Accepted: ballot(m.Accepted), Casts: Map(m.Casts, cast),
		}}
	case message.Phase2a:
		out.Kind = &pb.Message_Phase2A{Phase2A: &pb.Phase2A{
			Key: []byte(m.Key), Ballot: ballot(m.Ballot), Base: base(m.Base), Casts: Map(m.Casts, cast),
		}}
	case message.Resend:
		out.Kind = &pb.Message_Resend{Resend: []byte(m.Key)}
	case message.Fetch:
		out.Kind = &pb.Message_Fetch{Fetch: &pb.Fetch{Needs: uint32(m.Needs), Lacks: attemptID(m.Lacks)}}
	case message.Claims:
		out.Kind = &pb.Message_Claims{Claims: &pb.Claims{Claims: Map(m.Claims, claim)}}
	case message.CopyRequest:
		out.Kind = &pb.Message_CopyRequest{CopyRequest: &pb.CopyRequest{
			Session: m.Session, Cursor: m.Cursor, Shards: uint32(m.Shards), OnlyShards: m.OnlyShards,
		}}
	case message.CopyChunk:
		out.Kind = &pb.Message_CopyChunk{CopyChunk: &pb.CopyChunk{
			Session: m.Session, View: m.View, Cursor: m.Cursor, Next: m.Next, Shards: uint32(m.Shards),
			Rows: Map(m.Rows, func(r message.Row) *pb.CopyChunk_Row { return &pb.CopyChunk_Row{Key: r.Key, Value: r.Value} }),
		}}
	case message.Hello:
		out.Kind = &pb.Message_Hello{Hello: &pb.Hello{
			Store: uint64(m.Store), Yours: uint64(m.Yours), Founders: Numbers[uint64](m.Founders), Layout: Layout(m.Layout), Witness: m.Witness,
		}}
	case message.Rejoin:
		out.Kind = &pb.Message_Rejoin{Rejoin: m.Cursor}
	case message.Briefing:
		out.Kind = &pb.Message_Briefing{Briefing: &pb.Briefing{
			Cursor: m.Cursor, Next: m.Next, Undecided: Map(m.Undecided, attemptID),
			Pending: Map(m.Pending, func(h message.PendingAttempt) *pb.Briefing_Transaction {
				return &pb.Briefing_Transaction{Proposal: Proposal(h.Proposal), Votes: Votes(h.Votes)}
			}),
			Ballots: Map(m.Ballots, func(b message.RecordBallots) *pb.Briefing_Item {
				return &pb.Briefing_Item{Key: []byte(b.Key), Ballots: Ballots(b.Ballots)}
			}),
		}}
	case message.Inquire:
		out.Kind = &pb.Message_Inquire{Inquire: uint64(m.Ticket)}
	case message.InUse:
		out.Kind = &pb.Message_InUse{InUse: uint64(m.Ticket)}
	case message.Probe:
		out.Kind = &pb.Message_Probe{Probe: &pb.Probe{Ticket: uint64(m.Ticket), Lease: m.Lease, Spaces: Numbers[uint32](m.Spaces)}}
	case message.Probed:
		out.Kind = &pb.Message_Probed{Probed: &pb.Probed{
			Ticket: uint64(m.Ticket), Pending: Map(m.Pending, attemptID), Polled: Map(m.Polled, attemptID), Local: m.Local, Declined: m.Declined,
		}}
	case message.Check:
		out.Kind = &pb.Message_Check{Check: check(m)}
	case message.Checked:
		out.Kind = &pb.Message_Checked{Checked: checked(m)}
	case message.Urge:
		out.Kind = &pb.Message_Urge{Urge: urge(m)}
	default:
		panic(fmt.Sprintf("codec: no encoding for %T", msg))
	}
	return out
}

func (d *Decoder) message(in *pb.Message) message.Message {
	switch k := in.GetKind().(type) {
	case *pb.Message_Propose:
		return message.Propose{Proposal: d.whole(k.Propose)}
	case *pb.Message_Poll:
		return message.Poll{Attempt: DecodeAttemptID(k.Poll)}
	case *pb.Message_Want:
		return message.Want{Attempt: DecodeAttemptID(k.Want)}
	case *pb.Message_Phase2B:
		m := k.Phase2B
		return message.Phase2b{Attempt: DecodeAttemptID(m.Attempt), Votes: d.Votes(m.Votes), Basis: d.Vector(m.Basis)}
	case *pb.Message_Phase1A:
		return message.Phase1a{Key: d.key(k.Phase1A.Key), Ballot: decodeBallot(k.Phase1A.Ballot)}
	case *pb.Message_Phase1B:
		m := k.Phase1B
		return message.Phase1b{Key: d.key(m.Key), Promised: decodeBallot(m.Promised), Accepted: decodeBallot(m.Accepted), Casts: Map(m.Casts, d.cast)}
	case *pb.Message_Phase2A:
		m := k.Phase2A
		return message.Phase2a{Key: d.key(m.Key), Ballot: decodeBallot(m.Ballot), Base: d.base(m.Base), Casts: Map(m.Casts, d.cast)}
	case *pb.Message_Resend:
		return message.Resend{Key: d.key(k.Resend)}
	case *pb.Message_Learned:
		return message.Learned{Entry: d.Entry(k.Learned)}
	case *pb.Message_Fetch:
		return message.Fetch{Needs: record.ShardSet(k.Fetch.Needs), Lacks: DecodeAttemptID(k.Fetch.Lacks)}
	case *pb.Message_Fetched:
		m := message.Fetched{Entries: Map(k.Fetched.Entries, d.Entry), More: k.Fetched.More, Gone: k.Fetched.Gone}
		if len(k.Fetched.Lacked) > 0 {
			m.Lacked = d.whole(k.Fetched.Lacked)
		}
		return m
	case *pb.Message_Claims:
		return message.Claims{Claims: Map(k.Claims.Claims, d.claim)}
	case *pb.Message_CopyRequest:
		m := k.CopyRequest
		return message.CopyRequest{Session: m.Session, Cursor: m.Cursor, Shards: record.ShardSet(m.Shards), OnlyShards: m.OnlyShards}
	case *pb.Message_CopyChunk:
		m := k.CopyChunk
		return message.CopyChunk{
			Session: m.Session, View: m.View, Cursor: m.Cursor, Next: m.Next, Shards: record.ShardSet(m.Shards),
			Rows: Map(m.Rows, func(r *pb.CopyChunk_Row) message.Row { return message.Row{Key: r.Key, Value: r.Value} }),
		}
	case *pb.Message_Hello:
		m := k.Hello
		return message.Hello{
			Store: message.StoreID(m.Store), Yours: message.StoreID(m.Yours), Founders: Numbers[message.StoreID](m.Founders),
			Layout: d.Layout(m.Layout), Witness: m.Witness,
		}
	case *pb.Message_Rejoin:
		return message.Rejoin{Cursor: k.Rejoin}
	case *pb.Message_Briefing:
		m := k.Briefing
		return message.Briefing{
			Cursor: m.Cursor, Next: m.Next, Undecided: Map(m.Undecided, DecodeAttemptID),
			Pending: Map(m.Pending, func(in *pb.Briefing_Transaction) message.PendingAttempt {
				h := message.PendingAttempt{Proposal: d.Proposal(in.GetProposal()), Votes: d.Votes(in.GetVotes())}
				d.check(!h.Proposal.Stub && len(h.Votes) == h.Proposal.Len(), "held transaction")
				return h
			}),
			Ballots: Map(m.Ballots, func(b *pb.Briefing_Item) message.RecordBallots {
				return message.RecordBallots{Key: d.key(b.Key), Ballots: d.Ballots(b.Ballots)}
			}),
		}
	case *pb.Message_Inquire:
		return message.Inquire{Ticket: record.Ticket(k.Inquire)}
	case *pb.Message_InUse:
		return message.InUse{Ticket: record.Ticket(k.InUse)}
	case *pb.Message_Probe:
		return message.Probe{Ticket: record.Ticket(k.Probe.Ticket), Lease: k.Probe.Lease, Spaces: Numbers[record.Space](k.Probe.Spaces)}
	case *pb.Message_Probed:
		m := k.Probed
		return message.Probed{
			Ticket: record.Ticket(m.Ticket), Pending: Map(m.Pending, DecodeAttemptID), Polled: Map(m.Polled, DecodeAttemptID), Local: m.Local, Declined: m.Declined,
		}
	case *pb.Message_Check:
		return d.checkMessage(k.Check)
	case *pb.Message_Checked:
		return d.checked(k.Checked)
	case *pb.Message_Urge:
		return d.urge(k.Urge)
	}
	d.check(false, "message")
	return nil
}
