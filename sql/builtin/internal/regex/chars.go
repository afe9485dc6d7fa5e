package regex

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/builtin/internal/ucd"
)

func (p *parser) char(r rune) *node {
	set := &charSet{}
	p.addChar(set, r)
	return p.complete(set)
}

func (p *parser) addChar(set *charSet, r rune) {
	if p.fold {
		set.ranges = append(set.ranges, charRange{ucd.ToUpper(r), ucd.ToUpper(r)})
		r = ucd.ToLower(r)
	}
	set.ranges = append(set.ranges, charRange{r, r})
}

// complete returns the node that matches one of a set.
func (p *parser) complete(set *charSet) *node {
	if set.negated && p.stopAtNewline {
		set.ranges = append(set.ranges, charRange{'\n', '\n'})
	}
	set.ranges = merged(set.ranges)
	p.ranges += len(set.ranges)
	if p.ranges > limits.PatternArcs {
		p.fail(tooComplex)
	}
	return &node{op: opChar, set: set}
}

// escaped returns the character after a backslash.
func (p *parser) escaped() rune {
	if p.rest == "" {
		p.fail(badEscape)
	}
	return p.next()
}

var (
	escapedChars      = map[rune]rune{'a': '\a', 'b': '\b', 'B': '\\', 'e': 0x1b, 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}
	escapedAssertions = map[rune]assertion{'A': textStart, 'Z': textEnd, 'm': wordStart, 'M': wordEnd, 'y': wordBoundary, 'Y': notWordBoundary}
	escapedClasses    = map[rune]ucd.Class{
		'd': ucd.IsDigit, 'D': func(r rune) bool { return !ucd.IsDigit(r) },
		's': ucd.IsSpace, 'S': func(r rune) bool { return !ucd.IsSpace(r) },
		'w': ucd.IsWord, 'W': func(r rune) bool { return !ucd.IsWord(r) },
	}
)

// escapedAtom reads what follows a backslash in the advanced flavour.
func (p *parser) escapedAtom() *node {
	r := firstRune(p.rest)
	if a, ok := escapedAssertions[r]; ok {
		p.next()
		return assert(a)
	}
	if class, ok := escapedClasses[r]; ok {
		p.next()
		return p.complete(&charSet{classes: []ucd.Class{class}})
	}
	if group, rest := p.referenceAhead(); group != 0 {
		p.rest = rest
		return p.reference(group)
	}
	return p.char(p.escapedChar())
}

// referenceAhead tells a back reference from an octal code: it has one digit, or names a group that has begun.
func (p *parser) referenceAhead() (group int, rest string) {
	ahead := *p
	if r := firstRune(p.rest); r < '1' || r > '9' {
		return 0, p.rest
	}
	group = int(ahead.code(10, 1, maxBound))
	if ahead.err != nil || len(p.rest)-len(ahead.rest) > 1 && group > len(p.groups) {
		return 0, p.rest
	}
	return group, ahead.rest
}

// escapedChar reads an escape that stands for one character.
func (p *parser) escapedChar() rune {
	if first := firstRune(p.rest); ucd.IsDigit(first) {
		if first > '3' {
			return p.code(8, 1, 2) // a third digit would pass 255
		}
		return p.code(8, 1, 3)
	}
	r := p.escaped()
	switch control, ok := escapedChars[r]; {
	case ok:
		return control
	case r == 'c':
		return p.escaped() & 0x1f
	case r == 'u':
		return p.code(16, 4, 4)
	case r == 'U':
		return p.code(16, 8, 8)
	case r == 'x':
		return p.code(16, 1, maxBound)
	case r < utf8.RuneSelf && ucd.IsAlpha(r):
		p.fail(badEscape)
	}
	return r
}

// code reads the digits of a character's number.
func (p *parser) code(base, fewest, most int) rune {
	n, digits := 0, 0
	for ; digits < most && p.rest != ""; digits++ {
		digit := strings.IndexRune("0123456789abcdef"[:base], ucd.ToLower(rune(p.rest[0])))
		if digit < 0 {
			break
		}
		n, p.rest = min(n*base+digit, math.MaxInt32), p.rest[1:]
	}
	if digits < fewest || n == math.MaxInt32 {
		p.fail(badEscape)
	}
	return rune(n)
}

