package reads_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/internal/protocol/lease"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/reads"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func setUp() (*Node, *reads.Lease, *reads.Barriers) {
	n := New("abc")
	l := reads.NewLease(n.Clock, n.Store, n.Place, n.Peers, n.Outbox, n.Grants, n.Pending)
	return n, l, reads.NewBarriers(l, n.Events, n.Answer)
}

func TestWhichRepliesSettleABarrier(t *testing.T) {
	b, c := vector.NodeID(B), vector.NodeID(C)
	for name, reply := range map[string]struct {
		applied vector.Vector
		probed  message.Probed
		settles bool
	}{
		"nothing new":                    {settles: true},
		"an entry that is lacking":       {applied: vector.Vector{{Log: b, Seq: 1}}},
		"the sender's own attempt":       {probed: message.Probed{Pending: []message.AttemptID{{Coordinator: b, Seq: 1}}}, settles: true},
		"a silent coordinator's attempt": {probed: message.Probed{Pending: []message.AttemptID{{Coordinator: c, Seq: 1}}}},
		"an attempt that was polled":     {probed: message.Probed{Polled: []message.AttemptID{{Coordinator: b, Seq: 1}}}},
	} {
		n, _, barriers := setUp()
		barriers.Add(1, nil)
		barriers.Pass()
		reply.probed.Ticket = Sent[message.Probe](n, B)[0].Ticket
		barriers.OnProbed(b, reply.applied, reply.probed)
		barriers.Pass()
		Equal(t, name, len(n.Results) == 1, reply.settles)
	}
}

func TestALeaseSparesTheTripUntilATenthBeforeItsEnd(t *testing.T) {
	n, l, barriers := setUp()
	home := state.Gate{Placement: record.Placement{Home: "a"}}
	n.Commit(gates.Write(n.Store, state.GateKey(record.FirstTable, 0), home.Value()).Option)
	local := func(ticket record.Ticket) bool {
		barriers.Add(ticket, []record.Space{record.FirstTable})
		barriers.Pass()
		return len(Sent[message.Probe](n, B)) == 0
	}
	Equal(t, "the first read is local", local(1), false)
	l.Tick()
	n.Pass(500 * time.Millisecond)
	barriers.OnProbed(vector.NodeID(B), nil, message.Probed{Ticket: Sent[message.Probe](n, B)[0].Ticket})
	l.Tick()
	barriers.Cancel(1)
	Equal(t, "a read under the lease", local(2), true)
	n.Pass(lease.Length*9/10 - 500*time.Millisecond)
	Equal(t, "a read near its end", local(3), false)
}
