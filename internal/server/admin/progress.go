package admin

import (
	"fmt"
	"slices"
	"strings"

	"mdcc/internal/server/config"
	"mdcc/internal/server/monitor"
)

// Progress says in a line how far a change of the members has come, and what it waits for.
func Progress(s monitor.Status) string {
	var parts []string
	for _, p := range s.Peers {
		// A node copies if it is due more shards than it votes on. Nothing more is known of a node that cannot be reached.
		copies := s.Change == monitor.Copying && p.ShardsDue > len(p.Shards)
		switch {
		case copies && !p.Reachable:
			parts = append(parts, fmt.Sprintf("waiting for %s, which is not running or cannot be reached", p.Name))
		case copies && p.ShardsMissing > 0:
			parts = append(parts, fmt.Sprintf("%s has copied %d rows, with %d shards to go", p.Name, p.RowsCopied, p.ShardsMissing))
		case copies && p.RowsCopied > 0: // a new node counts its shards as its own from the start
			parts = append(parts, fmt.Sprintf("%s has copied %d rows", p.Name, p.RowsCopied))
		case copies && !p.Live:
			parts = append(parts, p.Name+" is catching up")
		case !p.Live:
			parts = append(parts, p.Name+" is down")
		}
	}
	phase := "Copying"
	if s.Change == monitor.HandedOver {
		phase = "Handing over"
	}
	if parts == nil {
		return phase + "."
	}
	return phase + ": " + strings.Join(parts, "; ") + "."
}

// targets reports whether the members are a configuration's, or are being changed to them.
func targets(s monitor.Status, cluster *config.Cluster) bool {
	kept := slices.DeleteFunc(slices.Clone(s.Peers), func(p monitor.Peer) bool { return p.Standing == monitor.Leaving })
	return len(kept) == len(cluster.Stores()) && !slices.ContainsFunc(kept, func(p monitor.Peer) bool {
		return !slices.ContainsFunc(cluster.Stores(), func(n config.Node) bool { return n.Name == p.Name && n.Region == p.Region })
	})
}

// describeChange lists what the change from one view to a configuration adds and drains.
func describeChange(s monitor.Status, cluster *config.Cluster) string {
	var text strings.Builder
	for _, n := range cluster.Stores() {
		if !slices.ContainsFunc(s.Peers, func(p monitor.Peer) bool { return p.Name == n.Name && p.Standing != monitor.Joining }) {
			fmt.Fprintf(&text, "Adding %s to %s.\n", n.Name, n.Region)
		}
	}
	for _, p := range s.Peers {
		if !slices.ContainsFunc(cluster.Stores(), func(n config.Node) bool { return n.Name == p.Name }) {
			fmt.Fprintf(&text, "Draining %s from %s.\n", p.Name, p.Region)
		}
	}
	for _, r := range s.Regions {
		if !slices.Contains(cluster.Regions(), r.Name) {
			fmt.Fprintf(&text, "The region %s goes. Tables with that home_region have no home until ALTER TABLE sets another.\n", r.Name)
		}
	}
	return text.String() + cluster.Advice()
}
