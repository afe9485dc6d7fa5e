package regex

import (
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/builtin/internal/ucd"
)

// The faults that are found in several places.
const (
	badOperand  = "quantifier operand invalid"
	badParens   = "parentheses () not balanced"
	badBrackets = "brackets [] not balanced"
	badEscape   = `invalid escape \ sequence`
	badCount    = "invalid repetition count(s)"
	tooComplex  = "regular expression is too complex"
	badRange    = "invalid character range"
)

// A parser keeps its first error, and then has nothing left to read.
type parser struct {
	Options
	rest string
	err  error

	groups  []*node // the content of each group so far, or nil while it is open
	depth   int     // of parentheses
	looking bool    // inside lookaround, where nothing is captured
	ranges  int     // in all the sets
}

func parse(pattern string, options Options) (tree *node, groups int, err error) {
	if len(pattern) > limits.PatternBytes {
		return nil, 0, errInvalid(tooComplex)
	}
	p := &parser{Options: options, rest: pattern}
	p.readPrefix()
	if p.flavour == literal {
		tree = &node{op: opSequence}
		for p.rest != "" {
			tree.subs = append(tree.subs, p.char(p.next()))
		}
		return &node{op: opChoice, subs: []*node{tree}}, 0, p.err
	}
	tree = p.choice()
	return tree, len(p.groups), p.err
}

func (p *parser) fail(reason string) {
	if p.err == nil {
		p.err = errInvalid(reason)
	}
	p.rest = ""
}

func firstRune(s string) rune {
	if s == "" {
		return none
	}
	r, _ := utf8.DecodeRuneInString(s)
	return r
}

func (p *parser) next() rune {
	r := firstRune(p.rest)
	_, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return r
}

