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
	reshapes bool
	// regions has the number of regions in each change that was asked for.
	regions []int
	targets [][]layout.Node
}

func (w *world) planReshapes(length time.Duration) {
	w.regions = []int{w.layout.Quorums().N}
	if w.reshapes {
		for range 1 + w.rng.IntN(3) {
			w.after(w.upTo(length>>w.rng.IntN(3)), func() { w.reshape(w.anyNode()) })
		}
	}
}

func (w *world) fewestRegions() int { return slices.Min(w.regions) }

// stayer returns a node that is never removed.
func (w *world) stayer() *node {
	if w.reshapes {
		return w.nodes[0]
	}
	return w.anyNode()
}

func (w *world) reshape(at *node) {
	if at.machine == nil || w.now >= w.calmAt {
		return
	}
	nodes, known := w.layout.Nodes(), len(w.nodes)
	for range 1 + w.rng.IntN(2) {
		some := nodes[w.rng.IntN(len(nodes))]
		switch w.rng.IntN(4) {
		case 0:
			nodes = append(nodes, w.addNode(some.Region).Node)
		case 1:
			nodes = append(nodes, w.addNode("").Node)
		case 2:
			nodes = slices.DeleteFunc(nodes, func(n layout.Node) bool { return n == some && n != w.nodes[0].Node })
		default:
			nodes = slices.DeleteFunc(nodes, func(n layout.Node) bool { return n.Region == some.Region && n != w.nodes[0].Node })
		}
	}
	target, err := layout.Found(nodes)
	for _, n := range w.nodes[known:] {
		n.file = []layout.Node{w.nodes[0].Node, n.Node, {Name: "absent", Region: "absent"}} // until the change is in the layout
		if err == nil && slices.Contains(nodes, n.Node) && len(nodes) > 2 {
			n.file = nodes
		}
		w.later(time.Second, func() { w.restart(n) })
	}
	if err == nil && target.Quorums().N <= limits.Regions && w.bearable(target.Quorums().N) {
		w.regions, w.targets = append(w.regions, target.Quorums().N), append(w.targets, nodes)
		w.input(at, func(m loop.Machine) { _ = m.Reshape(nodes, nil) }) // a refusal is as good
	}
}

func (w *world) removed(n *node) bool { return w.layout.Removed(n.Name) }

// reused reports whether a node has the store of a removed member, though its name has been added again.
func (w *world) reused(n *node) bool {
	id := state.LoadIdentity(n.durable)
	return id != nil && id.Standing != state.Fresh && w.layout.Members[id.Seat].Standing == layout.Gone && !w.removed(n)
}

// fileFor returns a file that agrees with the layout that a node has, or with the latest if it has none.
func (w *world) fileFor(n *node) []layout.Node {
	l := w.layout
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
func (w *world) tend(n *node) {
	switch {
	case !w.reshapes || !w.chance(0.05):
	case w.removed(n):
		w.kill(n)
	case w.reused(n):
		w.kill(n)
		w.wipe(n)
		n.lost = false
		w.restart(n)
	case n.machine.Status().Disagreement != "" || n.machine.Status().Standing == state.Fresh && !slices.Equal(n.file, w.fileFor(n)):
		w.kill(n)
		w.restart(n)
	}
}

// quorate reports whether the nodes that pass a test are majorities of all shards, before and after any change that is under way or asked for.
func (w *world) quorate(test func(*node) bool) bool {
	for _, target := range w.targets {
		if l, err := w.layout.Toward(target, nil); err == nil && !w.quorateIn(l, test) {
			return false
		}
	}
	return w.quorateIn(w.layout, test)
}

func (w *world) quorateIn(l *layout.Layout, test func(*node) bool) bool {
	for shard := range record.AllShards.All() {
		var votes, follows int // those that pass, less those that do not
		for _, m := range l.Members {
			weight := -1
			if m.Keeps().Has(shard) && test(w.named(m.Name)) {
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
