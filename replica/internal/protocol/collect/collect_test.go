package collect_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/collect"
	"mdcc/replica/internal/protocol/coordinator"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A fixture plays the coordinator and the donor.
type fixture struct {
	*Node
	c       *collect.Collector
	started []coordinator.System
}

func (f *fixture) StartSystem(s coordinator.System) { f.started = append(f.started, s) }
func (f *fixture) InUse(record.Ticket) bool         { return false }
func (f *fixture) Serving(vector.Seat) bool         { return false }
func (f *fixture) Copied(vector.Seat) vector.Vector { return nil }

func setUp(l collect.Limits) *fixture {
	n := New("abc")
	f := &fixture{Node: n}
	l.SweepEvery = time.Minute
	f.c = collect.New(collect.Parts{Clock: n.Clock, Store: n.Store, Place: n.Place, Peers: n.Peers, Events: n.Events, Slots: n.Slots, Coordinator: f, Donor: f}, l)
	return f
}

// commitStarted commits the one system transaction that has been started.
func (f *fixture) commitStarted(t *testing.T) {
	Equal(t, "system transactions", len(f.started), 1)
	intents, _ := f.started[0].Plan()
	for _, in := range intents {
		f.Commit(in.Option)
	}
	f.started = nil
}

func TestTheLogIsKeptUntilEveryNodeHasIt(t *testing.T) {
	f := setUp(collect.Limits{LogBytes: 1 << 20})
	f.Commit(Put("x", 1))
	f.Hear(B, f.Store.Applied)
	f.c.Collect(false)
	Equal(t, "truncated while C lacks it", f.Store.Truncated, nil)
	f.Hear(C, f.Store.Applied)
	f.c.Collect(true)
	Equal(t, "truncated while shards are acquired", f.Store.Truncated, nil)
	f.c.Collect(false)
	Equal(t, "truncated", f.Store.Truncated, f.Store.Applied)
}

func TestALongLogIsTruncatedNoFurtherThanTheHorizon(t *testing.T) {
	f := setUp(collect.Limits{LogBytes: 1})
	f.Peers.Suspect(C)
	f.Commit(Put("x", 1))
	horizon := f.Store.Applied
	f.Hear(B, horizon)
	f.c.Collect(false)
	Equal(t, "truncated with no horizon", f.Store.Truncated, nil)
	f.commitStarted(t)
	f.Hear(B, f.Store.Applied)
	f.c.Collect(false)
	Equal(t, "truncated", f.Store.Truncated, horizon)
}

func TestACrowdedGateIsRenewed(t *testing.T) {
	f := setUp(collect.Limits{LogBytes: 1 << 20, BallotsPerGate: 1})
	for _, name := range []string{"x", "y"} {
		f.c.Collect(false)
		f.Acceptor.OnPhase1a(B, message.Phase1a{Key: Key(name), Ballot: paxos.Ballot{Round: 1, Master: vector.NodeID(B)}})
	}
	f.c.Collect(false)
	f.commitStarted(t)
	Equal(t, "a new epoch", f.Store.Gate(state.GateFor(Key("x"))).Epoch > 0, true)
}
