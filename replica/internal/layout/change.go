package layout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Toward returns the layout that begins a change to the given nodes, or the reason why there can be none.
// While the shards are still being copied, it replaces the change that is under way.
// Addrs says, by name, where the members are that leave: the new ones must reach them, and have no file that lists them.
func (l *Layout) Toward(nodes []Node, addrs map[string]string) (*Layout, error) {
	if l.Phase == HandedOver {
		return nil, errors.New("an earlier change is being finished")
	} else if err := check(nodes); err != nil {
		return nil, err
	}
	members := slices.Clone(l.Members)
	for i := range members {
		if m := &members[i]; m.Standing != Gone {
			m.Standing, m.Follows, m.Addr = Leaving, 0, cmp.Or(m.Addr, addrs[m.Name])
		}
	}
	for _, n := range sorted(nodes) {
		switch seat, found := l.Seat(n.Name); {
		case !found:
			members = append(members, Member{Node: n, ID: vector.NodeID(len(members)), Standing: Joining})
		case members[seat].Region != n.Region:
			return nil, fmt.Errorf("node %q is in %q and cannot move to %q: add a node with another name there", n.Name, members[seat].Region, n.Region)
		case members[seat].Votes == 0:
			members[seat].Standing, members[seat].Addr = Joining, n.Addr
		default:
			members[seat].Standing, members[seat].Addr = Staying, n.Addr
		}
	}
	// Nodes that all have empty disks form a new cluster. So old nodes must stay in more regions than may lose their disks at once.
	if q := l.Quorums(); regionsStaying(members) <= q.N-q.Classic {
		return nil, fmt.Errorf("a node must stay in at least %d of the %d present regions: make the change in two steps", q.N-q.Classic+1, q.N)
	} else if len(members) > limits.Seats {
		return nil, fmt.Errorf("a cluster can have %d nodes in all its life; restore a backup into a new one", limits.Seats)
	}
	share(members)
	return New(l.Version+1, l.Epoch, Copying, members)
}

// Readdresses reports whether nodes has another address for a member that is still to copy its shards.
// A change that was begun with a wrong address would otherwise wait for ever.
func (l *Layout) Readdresses(nodes []Node) bool {
	return l.Phase == Copying && slices.ContainsFunc(nodes, func(n Node) bool {
		seat, found := l.Seat(n.Name)
		return found && l.Members[seat].Standing == Joining && l.Members[seat].Addr != n.Addr
	})
}

func regionsStaying(members []Member) int {
	regions := map[string]bool{}
	for _, m := range members {
		if m.Standing == Staying {
			regions[m.Region] = true
		}
	}
	return len(regions)
}

// Acquainted returns l with the further seats of a later layout, as members that have no shard and count for nothing.
// It lets a node that has missed a change catch up from the new members.
func (l *Layout) Acquainted(later *Layout) *Layout {
	members := slices.Clone(l.Members)
	for _, m := range later.Members[min(len(members), len(later.Members)):] {
		m.Votes, m.Follows = 0, 0
		members = append(members, m)
	}
	acquainted := mustNew(l.Version, l.Epoch, l.Phase, members)
	acquainted.present = l.present
	return acquainted
}

// mustNew is for members whose votes are those of a valid layout, or come from share.
func mustNew(version uint64, epoch paxos.Epoch, phase Phase, members []Member) *Layout {
	l, err := New(version, epoch, phase, members)
	if err != nil {
		panic(err)
	}
	return l
}

// Next returns the layout of the following phase. After Steady that is Steady again.
func (l *Layout) Next() *Layout {
	next, members := Steady, slices.Clone(l.Members)
	for i := range members {
		switch m := &members[i]; {
		case l.Phase == Copying:
			next, m.Votes, m.Follows = HandedOver, m.Follows, m.Votes
		case m.Standing >= Leaving:
			m.Standing, m.Follows = Gone, 0
		default:
			m.Standing, m.Follows = Staying, 0
		}
	}
	return mustNew(l.Version+1, l.Epoch, next, members)
}

// Stamped returns l with the epoch that it begins, and the latest known store of each seat.
func (l *Layout) Stamped(epoch paxos.Epoch, roster []vector.NodeID) *Layout {
	stamped := *l
	stamped.Epoch, stamped.Members = epoch, slices.Clone(l.Members)
	for seat := range min(len(roster), len(l.Members)) {
		stamped.Members[seat].ID = max(roster[seat], l.Members[seat].ID)
	}
	return &stamped
}

func check(nodes []Node) error {
	names, regions := map[string]bool{}, map[string]int{}
	for _, n := range nodes {
		if names[n.Name] {
			return fmt.Errorf("two nodes are named %q", n.Name)
		}
		names[n.Name] = true
		regions[n.Region]++
		if regions[n.Region] > record.Shards {
			return fmt.Errorf("region %q has more than %d storage nodes", n.Region, record.Shards)
		}
	}
	switch {
	case len(nodes) == 0:
		return errors.New("no storage node would be left, so all data would be lost")
	case len(regions) > limits.Regions:
		return fmt.Errorf("a cluster can have at most %d regions", limits.Regions)
	}
	return nil
}

// share sets Follows so that the members that stay have even shares of their region's copy, and as few shards as possible move.
func share(members []Member) {
	regions := map[string][]*Member{}
	for i := range members {
		if m := &members[i]; m.Standing < Leaving {
			regions[m.Region] = append(regions[m.Region], m)
		}
	}
	for _, region := range regions {
		slices.SortStableFunc(region, func(a, b *Member) int { return cmp.Compare(b.Votes.Len(), a.Votes.Len()) })
		free := record.AllShards
		take := func(i int, from record.ShardSet) {
			due := (record.Shards + len(region) - 1 - i) / len(region)
			for shard := range from.All() {
				if m := region[i]; m.Follows.Len() < due {
					m.Follows |= shard.Set()
					free &^= shard.Set()
				}
			}
		}
		for i, m := range region {
			take(i, m.Votes)
		}
		for i := range region {
			take(i, free)
		}
	}
}
