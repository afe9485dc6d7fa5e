package catchup_test

import (
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/catchup"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

type allShards struct{}

func (allShards) Needed() record.ShardSet { return record.AllShards }

func setUp() (*Node, *catchup.Arrivals, *catchup.Fetcher) {
	n := New("abc")
	arrivals := catchup.NewArrivals(n.Store, n.Place, n.Pending, allShards{})
	const oneEntry = 1
	return n, arrivals, catchup.NewFetcher(n.Clock, n.Peers, n.Outbox, n.Events, arrivals, oneEntry)
}

func TestEntriesWaitForTheirDependenciesAndProposals(t *testing.T) {
	n, arrivals, _ := setUp()
	first, p := n.NextEntry(B), n.Proposal(C, 1, Put("x", 1))
	second := message.Entry{Position: n.NextEntry(C).Position, Deps: vector.Vector{first.Position}, Attempt: p.ID, Committed: true}
	arrivals.Add(second, n.Store.Append)
	arrivals.Add(first, n.Store.Append)
	Equal(t, "applied without the proposal", arrivals.ApplyReady(n.Store.Append), false)
	n.Acceptor.OnPropose(p)
	arrivals.ApplyReady(n.Store.Append)
	Equal(t, "applied", n.Store.Applied, vector.Vector{first.Position, second.Position})
	Equal(t, "waiting", arrivals.Len(), 0)
}

func TestOverdueEntriesAreFetchedInChunks(t *testing.T) {
	n, _, fetcher := setUp()
	peer, _, server := setUp()
	for range 3 {
		peer.Store.Append(peer.NextEntry(B))
	}
	n.Hear(B, peer.Store.Applied)
	fetcher.Tick()
	Equal(t, "requests for what may be in transit", len(Sent[message.Fetch](n, B)), 0)
	fetcher.Tick()
	for range 3 {
		server.OnFetch(C, n.Store.Applied, Sent[message.Fetch](n, B)[0])
		fetcher.OnFetched(B, Sent[message.Fetched](peer, C)[0], n.Store.Append)
	}
	Equal(t, "applied", n.Store.Applied, peer.Store.Applied)
}

func TestOnlyASecondGoneCallsForACopy(t *testing.T) {
	n, _, fetcher := setUp()
	n.Hear(B, vector.Vector{n.NextEntry(B).Position})
	fetcher.Tick()
	for _, want := range []bool{false, true} {
		fetcher.Tick()
		Equal(t, "needs a copy", fetcher.OnFetched(B, message.Fetched{Gone: true}, n.Store.Append), want)
	}
}
