// Package regex matches PostgreSQL's regular expressions, as the section "POSIX Regular Expressions"
// of its manual describes them. They differ from Go's and Perl's in which match they choose.
//
// The match that starts first wins. Of those that start there, the whole expression takes the
// longest or the shortest, whichever its first quantifier prefers. Only then is the match dissected:
// from left to right, each part takes the longest or shortest share that leaves the rest a match.
//
// A pattern is parsed into a tree of nodes. From that come a tree of the parts that dissection tells
// apart, and one automaton in which each part is a fragment. A search runs a fragment, forwards or
// backwards, as a deterministic automaton whose states are made on demand. It takes time in
// proportion to the text, unless the pattern has lookaround or back references. Memory is bounded
// whatever the pattern, and every loop looks for a cancel.
package regex

import (
	"sync"

	"mdcc/sql/sqlerr"
)

// A Regexp is a compiled expression. It is safe for concurrent use.
type Regexp struct {
	root      *part
	automaton *automaton
	groups    int
	matchers  sync.Pool
}

// A Watch says whether a search is still wanted.
type Watch interface {
	// Err returns the reason to stop, or nil.
	Err() error
}

func errInvalid(reason string) error {
	return sqlerr.New(sqlerr.InvalidRegularExpression, "invalid regular expression: %s", reason)
}

// Compile parses a pattern, which may override the options with its own.
func Compile(pattern string, options Options) (*Regexp, error) {
	tree, groups, err := parse(pattern, options)
	if err != nil {
		return nil, err
	}
	re := &Regexp{root: plan(tree), groups: groups}
	re.automaton, err = build(tree, re.root)
	if err != nil {
		return nil, err
	}
	re.matchers.New = func() any { return newMatcher(re) }
	return re, nil
}

// Groups returns the number of capturing groups.
func (re *Regexp) Groups() int { return re.groups }

// Size returns about how many bytes re holds between searches.
func (re *Regexp) Size() int { return re.automaton.size() }

// Match reports whether text has a match.
func (re *Regexp) Match(w Watch, text string) (bool, error) { return re.Find(w, text, 0, nil) }

// Find looks for the first match that starts at or after an offset. The text before that still counts
// for anchors and lookbehind. It fills spans with the start and end of the match and then of each
// group, or with -1 for a group that took no part. It does less work if spans has room for the match only,
// and least if it is empty.
func (re *Regexp) Find(w Watch, text string, from int, spans []int) (bool, error) {
	m := re.matchers.Get().(*matcher)
	m.text, m.watch = text, w
	found := m.find(from, spans)
	err := m.err
	m.release()
	re.matchers.Put(m)
	return found && err == nil, err
}
