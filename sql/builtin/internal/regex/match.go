package regex

import "unicode/utf8"

// A matcher is the working memory of one search at a time. It keeps its states for the next.
// After an error, every scan finds nothing, so that all loops end.
type matcher struct {
	*automaton
	root  *part
	text  string
	watch Watch
	err   error
	// credit is the work that may be done before the next look at the watch, in characters scanned.
	credit int

	dfas    [][modes]*dfa // by fragment
	made    []*dfa
	cached  int // the bytes of their states
	visited []uint64
	visits  uint64
	key     []byte

	dissection
}

// creditStep is the credit that each look at the watch grants: well under a millisecond of work.
// arcCost is how much credit it takes to follow an arc.
const (
	creditStep = 1 << 16
	arcCost    = 4
)

func newMatcher(re *Regexp) *matcher {
	m := &matcher{automaton: re.automaton, root: re.root, credit: creditStep}
	m.dfas, m.visited, m.spans = make([][modes]*dfa, m.fragments), make([]uint64, m.states), make([]int, 2*(re.groups+1))
	return m
}

// release drops what belongs to the last search.
func (m *matcher) release() {
	m.text, m.watch, m.err = "", nil, nil
	m.shrink()
}

// spend counts work, and reports whether the search may go on.
func (m *matcher) spend(work int) bool {
	m.credit -= work
	if m.credit < 0 && m.err == nil {
		m.credit, m.err = creditStep, m.watch.Err()
	}
	return m.err == nil
}

// charAt returns the character that starts at a position, and its size. At the end that is none, of size 1.
func (m *matcher) charAt(position int) (rune, int) {
	if position == len(m.text) {
		return none, 1
	}
	return utf8.DecodeRuneInString(m.text[position:])
}

// charBefore is charAt for the one that ends there.
func (m *matcher) charBefore(position int) (rune, int) {
	if position == 0 {
		return none, 1
	}
	return utf8.DecodeLastRuneInString(m.text[:position])
}

// scan runs a fragment from a position as far as a limit, which need not lie between characters. It
// reports each position at which the fragment has matched, until found returns false.
func (m *matcher) scan(f fragment, mode mode, position, limit int, found func(int) bool) {
	d := m.dfa(f, mode)
	direction := 1
	behind, _ := m.charBefore(position)
	if mode == backwards {
		direction = -1
		behind, _ = m.charAt(position)
	}
	for s := m.start(d, behind); (limit-position)*direction >= 0 && m.spend(1); {
		if mode != backwards {
			s, position = m.glide(s, position, limit)
		}
		next, size := m.cross(d, s, position)
		if next.matched && !found(position) || next.dead() {
			return
		}
		s, position = next, position+size*direction
	}
}

// glide is the fast path of a scan. It passes ASCII characters, short of the limit, for as long as their
// transitions are already known and lead to no state that matches or is dead.
func (m *matcher) glide(s *state, position, limit int) (*state, int) {
	text, start := m.text[:min(limit, position+creditStep)], position
	for ; position < len(text) && text[position] < utf8.RuneSelf; position++ {
		next := s.ascii[text[position]]
		if next == nil || next.notable {
			break
		}
		s = next
	}
	m.credit -= position - start
	return s, position
}

// cross returns the state after the next character in the dfa's direction, and that character's size.
func (m *matcher) cross(d *dfa, s *state, position int) (*state, int) {
	var r rune
	var size int
	if d.mode == backwards {
		r, size = m.charBefore(position)
	} else {
		r, size = m.charAt(position)
	}
	if r != none && r < utf8.RuneSelf && s.ascii[r] != nil {
		return s.ascii[r], size
	}
	return m.step(d, s, r, position), size
}

// first returns the first position that a scan reports, or -1.
func (m *matcher) first(f fragment, mode mode, position, limit int) int {
	at := -1
	m.scan(f, mode, position, limit, func(p int) bool {
		at = p
		return false
	})
	return at
}

// last returns the last position that a scan reports, or -1.
func (m *matcher) last(f fragment, mode mode, position, limit int) int {
	at := -1
	m.scan(f, mode, position, limit, func(p int) bool {
		at = p
		return true
	})
	return at
}

// look reports whether a lookaround holds at a position.
func (m *matcher) look(n *node, position int) bool {
	mode, limit := forwards, len(m.text)
	if n.behind {
		mode, limit = backwards, 0
	}
	return m.first(m.looks[n], mode, position, limit) >= 0 != n.negated
}

func (m *matcher) find(from int, spans []int) bool {
	exact := m.root.traits&refers == 0
	if exact && len(spans) == 0 {
		return m.first(m.root.fragment, anywhere, from, len(m.text)) >= 0
	}
	for i := range m.spans {
		m.spans[i] = -1
	}
	search := m.leftmost
	if !exact {
		search = m.leftmostVerified
	}
	start, end := search(from)
	if start < 0 {
		return false
	}
	if exact && len(spans) > 2 {
		m.dissect(m.root, start, end)
	}
	m.spans[0], m.spans[1] = start, end
	copy(spans, m.spans)
	return true
}

// leftmost returns the match that the automaton chooses, or a start of -1.
func (m *matcher) leftmost(from int) (start, end int) {
	mode := leftmostLongest
	if m.root.traits&shorter != 0 {
		mode = leftmostShortest
	}
	end = m.last(m.root.fragment, mode, from, len(m.text))
	switch {
	case end < 0 || m.err != nil:
		return -1, -1
	case m.anchored:
		return 0, end
	}
	return m.last(m.root.fragment, backwards, end, from), end
}

// leftmostVerified is leftmost for a pattern with back references, whose match it also dissects. It tries
// the starts in batches, each up to where a match could first end. As in PostgreSQL, no batch but the
// first begins at the end of the text.
func (m *matcher) leftmostVerified(from int) (start, end int) {
	for {
		last := m.first(m.root.fragment, anywhere, from, len(m.text))
		if last < 0 {
			return -1, -1
		}
		for start, _ = m.leftmost(from); start >= 0 && start <= last && m.err == nil; start = m.after(start) {
			end = m.verifiedEnd(start)
			if end >= 0 {
				return start, end
			}
		}
		from = m.after(last)
		if from >= len(m.text) {
			return -1, -1
		}
	}
}

// after returns the position that is one character further on.
func (m *matcher) after(position int) int {
	_, size := m.charAt(position)
	return position + size
}

// verifiedEnd returns the end of the best match from a start whose back references hold, or -1.
func (m *matcher) verifiedEnd(start int) int {
	ends := m.mark(m.root.fragment, forwards, start, len(m.text))
	defer m.unmark(ends)
	for i := range ends.reach {
		end := start + i
		if m.root.traits&shorter == 0 {
			end = start + ends.reach - 1 - i
		}
		m.credit--
		if m.marked(ends, end) && m.dissect(m.root, start, end) {
			return end
		}
	}
	return -1
}
