package replica

import (
	"context"
	"errors"
	"slices"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Region returns the name of the node's region.
func (n *Node) Region() string { return n.region }

// Regions returns the names of all regions that vote.
func (n *Node) Regions() []string { return n.protocolStatus().Layout.Regions() }

// Status is a node's view of the cluster. A stateless node has its host's, and is Voting while it has a host.
type Status struct {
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

// Status returns the node's present view.
func (n *Node) Status() Status {
	s := n.protocolStatus()
	out := Status{
		Voting: s.Self().Live, Pending: s.Held, Change: s.Layout.Phase.String(), Disagreement: s.Disagreement, Removed: s.Removed(),
		Layout: s.Layout.Version, Trouble: s.Trouble,
		Quorate:     s.Layout.Majorities(record.AllShards, func(seat vector.Seat) bool { return s.Peers[seat].Live }),
		FastCommits: s.Coordinated.Fast, ClassicCommits: s.Coordinated.Classic, RemoteReads: n.router.calls.Load(),
	}
	out.CatchingUp, out.Salvaging = n.catchingUp(s), n.salvaging
	if n.guest == nil {
		out.Stall = n.disk.Stall()
	}
	if cause := context.Cause(n.running); !errors.Is(cause, ErrStopped) {
		out.Fault = cause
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

// An Undecided is a transaction of any region that the node holds and knows no verdict for.
type Undecided struct {
	Region  string // of its coordinator
	Records int
	For     time.Duration
	// Internal marks the replica's own transactions.
	Internal bool
}

// Undecided lists the transactions that the node holds.
func (n *Node) Undecided(ctx context.Context) (all []Undecided, err error) {
	held := make(chan []protocol.Undecided, 1)
	n.tell(ctx, func(m desk) { held <- m.Undecided() })
	select {
	case list := <-held:
		for _, t := range list {
			all = append(all, Undecided{t.Region, t.Options, t.For, !t.Named})
		}
		return all, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-n.running.Done():
		return nil, ErrStopped
	}
}

// Secret returns bytes that all nodes of the cluster share and that no client sees.
func (n *Node) Secret() []byte { return protocol.Secret(n.protocolStatus().Founders) }

// Lone reports whether this node is the whole cluster.
func (n *Node) Lone() bool { return n.guest == nil && len(n.protocolStatus().Layout.Members) == 1 }

// Alive reports whether the store that issued a name is in reach and voting.
func (n *Node) Alive(origin vector.NodeID) bool {
	peers := n.protocolStatus().Peers
	return int(origin.Seat()) < len(peers) && peers[origin.Seat()].ID == origin && peers[origin.Seat()].Live
}

// Rank counts the live nodes in seats below this one. Nodes use it to take turns at a shared duty. A stateless node comes last.
func (n *Node) Rank() (rank int) {
	s := n.protocolStatus()
	if n.guest != nil {
		return len(s.Peers)
	}
	for _, p := range s.Peers[:s.ID.Seat()] {
		if p.Live {
			rank++
		}
	}
	return rank
}

// AwaitApplied waits until every snapshot covers v.
func (n *Node) AwaitApplied(ctx context.Context, v vector.Vector) error {
	return n.await(ctx, func(s protocol.Status) bool { return s.Self().Applied.Covers(v) })
}

func (n *Node) protocolStatus() protocol.Status {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.status
}

// watch returns the status, and a channel that is closed when it is replaced.
func (n *Node) watch() (protocol.Status, <-chan struct{}) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.changed == nil {
		n.changed = make(chan struct{})
	}
	return n.status, n.changed
}

// await waits until the status satisfies done.
func (n *Node) await(ctx context.Context, done func(protocol.Status) bool) error {
	for {
		status, changed := n.watch()
		if done(status) {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-n.running.Done():
			return context.Cause(n.running)
		}
	}
}

// AwaitMember waits until the node is a voting member of its cluster. Before that, its records mean nothing.
func (n *Node) AwaitMember(ctx context.Context) error {
	return n.await(ctx, func(s protocol.Status) bool { return s.Standing == state.Voting })
}

// AwaitAll waits until every member is live, and this node has caught up with them.
func (n *Node) AwaitAll(ctx context.Context) error {
	return n.await(ctx, func(s protocol.Status) bool {
		for seat, p := range s.Peers {
			if !p.Live && s.Layout.Members[seat].Standing != layout.Gone {
				return false
			}
		}
		return !s.CatchingUp
	})
}

// AwaitHandedOver waits until the node is leaving and has given up its votes, which cannot be undone. A stateless node never is.
func (n *Node) AwaitHandedOver(ctx context.Context) error {
	return n.await(ctx, func(s protocol.Status) bool {
		return n.guest == nil && (s.Removed() || s.Layout.Phase == layout.HandedOver && s.Layout.Members[s.ID.Seat()].Standing == layout.Leaving)
	})
}

// AwaitRemoved waits until the node is no longer a member.
func (n *Node) AwaitRemoved(ctx context.Context) error { return n.await(ctx, protocol.Status.Removed) }

// Spread waits until every live member has applied what this node has now.
func (n *Node) Spread(ctx context.Context) error {
	applied := n.protocolStatus().Self().Applied
	return n.await(ctx, func(s protocol.Status) bool {
		return !slices.ContainsFunc(s.Peers, func(p protocol.PeerStatus) bool { return p.Live && !p.Applied.Covers(applied) })
	})
}

// CommitRoundTrip estimates, from the measured round trips, what an uncontended commit costs from here, on the slowest shard.
// It is zero if no shard has a live majority.
func (n *Node) CommitRoundTrip(p record.Placement) (slowest time.Duration) {
	s := n.protocolStatus()
	var last []vector.Seat
	for shard := range record.AllShards.All() {
		if voters := s.Layout.Voters(shard); !slices.Equal(voters, last) {
			slowest, last = max(slowest, commitRoundTrip(&s, voters, p)), voters
		}
	}
	return slowest
}

func commitRoundTrip(s *protocol.Status, voters []vector.Seat, p record.Placement) time.Duration {
	var trips []time.Duration
	var toMaster time.Duration
	for _, seat := range voters {
		if peer := s.Peers[seat]; peer.Live {
			trips = append(trips, peer.RoundTrip)
			if s.Layout.Members[seat].Region == p.Home || p == (record.Placement{Classic: true}) {
				toMaster = max(toMaster, peer.RoundTrip)
			}
		}
	}
	slices.Sort(trips)
	switch q := s.Layout.Quorums(); {
	case len(trips) < q.Classic:
		return 0
	case p != record.Placement{}:
		return toMaster/2 + max(toMaster/2, trips[q.Classic-1])
	case len(trips) < q.Fast:
		return 2 * trips[q.Classic-1]
	default:
		return trips[q.Fast-1]
	}
}

func (n *Node) logChanges(before, after protocol.Status) {
	if after.Trouble != before.Trouble && after.Trouble != "" {
		n.log.Error(after.Trouble)
	}
	if first := before.Peers == nil; first || after.Standing != before.Standing {
		switch {
		case after.Standing == state.Fresh:
			n.log.Info("waiting to meet the other nodes: all of them to form a new cluster, or a majority to rejoin one")
		case after.Standing == state.Rejoining:
			n.log.Info("this data folder is new to the cluster; catching up before it votes")
		case !first:
			n.log.Info("now a voting member of the cluster")
		}
	}
	if after.Copying && !before.Copying {
		n.log.Info("too far behind for the log; making a bulk copy")
	} else if after.Events[protocol.CopyInstalled] > before.Events[protocol.CopyInstalled] {
		n.log.Info("the bulk copy is complete")
	}
	if after.Disagreement != before.Disagreement && after.Disagreement != "" {
		n.log.Error("this node does not vote, because its file disagrees with the cluster: " + after.Disagreement)
	} else if after.Disagreement != before.Disagreement {
		n.log.Info("this node's file now agrees with the cluster")
	}
	if before.Layout != nil && after.Layout.Version != before.Layout.Version {
		n.log.Info("the layout changed", "phase", after.Layout.Phase.String(), "nodes", names(after.Layout.Nodes()))
	}
	if before.Layout != nil && after.Self().Kept != before.Self().Kept {
		n.log.Info("the shards kept here changed", "shards", after.Self().Kept.Len())
	}
	for seat := range min(len(before.Peers), len(after.Peers)) {
		if live := after.Peers[seat].Live; live != before.Peers[seat].Live && seat != int(after.ID.Seat()) {
			n.log.Info("a peer changed state", "peer", after.Layout.Members[seat].Name, "live", live)
		}
	}
}

func names(nodes []Member) (all []string) {
	for _, n := range nodes {
		all = append(all, n.Name)
	}
	return all
}
