package protocol

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/membership"
	"mdcc/replica/internal/protocol/siblings"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// These types of the parts appear in a Status.
type (
	// An Event is a turn in the protocol that is worth counting.
	Event = event.Event
	// Events counts each event since the node started.
	Events = event.Counts
	// A RegionStatus says whether a node has all that the other nodes of its region have acknowledged.
	RegionStatus = siblings.Status
	// A CommitCount counts the commits that a node's clients asked for.
	CommitCount = coordinator.CommitCount
)

// These are the events that a machine's owner looks for.
const (
	CopyInstalled     = event.CopyInstalled
	SiblingPassedOver = event.SiblingPassedOver
)

// Secret returns bytes that only the nodes of the cluster with these founders know.
func Secret(founders []message.StoreID) []byte { return membership.Secret(founders) }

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
	// Pending, Slots, Tickets and Parked count what is in memory. All drain to zero when the cluster is idle.
	Pending, Slots, Tickets, Parked int
	LogBytes                        int64
	Events                          Events
	Coordinated                     CommitCount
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
		ID: m.place.ID(), Standing: m.store.Identity.Standing, Copying: m.place.Copying(),
		Cluster: m.formation.Cluster(), Founders: m.store.Identity.Founders, Trouble: m.formation.Trouble(),
		CatchingUp: m.readiness.Behind(), ResumedAt: m.readiness.ResumedAt(),
		Layout: m.place.Layout(), Disagreement: m.place.Disagreement(), Peers: make([]PeerStatus, m.place.Seats()),
		Pending: m.pending.Len(), Slots: m.slots.Len(),
		Tickets:  m.coordinator.Len() + m.outcomes.Len() + m.barriers.Len(),
		Parked:   m.parking.Len() + m.arrivals.Len() + m.deputy.Len(),
		LogBytes: m.store.LogBytes, Events: *m.events, Coordinated: m.coordinator.Commits(),
	}
	if !m.place.Salvaging() {
		s.Region = m.siblings.Status(m.readiness.AwaitsContact())
	}
	for seat := range vector.Seat(len(s.Peers)) {
		s.Peers[seat] = PeerStatus{
			ID: m.place.Occupant(seat), Live: m.peers.Live(seat), Reachable: m.peers.Reachable(seat), RoundTrip: m.peers.RoundTrip(seat),
			Applied: m.peers.Applied(seat), Kept: m.peers.Kept(seat), Copied: m.peers.RowsCopied(seat),
		}
	}
	s.Peers[m.place.Seat()] = PeerStatus{
		ID: s.ID, Live: m.place.Voting(), Reachable: true, Applied: m.store.Applied, Kept: m.store.Kept, Copied: m.receiver.Rows(),
	}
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
	for _, t := range m.pending.All() {
		region := m.place.Layout().Members[t.ID.Coordinator.Seat()].Region
		all = append(all, Undecided{Region: region, Named: t.Named, Options: t.Len() - len(t.Epochs), For: m.clock.Now - t.Since()})
	}
	return all
}
