package failover

import (
	"slices"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/route"
)

// A Chooser ranks the storage nodes as hosts for a gateway. It is not safe for concurrent use.
type Chooser struct {
	region string
	// shuffle returns the numbers below n in a random order, which spreads a region's gateways over its hosts.
	shuffle func(n int) []int
	// stalls counts, by node, the connections that ended before they had caught up, since one last did.
	stalls map[string]int
}

// NewChooser returns the chooser of a gateway in a region.
func NewChooser(region string, shuffle func(n int) []int) *Chooser {
	return &Chooser{region: region, shuffle: shuffle, stalls: map[string]int{}}
}

// Candidates returns the nodes to try, in order: first those that have stalled least, then those that
// are live, then those of the gateway's region, then the nearest.
func (c *Chooser) Candidates(view *protocol.Status) []layout.Node {
	return c.ranked(view, func(int) bool { return true })
}

// HomeCandidates is Candidates for a gateway whose host is in another region. It has only the live nodes of its own.
func (c *Chooser) HomeCandidates(view *protocol.Status) []layout.Node {
	return c.ranked(view, func(seat int) bool { return view.Layout.Members[seat].Region == c.region && view.Peers[seat].Live })
}

func (c *Chooser) ranked(view *protocol.Status, eligible func(seat int) bool) (nodes []layout.Node) {
	rank := func(seat int) []int64 {
		member, peer := &view.Layout.Members[seat], &view.Peers[seat]
		abroad := route.Penalty(member.Region != c.region)
		return []int64{int64(c.stalls[member.Name]), route.Penalty(!peer.Live), abroad, abroad * int64(peer.RoundTrip)}
	}
	seats := c.shuffle(len(view.Peers))
	slices.SortStableFunc(seats, func(a, b int) int { return slices.Compare(rank(a), rank(b)) })
	for _, seat := range seats {
		if member := view.Layout.Members[seat]; member.Standing != layout.Gone && eligible(seat) {
			nodes = append(nodes, member.Node)
		}
	}
	return nodes
}

// Left takes note that the connection to a host has ended, and whether it had caught up.
func (c *Chooser) Left(host string, caughtUp bool) {
	if caughtUp {
		clear(c.stalls)
	} else {
		c.stalls[host]++
	}
}
