package failover

import (
	"errors"
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

const now = time.Hour

// A rig is a gateway of a cluster with nodes a and b. It keeps the calls that were sent on its last connection.
type rig struct {
	ConnConfig
	t     *testing.T
	calls []*pb.Call
}

func newRig(t *testing.T) *rig {
	l, err := layout.Found([]layout.Node{{Name: "a", Region: "a"}, {Name: "b", Region: "b"}})
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t}
	r.Board, r.Snapshots = status.NewBoard(t.Context()), snapshot.NewSource(snapshot.Config{})
	r.Coordinator, r.SetLayout = NewCoordinator(r.Board.Waiters()), func(*layout.Layout) {}
	r.Send = func(call *pb.Call) { r.calls = append(r.calls, call) }
	PublishEmpty(r.Board, r.Snapshots, l)
	return r
}

func applied(seq uint64) []uint64 { return codec.Vector(vector.Vector{{Seq: seq}}) }

// attach begins a connection to a host that has applied some entries, and lends its tickets from 1000.
func (r *rig) attach(host vector.NodeID, entries uint64) *Conn {
	r.calls = nil
	c, view := NewConn(r.ConnConfig, now), &protocol.Status{ID: host, Layout: r.Board.Status().Layout, Peers: make([]protocol.PeerStatus, 2)}
	r.hear(c, &pb.HostUpdate{Status: status.Encode(view), IdBlock: 1000, Applied: applied(entries)})
	return c
}

func (r *rig) hear(c *Conn, u *pb.HostUpdate) {
	if err := c.Hear(u, now); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) submit(t record.Ticket) <-chan record.Result {
	results, _ := r.Board.Waiters().Call(r.t.Context(), t, func() bool {
		r.Coordinator.Submit(&record.Request{Ticket: t})
		return true
	})
	return results
}

func TestAHostThatIsBehindIsNotShownAndIsGivenUp(t *testing.T) {
	r := newRig(t)
	r.attach(0, 5).Close(now)
	c := r.attach(1, 4)
	if shown := r.Board.Status().Self().Applied.Sum(); c.CaughtUp() || shown != 5 || len(r.calls) != 1 || r.calls[0].Verb != pb.Call_VERB_BARRIER {
		t.Errorf("it shows %d entries, and has sent %v", shown, r.calls)
	}
	if err := c.Hear(&pb.HostUpdate{Applied: applied(4)}, now+2*limits.UnreachableWait); !errors.Is(err, ErrStalled) {
		t.Errorf("got %v", err)
	}
}

func TestTheNextHostIsAskedForAVerdictAndGetsNoRequest(t *testing.T) {
	r := newRig(t)
	first := r.attach(0, 1)
	sent, unsent := r.Coordinator.Ticket(), r.Coordinator.Ticket()
	results := r.submit(sent)
	first.Close(now)
	second := r.attach(1, 1)
	if res := <-r.submit(unsent); res.Outcome != record.Closed {
		t.Errorf("a ticket of the first host is %v", res.Outcome)
	}
	if len(r.calls) != 1 || r.calls[0].Verb != pb.Call_VERB_RESOLVE || codec.DecodeTxnID(r.calls[0].Txn) != (record.TxnID{Ticket: 1000}) || r.Coordinator.HasResolved() {
		t.Fatalf("it has sent %v", r.calls)
	}
	answer := codec.Result(record.Result{Ticket: sent, Outcome: record.Answered, Verdict: record.VerdictCommitted})
	r.hear(second, &pb.HostUpdate{Applied: applied(2), Results: []*pb.Result{answer}})
	if res := <-results; res.Outcome != record.Committed || !r.Coordinator.HasResolved() {
		t.Errorf("the request is %v", res.Outcome)
	}
}

func TestNotesAreSentToOneHostOnly(t *testing.T) {
	r := newRig(t)
	first := r.attach(0, 1)
	r.Coordinator.Publish(r.Coordinator.Ticket(), record.Effects{Notes: []byte("hello"), Discharged: []record.TxnID{{Ticket: 1}}})
	first.Close(now)
	r.attach(1, 1)
	if len(r.calls) != 1 || r.calls[0].Effects.Notes != nil || len(r.calls[0].Effects.Discharged) != 1 {
		t.Errorf("the second host gets %v", r.calls)
	}
}

func TestAHostThatStalledGoesLast(t *testing.T) {
	view := newRig(t).Board.Status()
	c := NewChooser("b", func(int) []int { return []int{0, 1} })
	best := func() string { return c.Candidates(view)[0].Name }
	atFirst := best()
	c.Left("b", false)
	afterStall := best()
	c.Left("a", true)
	if got := atFirst + afterStall + best(); got != "bab" {
		t.Errorf("the first choices are %q", got)
	}
}
