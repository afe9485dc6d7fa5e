package node

import (
	"errors"

	"mdcc/internal/server/backup"
	"mdcc/internal/server/monitor"
	"mdcc/internal/version"
	"mdcc/replica"
	"mdcc/replica/record"
)

// Commits implements monitor.Node.
func (n *Node) Commits() *monitor.Commits { return n.commits }

// Status implements monitor.Node.
func (n *Node) Status() monitor.Status {
	view := n.replica.Status()
	median, p99 := n.commits.Recent()
	s := monitor.Status{
		Name: n.config.Name, Region: n.replica.Region(), Version: version.String(), Started: n.started, Format: uint32(n.replica.Format()),
		Connections: n.sql.Connections(), Pending: view.Pending, Aborts: n.aborts.Load(), Shed: n.sql.Shed(),
		Voting: view.Voting, Change: view.Change, Layout: view.Layout,
		FastCommits: view.FastCommits, ClassicCommits: view.ClassicCommits, RemoteReads: view.RemoteReads,
		FloorMillis:  monitor.Millis(n.replica.CommitRoundTrip(record.Placement{})),
		MedianMillis: monitor.Millis(median), P99Millis: monitor.Millis(p99),
	}
	leaving := false
	for _, p := range view.Peers {
		s.Peers, leaving = append(s.Peers, describePeer(p)), leaving || p.Leaving && p.Name == s.Name
	}
	s.Regions = monitor.ByRegion(s.Peers)
	switch {
	case view.Removed:
		s.Unready = monitor.Removed
	case view.Fault != nil:
		s.Unready, s.Reason = monitor.Stopping, view.Fault.Error()
	case view.Stall != "":
		s.Unready, s.Reason = monitor.Stalled, view.Stall
	case view.Salvaging:
		s.Unready = monitor.Salvaging
	case n.draining.Load():
		s.Unready = monitor.Stopping
	case view.Disagreement != "":
		s.Unready, s.Reason = monitor.Disagrees, view.Disagreement
	case leaving:
		s.Unready = monitor.Leaving
	case !view.Voting:
		s.Unready, s.Reason = monitor.Joining, view.Trouble
	case !view.Quorate:
		s.Unready = monitor.NoMajority
	case view.CatchingUp:
		s.Unready = monitor.CatchingUp
	case errors.Is(backup.Incomplete(n.db), backup.ErrRestoring):
		s.Unready = monitor.Restoring
	}
	if identity := n.config.identity; identity != nil {
		s.CertificateExpiry = identity.Expiry()
	}
	return s
}

func describePeer(p replica.Peer) monitor.Peer {
	out := monitor.Peer{
		Name: p.Name, Region: p.Region, Live: p.Live, Reachable: p.Reachable, RoundTripMillis: monitor.Millis(p.RoundTrip),
		Behind: p.Behind, Ahead: p.Ahead, Standing: monitor.Staying,
		Shards: []int{}, ShardsDue: p.Due.Len(), ShardsMissing: (p.Due &^ p.Kept).Len(), RowsCopied: p.Copied,
	}
	if p.Joining {
		out.Standing = monitor.Joining
	} else if p.Leaving {
		out.Standing = monitor.Leaving
	}
	for shard := range p.Votes.All() {
		out.Shards = append(out.Shards, int(shard))
	}
	return out
}