func (p *parser) accept(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

// operator returns how the flavour writes a parenthesis or a brace.
func (p *parser) operator(sign string) string {
	if p.flavour == basic {
		return `\` + sign
	}
	return sign
}

// skipSpace passes what the expanded syntax ignores.
func (p *parser) skipSpace() {
	for p.expanded {
		p.rest = strings.TrimLeftFunc(p.rest, ucd.IsSpace)
		if !strings.HasPrefix(p.rest, "#") {
			return
		}
		_, p.rest, _ = strings.Cut(p.rest, "\n")
	}
}

// skip passes whatever may lie between two tokens.
func (p *parser) skip() {
	for p.skipSpace(); p.flavour == advanced && strings.HasPrefix(p.rest, "(?#"); p.skipSpace() {
		_, p.rest, _ = strings.Cut(p.rest, ")")
	}
}

func (p *parser) choice() *node {
	n := &node{op: opChoice, subs: []*node{p.sequence()}}
	for p.accept("|") {
		n.subs = append(n.subs, p.sequence())
	}
	return n
}

func (p *parser) sequence() *node {
	n := &node{op: opSequence}
	for p.skip(); !p.atSequenceEnd(); p.skip() {
		var item *node
		if p.flavour == basic {
			item = p.basicAtom(len(n.subs) == 0)
		} else {
			item = p.atom()
		}
		if item.op != opAssert && item.op != opLook {
			item = p.quantified(item)
		} else {
			p.skip()
			if p.flavour == basic && strings.HasPrefix(p.rest, "*") && item.assertion != textStart && item.assertion != lineStart {
				p.fail(badOperand)
			}
		}
		n.subs = append(n.subs, item)
	}
	return n
}

func (p *parser) atSequenceEnd() bool {
	return p.rest == "" || p.flavour != basic && p.rest[0] == '|' || p.depth > 0 && strings.HasPrefix(p.rest, p.operator(")"))
}

func (p *parser) atom() *node {
	if p.atBound() {
		p.fail(badOperand)
	}
	switch r := p.next(); r {
	case '*', '+', '?':
		p.fail(badOperand)
	case '(':
		return p.parenthesis()
	case ')':
		if p.flavour == advanced {
			p.fail(badParens)
		}
	case '^', '$':
		return p.anchor(r)
	case '\\':
		if p.flavour == advanced {
			return p.escapedAtom()
		}
		return p.char(p.escaped())
	default:
		return p.plainAtom(r)
	}
	return p.char(')')
}

// basicAtom is atom for the basic flavour, in which a sign is ordinary where it can have no special meaning.
func (p *parser) basicAtom(first bool) *node {
	r := p.next()
	if r == '$' {
		p.skipSpace()
	}
	if r == '^' && first || r == '$' && (p.rest == "" || strings.HasPrefix(p.rest, `\)`)) {
		return p.anchor(r)
	}
	if r != '\\' {
		return p.plainAtom(r)
	}
	r = p.escaped()
	switch {
	case r == '(':
		return p.group(true)
	case r == ')':
		p.fail(badParens)
	case r == '{':
		p.fail(badOperand)
	case r == '<':
		return assert(wordStart)
	case r == '>':
		return assert(wordEnd)
	case r >= '1' && r <= '9':
		return p.reference(int(r - '0'))
	}
	return p.char(r)
}

// plainAtom reads what all flavours write alike.
func (p *parser) plainAtom(r rune) *node {
	switch {
	case r == '.':
		return p.complete(&charSet{negated: true})
	case r != '[':
		return p.char(r)
	case p.accept("[:<:]]"):
		return assert(wordStart)
	case p.accept("[:>:]]"):
		return assert(wordEnd)
	}
	return p.bracket()
}

func assert(a assertion) *node { return &node{op: opAssert, assertion: a} }

func (p *parser) anchor(sign rune) *node {
	start, end := textStart, textEnd
	if p.anchorAtNewline {
		start, end = lineStart, lineEnd
	}
	if sign == '^' {
		return assert(start)
	}
	return assert(end)
}

func (p *parser) parenthesis() *node {
	switch {
	case p.flavour != advanced || !p.accept("?"):
		return p.group(true)
	case p.accept(":"):
		return p.group(false)
	}
	n := &node{op: opLook, behind: p.accept("<")}
	sign := p.next()
	n.negated = sign == '!'
	if sign != '=' && sign != '!' {
		p.fail(badOperand)
	}
	outer := p.looking
	p.looking = true
	n.subs, p.looking = p.group(false).subs, outer
	return n
}

// group reads from after an opening parenthesis.
func (p *parser) group(captures bool) *node {
	n := &node{op: opGroup}
	if captures && !p.looking {
		p.groups = append(p.groups, nil)
		n.group = len(p.groups)
	}
	p.depth++
	if p.depth > limits.PatternDepth {
		p.fail(tooComplex)
	}
	n.subs = []*node{p.choice()}
	p.depth--
	if !p.accept(p.operator(")")) {
		p.fail(badParens)
	}
	if n.group != 0 {
		p.groups[n.group-1] = n.subs[0]
	}
	return n
}

func (p *parser) reference(group int) *node {
	if p.looking || group > len(p.groups) || p.groups[group-1] == nil {
		p.fail("invalid backreference number")
		return &node{op: opSequence}
	}
	return &node{op: opReference, group: group, subs: []*node{p.groups[group-1]}, fold: p.fold}
}

// atBound reports whether a bound is next. Except in the basic flavour, a brace is ordinary unless a digit follows.
func (p *parser) atBound() bool {
	ahead := *p
	if !ahead.accept(p.operator("{")) {
		return false
	}
	ahead.skipSpace()
	return p.flavour == basic || ucd.IsDigit(firstRune(ahead.rest))
}

// quantified returns an atom with the quantifier that follows it, if one does.
func (p *parser) quantified(atom *node) *node {
	n := &node{op: opRepeat, subs: []*node{atom}, most: unbounded, prefers: longer}
	p.skip()
	switch {
	case p.accept("*"):
	case p.flavour != basic && p.accept("+"):
		n.least = 1
	case p.flavour != basic && p.accept("?"):
		n.most = 1
	case p.atBound():
		p.bound(n)
	default:
		return atom
	}
	if lazy := p.flavour == advanced && p.accept("?"); lazy && n.prefers != 0 {
		n.prefers = shorter
	}
	p.skip()
	if p.flavour == basic && strings.HasPrefix(p.rest, "*") {
		p.fail(badOperand)
	}
	return n
}

// bound reads {m}, {m,} or {m,n}. The first has no preference of its own.
func (p *parser) bound(n *node) {
	p.accept(p.operator("{"))
	n.least, _ = p.count()
	if !p.accept(",") {
		n.most, n.prefers = n.least, 0
	} else if most, given := p.count(); given {
		n.most = most
	}
	if p.rest == "" {
		p.fail("braces {} not balanced")
	}
	if n.least > n.most || !p.accept(p.operator("}")) {
		p.fail(badCount)
	}
}

func (p *parser) count() (n int, given bool) {
	for p.skipSpace(); ucd.IsDigit(firstRune(p.rest)); p.skipSpace() {
		n, given = 10*n+int(p.next()-'0'), true
		if n > maxBound {
			p.fail(badCount)
		}
	}
	return n, given
}
