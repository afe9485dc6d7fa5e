package membership_test

import (
	"testing"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/membership"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

type member struct {
	*Node
	*membership.Formation
}

func fresh(seat vector.Seat, store message.StoreID) member {
	n := NewAt(seat, state.Fresh, "abc")
	n.Store.Identity.Store = store
	return member{n, membership.NewFormation(n.Clock, n.Store, n.Place, n.Outbox, n.Grants, n.Events, n.Slots, false)}
}

// mingle has some members greet each other until they can learn no more.
func mingle(members ...member) {
	for range 4 {
		for _, from := range members {
			for _, to := range members {
				if from == to {
					continue
				}
				from.SendHello(to.Place.Seat())
				e := &message.Envelope{Cluster: from.Cluster(), Roster: from.Store.Identity.Roster}
				for _, hello := range Sent[message.Hello](from.Node, to.Place.Seat()) {
					e.Messages = append(e.Messages, hello)
				}
				if e.Cluster == 0 || to.Cluster() == 0 {
					to.Meet(from.Place.Seat(), e)
				}
			}
		}
	}
}

func TestAClusterFormsOnceAndALostDiskRejoins(t *testing.T) {
	a, b, c := fresh(A, 1), fresh(B, 2), fresh(C, 3)
	mingle(a, b)
	Equal(t, "a cluster without C", a.Cluster(), 0)
	mingle(a, b, c)
	Equal(t, "all vote in one cluster", a.Place.Voting() && a.Cluster() == b.Cluster() && a.Cluster() == c.Cluster(), true)

	a = fresh(A, 4)
	mingle(a, b)
	Equal(t, "with one witness", a.Store.Identity.Standing, state.Fresh)
	mingle(a, b, c)
	Equal(t, "with two", a.Place.ID(), vector.NewNodeID(A, 1))
	Equal(t, "replaced", membership.MergeRoster(b.Store, b.Place, a.Store.Identity.Roster), seats.Set{A})

	promise := message.Phase1a{Key: Key("x"), Ballot: paxos.Ballot{Round: 3, Master: c.Place.ID()}}
	b.Acceptor.OnPhase1a(C, promise)
	rejoin := membership.NewRejoin(a.Formation, a.Peers, a.Acceptor, 1000)
	rejoin.Tick()
	for _, peer := range []member{b, c} {
		Equal(t, "voting before a majority has briefed it", a.Place.Voting(), false)
		seat := peer.Place.Seat()
		membership.NewRejoin(peer.Formation, peer.Peers, peer.Acceptor, 1000).OnRejoin(A, Sent[message.Rejoin](a.Node, seat)[0])
		rejoin.OnBriefing(seat, Sent[message.Briefing](peer.Node, A)[0])
	}
	Equal(t, "voting", a.Place.Voting(), true)
	Equal(t, "the promise that it has taken over", a.Slots.Get(Key("x")).Promised(), promise.Ballot)
}

type started []coordinator.System

func (s *started) StartSystem(system coordinator.System) { *s = append(*s, system) }

func TestALayoutIsWrittenWithEveryLane(t *testing.T) {
	n, systems := New("abc"), started{}
	reshaper := membership.NewReshaper(n.Clock, n.Store, n.Place, n.Peers, n.Events, &systems)
	nodes := append(n.Place.Layout().Nodes(), layout.Node{Name: "D", Region: "d"})
	Equal(t, "error", reshaper.Begin(nodes, nil), nil)
	intents, _ := systems[0].Plan()
	var written []record.Key
	for _, in := range intents {
		if in.Kind == record.KindWrite {
			written = append(written, in.Key)
		}
	}
	Equal(t, "written", written, []record.Key{state.Lane(0, 0), state.Lane(1, 0), state.Lane(2, 0), state.HorizonKey, state.LayoutKey})

	n.Peers.Suspect(B)
	n.Peers.Suspect(C)
	Equal(t, "refused with no majority", reshaper.Begin(nodes, nil) != nil, true)
}
