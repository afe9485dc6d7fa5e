// Package parttest sets up what a test of one part of the protocol needs: a store in memory, and the parts
// up to the acceptor. The test plays the other nodes, by handing the part messages and looking at what it sends.
package parttest

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/lease"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// The seats of a test's cluster. The node under test is A, unless the test asks for another.
const (
	A vector.Seat = iota
	B
	C
	D
	E
)

// A Node has the lowest parts of one node.
type Node struct {
	Disk     Disk
	Clock    *clock.Clock
	Events   *event.Counts
	Store    *state.Store
	Place    *place.Place
	Peers    *peers.Peers
	Outbox   *outbox.Outbox
	Grants   *lease.Grants
	Slots    *acceptor.Slots
	Pending  *acceptor.Pending
	Acceptor *acceptor.Acceptor

	// Results has what was given to Answer.
	Results []record.Result

	sent map[vector.Seat][]message.Message
}

// New returns node A of a cluster that has formed, in which all nodes are live.
// Each letter of regions is a node, and names its region: "aab" is three nodes in two regions.
func New(regions string) *Node { return NewAt(A, state.Voting, regions) }

// NewAt is New for any seat and standing.
func NewAt(seat vector.Seat, standing state.Standing, regions string) *Node {
	var nodes []layout.Node
	for i, region := range regions {
		nodes = append(nodes, layout.Node{Name: vector.NodeID(i).String(), Region: string(region)})
	}
	l, err := layout.Found(nodes)
	if err != nil {
		panic(err)
	}
	disk := Disk{}
	store := state.Open(disk, state.Identity{Store: message.StoreID(1 + seat), Layout: l, Seat: seat, Standing: standing})
	if standing != state.Fresh {
		store.Keep(l.Members[seat].Keeps())
	}
	return start(disk, store, time.Hour)
}

// Restart returns the node that starts on this one's disk.
func (n *Node) Restart() *Node {
	n.Pending.SaveVotes()
	n.Store.Flush()
	return start(n.Disk, state.Open(n.Disk, state.Identity{}), n.Clock.Now)
}

func start(disk Disk, store *state.Store, now time.Duration) *Node {
	n := &Node{Disk: disk, Store: store, Clock: &clock.Clock{Started: now, Now: now}, Events: new(event.Counts), sent: map[vector.Seat][]message.Message{}}
	n.Place = place.New(store, nil, false)
	n.Peers = peers.New(n.Clock, n.Place, 1)
	n.Outbox = outbox.New(n.Clock, n.Place)
	n.Grants = lease.New(n.Clock, store, n.Place)
	n.Slots = acceptor.NewSlots(n.Clock, store, n.Place)
	n.Pending = acceptor.NewPending(n.Clock, store, n.Place, n.Peers, n.Outbox, n.Slots)
	n.Acceptor = acceptor.New(n.Pending, n.Grants, n.Events)
	n.Acceptor.Load()
	for seat := range n.Place.Others() {
		n.Hear(seat, nil)
	}
	return n
}

// Answer takes a part's result.
func (n *Node) Answer(r record.Result) { n.Results = append(n.Results, r) }

// Hear has a peer answer at once, and say that it votes and has applied a vector. It returns the envelope.
func (n *Node) Hear(seat vector.Seat, applied vector.Vector) *message.Envelope {
	e := &message.Envelope{
		From: n.Place.Occupant(seat), Roster: n.Store.Identity.Roster, Voting: true, Echo: n.Clock.Now,
		Applied: applied, Kept: n.Place.Layout().Members[seat].Keeps(), Stamp: message.Stamp{Run: 1},
	}
	n.Peers.Hear(seat, e)
	return e
}

// Pass lets time pass, in which the peers that are reachable go on answering.
func (n *Node) Pass(d time.Duration) {
	n.Clock.Now += d
	for seat := range n.Place.Others() {
		if n.Peers.Reachable(seat) {
			n.Hear(seat, nil)
		}
	}
}

// Sent returns the messages of one type that a node has sent to a seat since the last such call.
func Sent[M message.Message](n *Node, to vector.Seat) (found []M) {
	n.Outbox.Flush(func(seat vector.Seat, messages []message.Message) { n.sent[seat] = append(n.sent[seat], messages...) })
	n.sent[to] = slices.DeleteFunc(n.sent[to], func(msg message.Message) bool {
		m, ok := msg.(M)
		if ok {
			found = append(found, m)
		}
		return ok
	})
	return found
}

// Proposal returns a seat's attempt with the given number, which has seen all that the node has applied. The options must be sorted.
func (n *Node) Proposal(from vector.Seat, seq uint64, options ...record.Option) *message.Proposal {
	id, gate := n.Place.Occupant(from), state.GateFor(options[0].Key)
	p := &message.Proposal{
		ID: message.AttemptID{Coordinator: id, Seq: seq}, Age: message.Age{Node: id, Ticket: record.Ticket(seq)}, Seen: n.Store.Applied, Named: true,
		Gates: []record.Option{{Key: gate, Kind: record.KindDelta}}, Epochs: []paxos.Epoch{n.Store.Gate(gate).Epoch}, Writes: record.NewWriteSet(options),
	}
	p.Shards = message.ShardsOf(p.Gates, p.Writes)
	return p
}

// Propose has the acceptor hold such an attempt and vote on it. Its option 0 is on the gate, and the given ones follow.
func (n *Node) Propose(from vector.Seat, seq uint64, options ...record.Option) *acceptor.Attempt {
	p := n.Proposal(from, seq, options...)
	n.Acceptor.OnPropose(p)
	return n.Pending.Get(p.ID)
}

// NextEntry returns an entry with nothing in it that follows all that the node has applied, in a seat's log.
func (n *Node) NextEntry(seat vector.Seat) message.Entry {
	id := n.Place.Occupant(seat)
	return message.Entry{Position: vector.Position{Log: id, Seq: n.Store.Applied.At(id) + 1}, Deps: n.Store.Applied}
}

// Commit changes the store as an entry of A's log would, without telling any part.
func (n *Node) Commit(options ...record.Option) {
	e := n.NextEntry(A)
	n.Store.Append(e)
	for i := range options {
		n.Store.Execute(&options[i], e.Position)
	}
}

// Key returns the key of a record on the first shard of the first table.
func Key(name string) record.Key { return record.KeyOnShard(record.FirstTable, []byte(name), 0) }

// Put returns a write that sets a counter.
func Put(name string, n int64) record.Option {
	return record.Option{Key: Key(name), Value: &record.Value{Counter: true, Amount: record.AmountOf(n)}}
}

// Add returns a delta on a counter whose bounds are 0 and 100.
func Add(name string, n int64) record.Option {
	return record.Option{Key: Key(name), Kind: record.KindDelta, Delta: &record.Delta{Amount: record.AmountOf(n), Upper: record.AmountOf(100)}}
}

// Equal ends the test unless a value is what it should be.
func Equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}
