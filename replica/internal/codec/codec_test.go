package codec

import (
	"math"
	"math/big"
	"reflect"
	"testing"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func key(body string) record.Key { return record.NewKey(1, []byte(body), 1) }

var huge, least = record.AmountFromBig(new(big.Int).Lsh(big.NewInt(-3), 90)), record.AmountOf(math.MinInt64)

func sampleProposal() *message.Proposal {
	name := record.TxnID{Origin: 2, Ticket: 3}
	p := &message.Proposal{
		ID: message.AttemptID{Coordinator: 1, Seq: 9}, Age: message.Age{Clock: 1, Node: 2, Ticket: 3}, Seen: vector.Vector{{Log: 1, Seq: 2}, {Log: 3, Seq: 4}},
		Epochs: []paxos.Epoch{7}, Clear: []record.Span{{Start: "a", End: "b"}}, Named: true, Ordered: true,
		Effects: record.Effects{Notes: []byte("n"), PendingWebhooks: []record.PendingWebhook{{Txn: name, Text: []byte("w")}}, Closed: []record.TxnID{name}, Discharged: []record.TxnID{name}},
		Gates:   []record.Option{{Key: key("a"), Kind: record.KindDelta}},
		Writes: record.NewWriteSet([]record.Option{
			{Key: key("b"), Kind: record.KindGuard}, {Key: key("c")},
			{Key: key("d"), Value: &record.Value{Bytes: []byte("row")}}, {Key: key("e"), Value: &record.Value{Counter: true, Amount: huge}},
			{Key: key("f"), Kind: record.KindDelta, Delta: &record.Delta{Amount: record.AmountOf(-300), Lower: least, Upper: record.AmountOf(math.MaxInt64)}},
			{Key: key("g"), Kind: record.KindDelta, Delta: &record.Delta{Amount: record.AmountOf(5), Greatest: true}},
			{Key: key("h"), Kind: record.KindDelta},
		}),
	}
	p.Shards = message.ShardsOf(p.Gates, p.Writes)
	Seal(p)
	return p
}

// sample is an envelope with a message of each kind, and something in every field.
func sample() *message.Envelope {
	p := sampleProposal()
	v, id, age, effects := p.Seen, p.ID, p.Age, p.Effects
	b := paxos.Ballot{Epoch: 1, Round: 2, Master: 3, Fast: true}
	casts, base := []message.Cast{{Attempt: id, Vote: paxos.Vote{Ballot: b, Fate: paxos.Reject}}}, message.Base{Seen: v, Down: huge, Up: least}
	stub := message.Entry{Position: v[0], Deps: v, Attempt: id, Committed: true, Proposal: &message.Proposal{ID: id, Shards: 6, Stub: true}}
	Seal(stub.Proposal)
	founding, _ := layout.Found([]layout.Node{{Name: "a", Region: "r"}})
	changing, _ := founding.Toward([]layout.Node{{Name: "a", Region: "r", Addr: "x"}, {Name: "b", Region: "r", Addr: "y"}}, nil)
	claims := []message.Claim{{Key: key("a"), Kind: record.KindGuard, Age: age}}
	entry := message.Entry{Position: v[0], Deps: v, Attempt: id, Committed: true, Proposal: p, Effects: effects}
	return &message.Envelope{From: 1, Cluster: 2, Roster: []vector.NodeID{0, 1}, Voting: true, Applied: v, Sent: 3, Echo: 4, EchoAge: 5, Kept: 6, Copied: 7, Bulk: true, BulkEcho: 8, Messages: []message.Message{
		message.Propose{Proposal: p}, message.Poll{Attempt: id}, message.Want{Attempt: id},
		message.Phase2b{Attempt: id, Votes: []paxos.Vote{casts[0].Vote, casts[0].Vote, {}}, Basis: v},
		message.Phase1a{Key: key("a"), Ballot: b}, message.Phase1b{Key: key("a"), Promised: b, Accepted: b.Classic(), Casts: casts},
		message.Phase2a{Key: key("a"), Ballot: b, Base: base, Casts: casts}, message.Resend{Key: key("a")},
		message.Learned{Entry: entry}, message.Fetch{Needs: 3, Lacks: id},
		message.Fetched{Entries: []message.Entry{entry, stub}, More: true, Gone: true, Lacked: p},
		message.Claims{Claims: claims},
		message.CopyRequest{Session: 1, Cursor: []byte("c"), Shards: 3, OnlyShards: true},
		message.CopyChunk{Session: 1, View: 2, Shards: 3, Cursor: []byte("c"), Next: []byte("n"), Rows: []message.Row{{Key: []byte("k"), Value: []byte("v")}}},
		message.Hello{Store: 1, Yours: 2, Founders: []message.StoreID{1, 2}, Layout: changing.Stamped(4, nil), Witness: true}, message.Rejoin{Cursor: []byte("c")},
		message.Briefing{Cursor: []byte("c"), Next: []byte("n"), Undecided: []message.AttemptID{id},
			Ballots: []message.RecordBallots{{Key: key("a"), Ballots: message.Ballots{Promised: b, Accepted: b, Base: base, Since: 4}}}},
		message.Inquire{Ticket: 1}, message.InUse{Ticket: 2}, message.Probe{Ticket: 3, Lease: true, Spaces: []record.Space{16}},
		message.Probed{Ticket: 4, Pending: []message.AttemptID{id}, Polled: []message.AttemptID{id, id}, Local: true, Declined: true},
		message.Check{Number: 1, Age: age, Seen: v, Intents: []record.Intent{{Option: *p.Option(0), Read: v}, {Option: *p.Option(1), Read: v}, {Option: *p.Option(5)}}},
		message.Checked{Number: 1, Ticket: 2, Report: message.Report{Finding: message.Stale, Key: key("a"), Contended: claims}},
		message.Urge{Attempt: id, Options: []uint32{1}, Votes: []paxos.Vote{casts[0].Vote}, Heard: 5, Overdue: true, Impatient: true},
	}}
}

func TestEveryMessageComesBack(t *testing.T) {
	got, err := UnmarshalEnvelope(MarshalEnvelope(sample()))
	if err != nil || !reflect.DeepEqual(got, sample()) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, sample())
	}
}

// FuzzEnvelope requires that whatever decodes at all encodes again to the same meaning.
func FuzzEnvelope(f *testing.F) {
	for _, msg := range sample().Messages {
		f.Add(MarshalEnvelope(&message.Envelope{Messages: []message.Message{msg}}))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		first, err := UnmarshalEnvelope(b)
		if err != nil {
			return
		}
		canonical := MarshalEnvelope(first)
		if again, err := UnmarshalEnvelope(canonical); err != nil || string(MarshalEnvelope(again)) != string(canonical) {
			t.Errorf("%+v came back as %+v, %v", first, again, err)
		}
	})
}
