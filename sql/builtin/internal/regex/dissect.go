package regex

import (
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/builtin/internal/ucd"
	"mdcc/sql/sqlerr"
)

// A dissection is the state of dividing a match among the parts.
type dissection struct {
	spans []int // the start and end of each group, or -1
	// bits and rounds are stacks, with the marks and the ends of the rounds of the parts under way.
	bits   []uint32
	rounds []int32
}

// shrink drops stacks that have grown large.
func (d *dissection) shrink() {
	const keptWords = 1 << 10
	if cap(d.bits)+cap(d.rounds) > keptWords {
		d.bits, d.rounds = nil, nil
	}
}

// checkStacks ends the search if the stacks have passed their limit.
func (m *matcher) checkStacks() {
	if 4*(len(m.bits)+len(m.rounds)) > limits.PatternStackBytes && m.err == nil {
		m.err = sqlerr.New(sqlerr.ProgramLimitExceeded, "regular expression needs too much memory to find its groups in a match of this length")
	}
}

// marks is a set of positions, held as their distances from an origin. All are less than reach.
type marks struct{ base, origin, reach int }

// mark returns the positions that a scan reports. The caller unmarks them, in the order of a stack.
func (m *matcher) mark(f fragment, mode mode, origin, limit int) marks {
	set := marks{base: len(m.bits), origin: origin}
	m.scan(f, mode, origin, limit, func(position int) bool {
		distance := max(position-origin, origin-position)
		for len(m.bits) <= set.base+distance/32 {
			m.bits = append(m.bits, 0)
		}
		m.bits[set.base+distance/32] |= 1 << (distance % 32)
		set.reach = distance + 1
		return true
	})
	m.checkStacks()
	return set
}

func (m *matcher) marked(set marks, position int) bool {
	distance := max(position-set.origin, set.origin-position)
	return distance < set.reach && m.bits[set.base+distance/32]&(1<<(distance%32)) != 0
}

func (m *matcher) unmark(set marks) { m.bits = m.bits[:set.base] }

// dissect sets the groups of a part whose fragment matches from start to end. Only a back reference
// can make it fail, and then it leaves them unset.
func (m *matcher) dissect(p *part, start, end int) (ok bool) {
	switch {
	case !m.spend(1):
		return false
	case p.traits&(captures|refers) == 0:
		return true
	}
	switch p.shape {
	case pair:
		return m.dissectPair(p, start, end)
	case alternative:
		for _, sub := range p.subs {
			if m.last(sub.fragment, forwards, start, end) == end && m.dissect(sub, start, end) {
				return true
			}
		}
	case iteration:
		return m.dissectIteration(p, start, end)
	case capture:
		ok = m.dissect(p.subs[0], start, end)
		if ok {
			m.spans[2*p.syntax.group], m.spans[2*p.syntax.group+1] = start, end
		}
	default:
		return m.repeats(p.syntax, m.text[start:end])
	}
	return ok
}

// unset forgets the groups of a part.
func (m *matcher) unset(p *part) {
	m.credit--
	if p.traits&captures == 0 {
		return
	}
	if p.shape == capture {
		m.spans[2*p.syntax.group], m.spans[2*p.syntax.group+1] = -1, -1
	}
	for _, sub := range p.subs {
		m.unset(sub)
	}
}

// dissectPair tries the positions at which the left part can end and the right can start, in the order
// that the left prefers. One scan marks those of one side, and the other meets them in that order.
func (m *matcher) dissectPair(p *part, start, end int) (ok bool) {
	left, right := p.subs[0], p.subs[1]
	divide := func(middle int) bool {
		if m.dissect(left, start, middle) && m.dissect(right, middle, end) {
			return true
		}
		m.unset(left)
		return false
	}
	var possible marks
	chosen, certain := -1, p.traits&refers == 0
	try := func(middle int) (more bool) {
		if m.marked(possible, middle) && (certain || divide(middle)) {
			chosen = middle
		}
		return chosen < 0
	}
	if left.traits&shorter != 0 {
		possible = m.mark(right.fragment, backwards, end, start)
		m.scan(left.fragment, forwards, start, end, try)
	} else {
		possible = m.mark(left.fragment, forwards, start, end)
		m.scan(right.fragment, backwards, end, start, try)
	}
	m.unmark(possible)
	return chosen >= 0 && (!certain || divide(chosen))
}

// repeats reports whether text is as many copies of a group as the repeat of a back reference allows.
func (m *matcher) repeats(repeat *node, text string) bool {
	reference := repeat.subs[0]
	start, end := m.spans[2*reference.group], m.spans[2*reference.group+1]
	if start < 0 || start == end {
		return start >= 0 && text == ""
	}
	group, copies := m.text[start:end], 0
	if !reference.fold && (len(text)%len(group) != 0 || len(text)/len(group) < repeat.least || len(text)/len(group) > repeat.most) {
		return false
	}
	for m.credit -= len(text); text != ""; copies++ {
		for _, want := range group {
			got, size := utf8.DecodeRuneInString(text)
			if size == 0 || got != want && (!reference.fold || ucd.ToLower(got) != ucd.ToLower(want)) {
				return false
			}
			text = text[size:]
		}
	}
	return copies >= repeat.least && copies <= repeat.most
}
