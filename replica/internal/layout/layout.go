// Package layout says which nodes form a cluster, which shards each one holds, and how that may change.
//
// Each region that votes has a whole copy of the data, so each shard has exactly one acceptor in each such region.
// A member keeps its seat for ever, and the seat of one that has gone is never used again.
//
// Found makes a cluster's first layout. A change of the members then takes three, each with the next version:
//
//  1. Toward makes one in which the new acceptors copy their shards while the old ones vote.
//  2. Next hands the votes over, while the old acceptors still keep their shards.
//  3. Next again lets them drop those, and marks the members that leave as gone.
//
// A Layout is a value that is never modified. Package protocol decides when each step is taken.
package layout

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Node is a storage node as a configuration file lists it.
type Node struct{ Name, Region, Addr string }

func (n Node) String() string { return fmt.Sprintf("%q in %q", n.Name, n.Region) }

// A Standing says whether a member is there to stay.
type Standing uint8

// The standings. They are stored by number.
const (
	Staying Standing = iota
	Joining          // added by the change under way
	Leaving          // removed by the change under way
	Gone             // its seat is never used again
)

// A Member is a seat. Its address is for nodes whose files lack it, and is empty until the first change.
type Member struct {
	Node
	// ID is the store that held the seat when the layout was made. It is the first master of the records whose master is this seat.
	ID       vector.NodeID
	Standing Standing
	// Votes is the shards that it is its region's acceptor for. Follows is those that it keeps current during a
	// change: what it will vote on after the handover, and then what it voted on before.
	Votes, Follows record.ShardSet
}

// Keeps returns the shards whose records the member should have.
func (m *Member) Keeps() record.ShardSet { return m.Votes | m.Follows }

// A Phase is how far a change of the members has come.
type Phase uint8

// The phases, in order. They are stored by number.
const (
	Steady     Phase = iota
	Copying          // the old acceptors vote, while the new ones get their shards
	HandedOver       // the new acceptors vote, while the old ones still keep their shards
)

func (p Phase) String() string { return [...]string{"steady", "copying", "handed over"}[p] }

// A Layout is the members at one time. Each voting region has exactly one acceptor for each shard.
// It is never modified once made.
type Layout struct {
	// Version counts the changes since the cluster was formed.
	Version uint64
	// Epoch is the least epoch of any gate, so that no ballot outlives the acceptors that it was run on.
	Epoch   paxos.Epoch
	Phase   Phase
	Members []Member // by seat

	regions []string // in order of first seat
	region  []int    // by seat, an index into regions
	voters  [record.Shards][]vector.Seat
	present int
}

// New returns a layout, or an error if some region's acceptors do not share out the shards exactly.
func New(version uint64, epoch paxos.Epoch, phase Phase, members []Member) (*Layout, error) {
	l := &Layout{Version: version, Epoch: epoch, Phase: phase, Members: members}
	var covered []record.ShardSet
	for seat, m := range members {
		r := slices.Index(l.regions, m.Region)
		if r < 0 {
			r = len(l.regions)
			l.regions, covered = append(l.regions, m.Region), append(covered, 0)
		}
		if covered[r]&m.Votes != 0 || int(m.ID.Seat()) != seat || m.Standing > Gone {
			return nil, fmt.Errorf("node %v does not fit its seat", m.Node)
		}
		covered[r] |= m.Votes
		l.region = append(l.region, r)
		for shard := range m.Votes.All() {
			l.voters[shard] = append(l.voters[shard], vector.Seat(seat))
		}
		if m.Standing != Gone {
			l.present++
		}
	}
	partial := slices.ContainsFunc(covered, func(s record.ShardSet) bool { return s != 0 && s != record.AllShards })
	if partial || len(l.voters[0]) == 0 || phase > HandedOver {
		return nil, fmt.Errorf("layout %d does not give each region a whole copy", version)
	}
	return l, nil
}

// Found returns the layout that a cluster of these nodes starts in, whatever their order.
func Found(nodes []Node) (*Layout, error) {
	if err := check(nodes); err != nil {
		return nil, err
	}
	var members []Member
	for seat, n := range sorted(nodes) {
		members = append(members, Member{Node: Node{Name: n.Name, Region: n.Region}, ID: vector.NodeID(seat)})
	}
	share(members)
	for i := range members {
		members[i].Votes, members[i].Follows = members[i].Follows, 0
	}
	return New(0, 0, Steady, members)
}

func sorted(nodes []Node) []Node {
	return slices.SortedFunc(slices.Values(nodes), func(a, b Node) int { return cmp.Compare(a.Name, b.Name) })
}

