package regex

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"
	"unsafe"

	"mdcc/internal/limits"
)

// A mode is a way to run a fragment.
type mode uint8

const (
	forwards  mode = iota // from one start
	backwards             // from one end
	anywhere              // from every start at once, to learn whether there is a match
	// The leftmost modes also run from every start, but keep the threads of each start apart, in
	// order. When those of one start match, later starts are given up, and for the shortest match that
	// one too. So the last match to be reported is the one to choose.
	leftmostLongest
	leftmostShortest
	modes
)

// A dfa runs one fragment in one mode. It makes its states as the text calls for them.
type dfa struct {
	fragment
	mode   mode
	graph  *graph
	starts [neighbours]*state
	states map[string]*state

	stack, threads []int32 // scratch; a lookaround runs another dfa while these are in use
}

// A state is where the threads of the automaton stand after some character, before they follow the
// arcs that need no character. Those may depend on the next one, so a match shows one character late.
type state struct {
	threads []int32 // with endOfStart after those of each start
	passed  neighbour
	matched bool // a match ended just before the last character
	seeding bool // a match may also start here
	notable bool // matched, or dead

	ascii [utf8.RuneSelf]*state
	other map[rune]*state
}

const endOfStart = -1

func (s *state) dead() bool { return len(s.threads) == 0 && !s.seeding }

func (m *matcher) dfa(f fragment, mode mode) *dfa {
	slot := &m.dfas[f.id][mode]
	if *slot == nil {
		d := &dfa{fragment: f, mode: mode, graph: &m.forward}
		if mode == backwards {
			d.graph, d.entry, d.exit = &m.backward, f.exit, f.entry
		}
		*slot, m.made = d, append(m.made, d)
	}
	return *slot
}

func (m *matcher) neighbour(r rune) neighbour {
	if !m.asserts {
		return otherChar // so that states which differ in nothing else are one
	}
	return neighbourOf(r)
}

// start returns the state before any character, given the one that lies behind.
func (m *matcher) start(d *dfa, behind rune) *state {
	passed := m.neighbour(behind)
	s := d.starts[passed]
	if s == nil {
		s = m.intern(d, []int32{d.entry, endOfStart}, passed, false, d.mode >= anywhere && !m.anchored)
		d.starts[passed] = s
	}
	return s
}

// step returns the state after r, which is the next character from a position or none.
func (m *matcher) step(d *dfa, s *state, r rune, position int) *state {
	if next := s.other[r]; next != nil {
		return next
	}
	move := move{matcher: m, dfa: d, char: r, position: position, before: s.passed, after: m.neighbour(r)}
	if d.mode == backwards {
		move.before, move.after = move.after, move.before
	}
	next := move.from(s)
	switch {
	case move.looked: // it holds for this position only
	case r != none && r < utf8.RuneSelf:
		s.ascii[r] = next
	default:
		if s.other == nil {
			s.other = map[rune]*state{}
		}
		const entryBytes = 48
		s.other[r] = next
		m.cache(entryBytes)
	}
	return next
}

// A move works out one transition.
type move struct {
	matcher       *matcher
	dfa           *dfa
	char          rune
	position      int
	before, after neighbour
	visit         uint64 // marks the automaton's states that some thread has reached
	looked        bool   // a lookaround was consulted
}

func (v *move) from(s *state) *state {
	m, d := v.matcher, v.dfa
	m.visits++
	v.visit, d.threads = m.visits, d.threads[:0]
	matched := false
	for rest := s.threads; len(rest) > 0 && !matched; {
		n, kept := slices.Index(rest, endOfStart), len(d.threads)
		matched = v.advance(rest[:n])
		if matched && d.mode == leftmostShortest {
			d.threads = d.threads[:kept]
		}
		d.endStart(kept)
		rest = rest[n+1:]
	}
	seeding := s.seeding && !matched
	if seeding {
		kept := len(d.threads)
		if d.mode == anywhere && kept > 0 {
			d.threads, kept = d.threads[:kept-1], 0
		}
		d.threads = append(d.threads, d.entry)
		d.endStart(kept)
	}
	return m.intern(d, d.threads, m.neighbour(v.char), matched, seeding)
}

// endStart closes the threads of one start, which begin at an index, in a form that has no order of its own.
func (d *dfa) endStart(first int) {
	if own := d.threads[first:]; len(own) > 0 {
		slices.Sort(own)
		d.threads = append(d.threads[:first+len(slices.Compact(own))], endOfStart)
	}
}

// advance takes threads over the character, and reports whether one of them matched before it.
func (v *move) advance(threads []int32) (matched bool) {
	m, d := v.matcher, v.dfa
	for d.stack = append(d.stack[:0], threads...); len(d.stack) > 0; {
		at := d.stack[len(d.stack)-1]
		d.stack = d.stack[:len(d.stack)-1]
		if m.visited[at] == v.visit {
			continue
		}
		m.visited[at] = v.visit
		if at == d.exit {
			matched = true
			continue
		}
		arcs := d.graph.from(at)
		m.credit -= arcCost * len(arcs)
		for _, a := range arcs {
			switch {
			case a.on == nil, a.on.op != opChar && v.allows(a.on):
				d.stack = append(d.stack, a.to)
			case a.on.op == opChar && v.char != none && a.on.set.contains(v.char):
				d.threads = append(d.threads, a.to)
			}
		}
	}
	return matched
}

func (v *move) allows(n *node) bool {
	if n.op == opAssert {
		return n.assertion.holds(v.before, v.after)
	}
	v.looked = true
	return v.matcher.look(n, v.position)
}

// intern returns the one state with these contents.
func (m *matcher) intern(d *dfa, threads []int32, passed neighbour, matched, seeding bool) *state {
	flags := byte(passed)
	if matched {
		flags |= 1 << 6
	}
	if seeding {
		flags |= 1 << 7
	}
	m.key = append(m.key[:0], flags)
	for _, t := range threads {
		m.key = binary.LittleEndian.AppendUint32(m.key, uint32(t))
	}
	if s := d.states[string(m.key)]; s != nil {
		return s
	}
	s := &state{threads: slices.Clone(threads), passed: passed, matched: matched, seeding: seeding}
	s.notable = matched || s.dead()
	m.cache(int(unsafe.Sizeof(*s)) + 2*len(m.key))
	if d.states == nil {
		d.states = map[string]*state{}
	}
	d.states[string(m.key)] = s
	return s
}

// cache counts bytes towards the limit on states, and forgets them all when it is reached. A scan that
// stands in a forgotten state goes on from it, and leaves it behind with its next new transition.
func (m *matcher) cache(bytes int) {
	m.cached += bytes
	if m.cached <= limits.PatternStateBytes {
		return
	}
	for _, d := range m.made {
		for _, s := range d.states {
			s.other = nil
			clear(s.ascii[:])
		}
		d.states, d.starts = nil, [neighbours]*state{}
	}
	m.cached = bytes
}
