package regex

import (
	"slices"

	"mdcc/internal/limits"
)

// A fragment is the piece of the automaton that matches one part, or the content of a lookaround.
// No arc of its own leads to its entry or from its exit, so it can be run alone in either direction.
type fragment struct {
	id          int
	entry, exit int32
}

// An arc needs a character of a set, an assertion or a lookaround. If on is nil, it needs nothing.
type arc struct {
	from, to int32
	on       *node
}

// A graph has arcs in the order of the states that they leave.
type graph struct {
	arcs  []arc
	first []int32 // by state, with one more for the end
}

func (g *graph) from(state int32) []arc { return g.arcs[g.first[state]:g.first[state+1]] }

func newGraph(states int32, arcs []arc) graph {
	g := graph{arcs: make([]arc, len(arcs)), first: make([]int32, states+1)}
	for _, a := range arcs {
		g.first[a.from+1]++
	}
	for s := range states {
		g.first[s+1] += g.first[s]
	}
	filled := slices.Clone(g.first)
	for _, a := range arcs {
		g.arcs[filled[a.from]] = a
		filled[a.from]++
	}
	return g
}

// An automaton is the nondeterministic form of a pattern. For a back reference it accepts whatever
// the group could have matched, which dissection then checks.
type automaton struct {
	forward, backward graph
	states            int32
	fragments         int
	looks             map[*node]fragment
	anchored          bool // every match starts where the text does
	asserts           bool // some arc depends on the neighbours of its position
	setBytes          int
}

func (a *automaton) size() int {
	const bytesPerArc, bytesPerState, bytesPerPart = 2 * 16, 2 * 4, 400
	return bytesPerArc*len(a.forward.arcs) + bytesPerState*int(a.states) + bytesPerPart*a.fragments + a.setBytes
}

type builder struct {
	*automaton
	arcs []arc
	sets map[*charSet]bool
}

func build(tree *node, root *part) (*automaton, error) {
	b := &builder{automaton: &automaton{looks: map[*node]fragment{}, anchored: tree.anchored()}, sets: map[*charSet]bool{}}
	b.part(root, b.state(), b.state())
	if b.full() {
		return nil, errInvalid(tooComplex)
	}
	b.forward = newGraph(b.states, b.arcs)
	for i, a := range b.arcs {
		b.arcs[i].from, b.arcs[i].to = a.to, a.from
	}
	b.backward = newGraph(b.states, b.arcs)
	return b.automaton, nil
}

func (b *builder) full() bool { return len(b.arcs) > limits.PatternArcs }

func (b *builder) state() int32 {
	b.states++
	return b.states - 1
}

func (b *builder) link(from, to int32, on *node) { b.arcs = append(b.arcs, arc{from, to, on}) }

func (b *builder) fragment(entry, exit int32) fragment {
	b.fragments++
	return fragment{b.fragments - 1, entry, exit}
}

func (b *builder) part(p *part, entry, exit int32) {
	p.fragment = b.fragment(entry, exit)
	switch p.shape {
	case pair:
		middle := b.state()
		b.part(p.subs[0], entry, middle)
		b.part(p.subs[1], middle, exit)
	case alternative:
		for _, sub := range p.subs {
			b.part(sub, b.state(), b.state())
			b.link(entry, sub.entry, nil)
			b.link(sub.exit, exit, nil)
		}
	case capture:
		b.part(p.subs[0], entry, exit)
	case iteration:
		b.part(p.subs[0], b.state(), b.state())
		b.node(p.syntax, entry, exit, false)
	default:
		b.node(p.syntax, entry, exit, false)
	}
}

// node adds the paths for n between two states. A copy for a back reference is loose: the text that
// it repeats need not have the same surroundings again.
func (b *builder) node(n *node, from, to int32, loose bool) {
	switch {
	case b.full():
	case loose && (n.op == opAssert || n.op == opLook):
		b.link(from, to, nil)
	case n.op == opSequence:
		for _, item := range n.subs {
			from = b.extend(item, from, loose)
		}
		b.link(from, to, nil)
	case n.op == opRepeat:
		b.repeat(n, from, to, loose)
	case n.op == opChoice, n.op == opGroup, n.op == opReference:
		for _, sub := range n.subs {
			b.node(sub, from, to, loose || n.op == opReference)
		}
	default:
		b.condition(n)
		b.link(from, to, n)
	}
}

// extend adds the paths for n from a state, and returns the new state at their end.
func (b *builder) extend(n *node, from int32, loose bool) int32 {
	to := b.state()
	b.node(n, from, to, loose)
	return to
}

// condition notes what an arc depends on.
func (b *builder) condition(n *node) {
	const bytesPerSet, bytesPerMember = 200, 8
	switch _, built := b.looks[n]; {
	case n.op == opAssert:
		b.asserts = true
	case n.op == opLook && !built:
		entry := b.state()
		exit := b.extend(n.subs[0], entry, false)
		b.looks[n] = b.fragment(entry, exit)
	case n.op == opChar && !b.sets[n.set]:
		b.sets[n.set] = true
		b.setBytes += bytesPerSet + bytesPerMember*(len(n.set.ranges)+len(n.set.classes))
	}
}

func (b *builder) repeat(n *node, from, to int32, loose bool) {
	if n.most != unbounded {
		for round := range n.most {
			if round >= n.least {
				b.link(from, to, nil)
			}
			from = b.extend(n.subs[0], from, loose)
		}
		b.link(from, to, nil)
		return
	}
	if n.least == 0 {
		b.link(from, to, nil)
	}
	for range n.least - 1 {
		from = b.extend(n.subs[0], from, loose)
	}
	loop := b.state()
	end := b.extend(n.subs[0], loop, loose)
	b.link(from, loop, nil)
	b.link(end, loop, nil)
	b.link(end, to, nil)
}