// Seat returns the seat of the named member, unless it is gone.
func (l *Layout) Seat(name string) (seat vector.Seat, found bool) {
	for i, m := range slices.Backward(l.Members) {
		if m.Name == name && m.Standing != Gone {
			return vector.Seat(i), true
		}
	}
	return 0, false
}

// Removed reports whether a name was a member's and is none now.
func (l *Layout) Removed(name string) bool {
	_, member := l.Seat(name)
	return !member && slices.ContainsFunc(l.Members, func(m Member) bool { return m.Name == name })
}

// Present counts the members that are not gone.
func (l *Layout) Present() int { return l.present }

// Partitioned reports whether there is any member that is not an acceptor of every shard.
func (l *Layout) Partitioned() bool { return l.present > len(l.voters[0]) }

// Voters returns the acceptors of a shard, one for each voting region, by seat.
func (l *Layout) Voters(shard record.Shard) []vector.Seat { return l.voters[shard] }

// Quorums returns the sizes of the quorums, which are the same for all shards.
func (l *Layout) Quorums() paxos.Quorums { return paxos.NewQuorums(len(l.voters[0])) }

// Voter returns a region's acceptor of a shard, if the region votes.
func (l *Layout) Voter(region string, shard record.Shard) (seat vector.Seat, found bool) {
	for _, seat := range l.voters[shard] {
		if l.Members[seat].Region == region {
			return seat, true
		}
	}
	return 0, false
}

// RegionOf returns a number for a seat's region that never changes.
func (l *Layout) RegionOf(seat vector.Seat) int { return l.region[seat] }

// Region undoes RegionOf. It is empty for a number that no region has yet.
func (l *Layout) Region(number int) string {
	if number >= len(l.regions) {
		return ""
	}
	return l.regions[number]
}

// Regions returns the names of the regions that vote, sorted.
func (l *Layout) Regions() []string {
	var names []string
	for _, seat := range l.voters[0] {
		names = append(names, l.Members[seat].Region)
	}
	slices.Sort(names)
	return names
}

// Majorities reports whether, for each of some shards, a classic quorum of its acceptors passes a test.
func (l *Layout) Majorities(shards record.ShardSet, test func(vector.Seat) bool) bool {
	for shard := range shards.All() {
		if l.Count(shard, test) < l.Quorums().Classic {
			return false
		}
	}
	return true
}

// Count returns how many acceptors of a shard pass a test.
func (l *Layout) Count(shard record.Shard, test func(vector.Seat) bool) (n int) {
	for _, seat := range l.voters[shard] {
		if test(seat) {
			n++
		}
	}
	return n
}

// Equal reports whether two layouts are the same.
func (l *Layout) Equal(other *Layout) bool {
	return l.Version == other.Version && slices.Equal(l.Members, other.Members)
}

// Nodes returns the members that are there to stay, by name.
func (l *Layout) Nodes() []Node {
	return l.nodes(func(m Member) bool { return m.Standing < Leaving })
}

// Former returns the members from before the change under way, if there is one.
func (l *Layout) Former() []Node {
	return l.nodes(func(m Member) bool {
		return l.Phase != HandedOver && m.Votes != 0 || l.Phase == HandedOver && m.Follows != 0
	})
}

func (l *Layout) nodes(want func(Member) bool) (nodes []Node) {
	for _, m := range l.Members {
		if want(m) {
			nodes = append(nodes, m.Node)
		}
	}
	return sorted(nodes)
}

// Targets reports whether the members are these nodes, or are being changed to them.
func (l *Layout) Targets(nodes []Node) bool { return difference(nodes, l.Nodes()) == "" }

// Disagreement says how a file's nodes differ from the members, or is empty if they do not.
// During a change, the file may list the members before it or after it.
func (l *Layout) Disagreement(file []Node) string {
	if difference(file, l.Former()) == "" {
		return ""
	}
	return difference(file, l.Nodes())
}

func difference(file, members []Node) string {
	var parts []string
	for _, side := range []struct {
		only, other []Node
		says        string
	}{{members, file, "the cluster has %s, which the file lacks"}, {file, members, "the file has %s, which the cluster lacks"}} {
		missing := slices.DeleteFunc(slices.Clone(side.only), func(n Node) bool {
			return slices.ContainsFunc(side.other, func(o Node) bool { return o.Name == n.Name && o.Region == n.Region })
		})
		if len(missing) > 0 {
			parts = append(parts, fmt.Sprintf(side.says, Describe(missing)))
		}
	}
	return strings.Join(parts, ", and ")
}

// Describe lists nodes for a message.
func Describe(nodes []Node) string {
	words := make([]string, len(nodes))
	for i, n := range sorted(nodes) {
		words[i] = n.String()
	}
	return strings.Join(words, ", ")
}
