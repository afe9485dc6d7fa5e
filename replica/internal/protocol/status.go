package protocol

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Status is a node's view of itself and the others.
type Status struct {
	ID       vector.NodeID
	Standing state.Standing
	Copying  bool
	Cluster  message.ClusterID
	// CatchingUp means that the node has been away, and lacks what the peers in reach had when it came back.
	// ResumedAt is when it started, or was last told that it had been paused.
	CatchingUp bool
	ResumedAt  time.Duration
	Region     RegionStatus
	// Layout is the latest that the node knows. Before it is in a cluster, that may be only what its file makes.
	Layout *layout.Layout
	// Disagreement says how its file differs from the members, if that keeps it from voting.
	Disagreement string
	// Founders is the same on all nodes of a cluster, and random.
	Founders []message.StoreID
	// Trouble says why the node cannot work with some peer, if there is such a reason.
	Trouble string
	Peers   []PeerStatus // by seat, the node itself included
	// Held, Slots, Tickets and Parked count what is in memory. All drain to zero when the cluster is idle.
	Held, Slots, Tickets, Parked int
	LogBytes                     int64
	Events                       Events
	Coordinated                  CommitCount
}

// Self returns the node's own entry in Peers.
func (s Status) Self() PeerStatus { return s.Peers[s.ID.Seat()] }

// Removed reports whether the node is no longer a member.
func (s Status) Removed() bool { return s.Layout.Members[s.ID.Seat()].Standing == layout.Gone }

// PeerStatus is what a node knows of a seat.
type PeerStatus struct {
	ID        vector.NodeID
	Live      bool // it answers, and votes
	Reachable bool // it answers
	RoundTrip time.Duration
	Applied   vector.Vector
	Kept      record.ShardSet
	Copied    uint64 // rows, of a copy under way
}

// Status returns the node's present view, which may rest on writes that are not yet durable.
func (m *Machine) Status() Status {
	s := Status{
		ID: m.id(), Standing: m.store.Identity.Standing, Copying: m.copy != nil, Trouble: m.trouble,
		Cluster: m.cluster, CatchingUp: m.homecoming.behind, ResumedAt: m.homecoming.since, Region: m.regionStatus(),
		Founders: m.store.Identity.Founders, Layout: m.layout, Disagreement: m.disagreement,
		Held: len(m.held), Slots: len(m.slots), Tickets: len(m.tickets) + len(m.inquiries) + len(m.barriers) + len(m.memos), Parked: len(m.parked) + len(m.arrived) + len(m.watches),
		LogBytes: m.store.LogBytes, Events: m.events, Coordinated: m.coordinated, Peers: make([]PeerStatus, len(m.peers)),
	}
	for seat, p := range m.peers {
		s.Peers[seat] = PeerStatus{m.store.Identity.Roster[seat], m.live(vector.Seat(seat)), p.reachable, p.roundTrip, p.applied, p.kept, p.rowsCopied}
	}
	s.Peers[m.seat] = PeerStatus{ID: m.id(), Live: m.voting(), Reachable: true, Applied: m.store.Applied, Kept: m.store.Kept, Copied: m.rowsCopied()}
	return s
}

// An Undecided is an attempt that the node holds and knows no verdict for.
type Undecided struct {
	Region  string // of its coordinator
	Named   bool
	Options int
	For     time.Duration
}

// Undecided lists what the node holds.
func (m *Machine) Undecided() (all []Undecided) {
	for _, t := range m.heldWhere(anyHeld) {
		all = append(all, Undecided{m.layout.Members[t.ID.Coordinator.Seat()].Region, t.Named, len(t.options) - len(t.Epochs), m.now - t.since})
	}
	return all
}