// bracket reads a set from after its opening bracket.
func (p *parser) bracket() *node {
	set := &charSet{negated: p.accept("^")}
	var ranges []charRange
	for first := true; p.err == nil && (first || !p.accept("]")); first = false {
		if !first && p.atRangeSign() {
			p.fail(badRange)
		}
		start, isChar := p.member(set)
		switch {
		case !isChar:
		case p.atRangeSign():
			p.next()
			end, isChar := p.member(set)
			if !isChar || end < start {
				p.fail(badRange)
				break
			}
			ranges = append(ranges, charRange{start, end})
		default:
			p.addChar(set, start)
		}
	}
	for _, r := range merged(ranges) {
		set.ranges = append(set.ranges, r)
		if !p.fold {
			continue
		}
		for other := range ucd.OtherCases(r.first, r.last) {
			if other < r.first || other > r.last {
				set.ranges = append(set.ranges, charRange{other, other})
			}
		}
	}
	return p.complete(set)
}

func (p *parser) atRangeSign() bool {
	return strings.HasPrefix(p.rest, "-") && !strings.HasPrefix(p.rest, "-]")
}

// member returns a character, which may be an end of a range, or else adds a class to the set.
func (p *parser) member(set *charSet) (r rune, isChar bool) {
	switch {
	case p.rest == "":
		p.fail(badBrackets)
	case p.accept("[."):
		return p.element(p.enclosed(".]")), true
	case p.accept("[="):
		p.addChar(set, p.element(p.enclosed("=]")))
	case p.accept("[:"):
		name := p.enclosed(":]")
		if p.fold && (name == "lower" || name == "upper") {
			name = "alpha"
		}
		if ucd.Classes[name] == nil {
			p.fail("invalid character class")
		}
		set.classes = append(set.classes, ucd.Classes[name])
	case p.flavour != advanced || !p.accept(`\`):
		return p.next(), true
	case escapedClasses[firstRune(p.rest)] != nil:
		set.classes = append(set.classes, escapedClasses[p.next()])
	default:
		if group, _ := p.referenceAhead(); group != 0 {
			p.fail(badEscape)
		}
		return p.escapedChar(), true
	}
	return none, false
}

func (p *parser) enclosed(end string) string {
	text, rest, closed := strings.Cut(p.rest, end)
	p.rest = rest
	if !closed {
		p.fail(badBrackets)
	}
	return text
}

// charNames has POSIX's names for the ASCII characters, in order. A letter has only itself.
var charNames = strings.Fields(`NUL SOH STX ETX EOT ENQ ACK BEL,alert BS,backspace HT,tab LF,newline VT,vertical-tab
	FF,form-feed CR,carriage-return SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC IS4,FS IS3,GS IS2,RS IS1,US
	space exclamation-mark quotation-mark number-sign dollar-sign percent-sign ampersand apostrophe left-parenthesis
	right-parenthesis asterisk plus-sign comma hyphen,hyphen-minus period,full-stop slash,solidus
	zero one two three four five six seven eight nine colon semicolon less-than-sign equals-sign greater-than-sign
	question-mark commercial-at A B C D E F G H I J K L M N O P Q R S T U V W X Y Z left-square-bracket
	backslash,reverse-solidus right-square-bracket circumflex,circumflex-accent underscore,low-line grave-accent
	a b c d e f g h i j k l m n o p q r s t u v w x y z left-brace,left-curly-bracket vertical-line
	right-brace,right-curly-bracket tilde DEL`)

// element returns the character that a collating element is, or names.
func (p *parser) element(name string) rune {
	if utf8.RuneCountInString(name) == 1 {
		return firstRune(name)
	}
	i := slices.IndexFunc(charNames, func(names string) bool { return slices.Contains(strings.Split(names, ","), name) })
	if i < 0 {
		p.fail("invalid collating element")
	}
	return rune(i)
}
