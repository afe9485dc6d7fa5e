package regex

import (
	"cmp"
	"slices"
	"sort"

	"mdcc/sql/builtin/internal/ucd"
)

type op uint8

const (
	opChar      op = iota // set
	opAssert              // assertion
	opLook                // subs[0] lies ahead or behind, or does not if negated
	opSequence            // subs
	opChoice              // subs, which are sequences
	opRepeat              // subs[0], from least to most times
	opGroup               // subs[0], captured as group unless that is 0
	opReference           // what group captured; subs[0] is that group's content
)

// unbounded stands for the missing upper bound of a repeat, and maxBound is the greatest that may be written.
const (
	unbounded = 1 << 30
	maxBound  = 255
)

// A node is a piece of a pattern, as it was written.
type node struct {
	op              op
	assertion       assertion
	prefers         traits // longer or shorter, if the quantifier of a repeat says
	behind, negated bool
	fold            bool // a reference ignores case
	least, most     int
	group           int
	set             *charSet
	subs            []*node
}

// anchored reports whether n can match only at the start of the text.
func (n *node) anchored() bool {
	switch n.op {
	case opAssert:
		return n.assertion == textStart
	case opSequence, opGroup:
		return len(n.subs) > 0 && n.subs[0].anchored()
	case opChoice:
		return !slices.ContainsFunc(n.subs, func(branch *node) bool { return !branch.anchored() })
	default:
		return false
	}
}

// A neighbour is as much as an assertion needs to know of what is on one side of a position.
type neighbour uint8

const (
	otherChar neighbour = iota
	wordChar
	newline
	edge
	neighbours
)

// none stands for the character beyond either end of the text.
const none rune = -1

func neighbourOf(r rune) neighbour {
	switch {
	case r == none:
		return edge
	case r == '\n':
		return newline
	case ucd.IsWord(r):
		return wordChar
	}
	return otherChar
}

type assertion uint8

const (
	textStart assertion = iota
	textEnd
	lineStart
	lineEnd
	wordStart
	wordEnd
	wordBoundary
	notWordBoundary
)

func (a assertion) holds(before, after neighbour) bool {
	switch a {
	case textStart:
		return before == edge
	case textEnd:
		return after == edge
	case lineStart:
		return before == edge || before == newline
	case lineEnd:
		return after == edge || after == newline
	case wordStart:
		return before != wordChar && after == wordChar
	case wordEnd:
		return before == wordChar && after != wordChar
	default:
		return ((before == wordChar) != (after == wordChar)) == (a == wordBoundary)
	}
}

type charRange struct{ first, last rune }

// A charSet is the union of its ranges and classes, or if it is negated, all other characters.
type charSet struct {
	ranges  []charRange // in order and apart, once the set is complete
	classes []ucd.Class
	negated bool
}

func (s *charSet) contains(r rune) bool {
	i := sort.Search(len(s.ranges), func(i int) bool { return s.ranges[i].last >= r })
	listed := i < len(s.ranges) && s.ranges[i].first <= r || slices.ContainsFunc(s.classes, func(has ucd.Class) bool { return has(r) })
	return listed != s.negated
}

// merged sorts ranges, and joins those that touch.
func merged(ranges []charRange) []charRange {
	slices.SortFunc(ranges, func(a, b charRange) int { return cmp.Compare(a.first, b.first) })
	var apart []charRange
	for _, r := range ranges {
		if n := len(apart); n > 0 && r.first-1 <= apart[n-1].last {
			apart[n-1].last = max(apart[n-1].last, r.last)
		} else {
			apart = append(apart, r)
		}
	}
	return apart
}
