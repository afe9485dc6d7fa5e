package status

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Report is a node's view of the cluster, for operators. A gateway has its host's, and is Voting while it has a host.
type Report struct {
	// Voting is false until the cluster has formed, and while the node is rejoining or copying.
	Voting bool
	// CatchingUp means that the node has been away, and still lacks what the peers in reach have.
	CatchingUp bool
	// Salvaging means that it was started only to have its store read.
	Salvaging bool
	// Stall says what its disk has been stuck in for some seconds, and Fault why it has stopped by itself.
	Stall string
	Fault error
	// Quorate means that every shard has a majority of live acceptors.
	Quorate bool
	Peers   []Peer // the node itself included, unless it has been removed
	// Layout counts the steps of all changes so far, so the higher of two views is the later.
	Layout uint64
	// Change is how far a change of the members has come: "steady", "copying" or "handed over".
	Change string
	// Disagreement says how the configuration differs from the members, if that keeps the node from voting.
	Disagreement string
	// Trouble says why the node cannot work with some peer, if there is such a reason.
	Trouble string
	// Removed means that the node is no longer a member.
	Removed bool
	// Pending is how many transactions the node holds with no verdict.
	Pending int
	// FastCommits and ClassicCommits count what this node has coordinated since it started.
	FastCommits, ClassicCommits uint64
	// RemoteReads counts its calls to read at other nodes.
	RemoteReads uint64
}

// A Peer is what a node knows of a member.
type Peer struct {
	Name, Region string
	Live         bool
	RoundTrip    time.Duration // measured, with both nodes' syncs
	// Behind counts the log entries that this node has and the peer, when last heard, had not.
	// Ahead counts the reverse.
	Behind, Ahead uint64
	// Reachable means that it answers, whether or not it votes.
	Reachable bool
	// Joining and Leaving mark the members that the change under way adds and removes.
	Joining, Leaving bool
	// Votes is the shards that it is an acceptor of, Due those that it should have the records of, and Kept those that it has.
	Votes, Due, Kept record.ShardSet
	// Copied counts the rows that it has got of a copy under way.
	Copied uint64
}

// Describe returns the part of a report that follows from a protocol status.
func Describe(s *protocol.Status) Report {
	out := Report{
		Voting: s.Self().Live, CatchingUp: s.CatchingUp, Quorate: Quorate(s), Layout: s.Layout.Version, Change: s.Layout.Phase.String(),
		Disagreement: s.Disagreement, Trouble: s.Trouble, Removed: s.Removed(), Pending: s.Pending,
		FastCommits: s.Coordinated.Fast, ClassicCommits: s.Coordinated.Classic,
	}
	for seat, p := range s.Peers {
		m, own := s.Layout.Members[seat], s.Self().Applied
		if m.Standing == layout.Gone {
			continue
		}
		both := own.Join(p.Applied).Sum()
		out.Peers = append(out.Peers, Peer{
			Name: m.Name, Region: m.Region, Live: p.Live, RoundTrip: p.RoundTrip, Behind: both - p.Applied.Sum(), Ahead: both - own.Sum(),
			Reachable: p.Reachable, Joining: m.Standing == layout.Joining, Leaving: m.Standing == layout.Leaving,
			Votes: m.Votes, Due: m.Keeps(), Kept: p.Kept, Copied: p.Copied,
		})
	}
	return out
}

// Quorate reports whether every shard has a majority of live acceptors.
func Quorate(s *protocol.Status) bool {
	return s.Layout.Majorities(record.AllShards, func(seat vector.Seat) bool { return s.Peers[seat].Live })
}

// Alive reports whether the store that issued a name is in reach and voting.
func Alive(s *protocol.Status, origin vector.NodeID) bool {
	seat := int(origin.Seat())
	return seat < len(s.Peers) && s.Peers[seat].ID == origin && s.Peers[seat].Live
}

// An Undecided is a transaction of any region that the node holds and knows no verdict for.
type Undecided struct {
	Region  string // of its coordinator
	Records int
	For     time.Duration
	// Internal marks the replica's own transactions.
	Internal bool
}
