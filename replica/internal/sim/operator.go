package sim

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// operator adds and removes nodes and regions in the middle of the storm, and looks after the nodes' files.
type operator struct {
	agenda  *agenda
	dice    dice
	storm   *storm
	cluster *cluster
	drivers *drivers

	reshapes bool // whether this run changes the members at all
	// regions has the number of regions in each change that was asked for.
	regions []int
	// targets has the members that each change asked for.
	targets [][]layout.Node
}

func (o *operator) plan(length time.Duration) {
	o.regions = []int{o.cluster.layout.Quorums().N}
	if o.reshapes {
		for range 1 + o.dice.IntN(3) {
			o.agenda.after(o.dice.upTo(length>>o.dice.IntN(3)), func() { o.reshape(o.cluster.anyNode(o.dice)) })
		}
	}
}

// stayer returns a node that is never removed.
func (o *operator) stayer() *node {
	if o.reshapes {
		return o.cluster.nodes[0]
	}
	return o.cluster.anyNode(o.dice)
}

func (o *operator) reshape(at *node) {
	if at.machine == nil || !o.storm.raging() {
		return
	}
	nodes, known := o.cluster.layout.Nodes(), len(o.cluster.nodes)
	for range 1 + o.dice.IntN(2) {
		some := nodes[o.dice.IntN(len(nodes))]
		switch o.dice.IntN(4) {
		case 0:
			nodes = append(nodes, o.cluster.addNode(some.Region).Node)
		case 1:
			nodes = append(nodes, o.cluster.addNode("").Node)
		case 2:
			nodes = slices.DeleteFunc(nodes, func(n layout.Node) bool { return n == some && n != o.cluster.nodes[0].Node })
		default:
			nodes = slices.DeleteFunc(nodes, func(n layout.Node) bool { return n.Region == some.Region && n != o.cluster.nodes[0].Node })
		}
	}
	target, err := layout.Found(nodes)
	for _, n := range o.cluster.nodes[known:] {
		n.file = []layout.Node{o.cluster.nodes[0].Node, n.Node, {Name: "absent", Region: "absent"}} // until the change is in the layout
		if err == nil && slices.Contains(nodes, n.Node) && len(nodes) > 2 {
			n.file = nodes
		}
		o.storm.later(time.Second, func() { o.drivers.restart(n) })
	}
	if err == nil && target.Quorums().N <= limits.Regions && o.bearable(target.Quorums().N) {
		o.regions, o.targets = append(o.regions, target.Quorums().N), append(o.targets, nodes)
		o.drivers.input(at, func(m loop.Machine) { _ = m.Reshape(nodes, nil) }) // a refusal is as good
	}
}

// reused reports whether a node has the store of a removed member, though its name has been added again.
func (o *operator) reused(n *node) bool {
	id := state.LoadIdentity(n.durable)
	return id != nil && id.Standing != state.Fresh && o.cluster.layout.Members[id.Seat].Standing == layout.Gone && !o.cluster.removed(n)
}

// fileUnder returns a file that agrees with the layout that a node has, or with the latest if it has none.
func (n *node) fileUnder(latest *layout.Layout) []layout.Node {
	l := latest
	if id := state.LoadIdentity(n.durable); id != nil && id.Standing != state.Fresh {
		l = n.stored().Layout
	}
	seat, found := l.Seat(n.Name)
	switch {
	case !found:
		return n.file
	case l.Members[seat].Standing != layout.Leaving:
		return l.Nodes()
	case l.Members[seat].Keeps() == 0:
		return n.file
	}
	return l.Former()
}

// tend stops a node some time after it was removed, and restarts one whose file is outdated.
func (o *operator) tend(n *node) {
	switch {
	case !o.reshapes || !o.dice.chance(0.05):
	case o.cluster.removed(n):
		o.drivers.kill(n)
	case o.reused(n):
		o.drivers.kill(n)
		o.cluster.wipe(n)
		n.lost = false
		o.drivers.restart(n)
	case n.machine.Status().Disagreement != "" || n.machine.Status().Standing == state.Fresh && !slices.Equal(n.file, n.fileUnder(o.cluster.layout)):
		o.drivers.kill(n)
		o.drivers.restart(n)
	}
}

// canLose reports whether the cluster can do without a node's disk, whichever of the changes that were asked for take place.
func (o *operator) canLose(n *node) bool { return o.bearable(slices.Min(o.regions), n) }

// bearable reports whether a cluster of that many regions can do without the disks that are lost, and those of further nodes.
func (o *operator) bearable(regions int, further ...*node) bool {
	broken := map[string]bool{}
	for _, n := range o.cluster.nodes {
		if n.lost && !o.cluster.removed(n) || slices.Contains(further, n) {
			broken[n.Region] = true
		}
	}
	return 2*len(broken) < regions || regions == 2 && len(broken) == 1 && !o.reshapes // the other region has all that was chosen
}

// quorate reports whether the nodes that pass a test are majorities of all shards, before and after any change that is under way or asked for.
func (o *operator) quorate(test func(*node) bool) bool {
	for _, target := range o.targets {
		if l, err := o.cluster.layout.Toward(target, nil); err == nil && !o.quorateIn(l, test) {
			return false
		}
	}
	return o.quorateIn(o.cluster.layout, test)
}

func (o *operator) quorateIn(l *layout.Layout, test func(*node) bool) bool {
	for shard := range record.AllShards.All() {
		var votes, follows int // those that pass, less those that do not
		for _, m := range l.Members {
			weight := -1
			if m.Keeps().Has(shard) && test(o.cluster.named(m.Name)) {
				weight = 1
			}
			if m.Votes.Has(shard) {
				votes += weight
			}
			if m.Follows.Has(shard) {
				follows += weight
			}
		}
		if votes <= 0 || follows <= 0 && l.Phase != layout.Steady {
			return false
		}
	}
	return true
}
