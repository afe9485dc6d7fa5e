package jsondoc

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/decimal"
)

var (
	errZero = sqlerr.New(sqlerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
		WithDetail(`\u0000 cannot be converted to text.`)
	errDepth = sqlerr.New(sqlerr.StatementTooComplex, "JSON document is nested too deeply").
			WithDetail("A document may have at most %d levels.", limits.JSONDepth)
	errSize = sqlerr.New(sqlerr.ProgramLimitExceeded, "JSON document is too large").
		WithDetail("A value may have at most %d bytes.", limits.DatumBytes)
	errMembers = sqlerr.New(sqlerr.ProgramLimitExceeded, "JSON object is too large").
			WithDetail("A jsonb object may have at most %d members.", limits.JSONMembers)
)

// A Watch says whether a result is still wanted.
type Watch interface {
	// Err returns the reason to stop, or nil.
	Err() error
}

func errSyntax(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type json").WithDetail(format, args...)
}

// Validate returns an error unless text is JSON within the limits.
func Validate(text string) error { return (&parser{rest: text}).document() }

// Normalize returns text as jsonb holds it: with one space after each comma and colon, keys in
// order of length and then bytes, only the last of equal keys, and the fewest escapes.
func Normalize(text string) (Doc, error) { return NormalizeWatched(context.Background(), text) }

// NormalizeWatched is Normalize for a statement. Sorting at every level and writing out exponents can take long.
func NormalizeWatched(w Watch, text string) (Doc, error) {
	if len(text) > limits.DatumBytes {
		return "", errSize
	}
	p := &parser{rest: text, normalize: true, watch: w, out: make([]byte, 0, len(text)+len(text)/4)}
	if err := p.document(); err != nil {
		return "", err
	}
	return Doc(p.out), nil
}

type parser struct {
	rest      string
	normalize bool
	out       []byte
	watch     Watch
	values    int      // how many have been read
	members   []member // a stack, with those of each object that is open
}

func (p *parser) document() error {
	if len(p.rest) > limits.DatumBytes {
		return errSize
	}
	if err := p.value(0); err != nil {
		return err
	}
	p.peek()
	if p.rest != "" {
		return p.unexpected("end of input")
	}
	return nil
}

func (p *parser) peek() byte {
	for ; p.rest != ""; p.rest = p.rest[1:] {
		if c := p.rest[0]; c != ' ' && c != '\t' && c != '\n' && c != '\r' {
			return c
		}
	}
	return 0
}

func (p *parser) accept(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *parser) emit(s string) {
	if p.normalize {
		p.out = append(p.out, s...)
	}
}

// word returns the characters up to the next punctuation or white space, and at least one.
func (p *parser) word() string {
	if end := strings.IndexAny(p.rest, "[]{},:\" \t\n\r"); end >= 0 {
		return p.rest[:max(end, 1)]
	}
	return p.rest
}

func (p *parser) unexpected(expected string) error {
	if p.rest == "" {
		return errSyntax("The input string ended unexpectedly.")
	}
	return errSyntax(`Expected %s, but found "%s".`, expected, p.word())
}

func (p *parser) value(depth int) error {
	const valuesPerCheck = 1 << 12
	p.values++
	if p.normalize && p.values%valuesPerCheck == 0 {
		if err := p.watch.Err(); err != nil {
			return err
		}
	}
	switch c := p.peek(); {
	case len(p.out) > limits.DatumBytes:
		return errSize
	case (c == '[' || c == '{') && depth == limits.JSONDepth:
		return errDepth
	case p.accept('['):
		return p.array(depth + 1)
	case p.accept('{'):
		return p.object(depth + 1)
	case c == '"':
		_, err := p.string()
		return err
	case p.rest == "" || strings.IndexByte("]},:", c) >= 0:
		return p.unexpected("JSON value")
	}
	word := p.word()
	p.rest = p.rest[len(word):]
	switch {
	case word == "null" || word == "true" || word == "false":
		p.emit(word)
	case !IsNumber(word):
		return errSyntax(`Token "%s" is invalid.`, word)
	case p.normalize:
		n, err := decimal.Parse(word)
		p.out = n.Append(p.out)
		if err == nil && n.Size() > 0 {
			err = p.watch.Err()
		}
		return err
	}
	return nil
}

// IsNumber reports whether s is a number in JSON's grammar.
func IsNumber(s string) bool {
	s = strings.TrimPrefix(s, "-")
	digits := func() bool {
		before := len(s)
		s = strings.TrimLeft(s, "0123456789")
		return len(s) < before
	}
	accept := func(set string) bool {
		if s == "" || strings.IndexByte(set, s[0]) < 0 {
			return false
		}
		s = s[1:]
		return true
	}
	if !accept("0") && !digits() || accept(".") && !digits() {
		return false
	}
	if accept("eE") {
		accept("+-")
		return digits() && s == ""
	}
	return s == ""
}

// string reads a string, and returns its content if normalizing.
func (p *parser) string() (string, error) {
	s := p.rest
	for i := 1; i < len(s); i++ {
		switch c := s[i]; {
		case c == '"':
			p.rest = s[i+1:]
			if !p.normalize {
				return "", nil
			}
			text, err := unquote(Doc(s[:i+1]))
			p.out = AppendString(p.out, text)
			return text, err
		case c < ' ':
			return "", errSyntax("Character with value 0x%02x must be escaped.", c)
		case c == '\\' && i+1 < len(s):
			i++
			if s[i] == 'u' {
				if _, err := strconv.ParseUint(s[i+1:min(i+5, len(s))], 16, 16); err != nil {
					return "", errSyntax(`"\u" must be followed by four hexadecimal digits.`)
				}
			} else if r, _ := utf8.DecodeRuneInString(s[i:]); !strings.ContainsRune(escapes, r) {
				return "", errSyntax(`Escape sequence "\%c" is invalid.`, r)
			}
		}
	}
	return "", errSyntax(`Token "%s" is invalid.`, s)
}

func (p *parser) array(depth int) error {
	p.emit("[")
	for first := true; !p.accept(']'); first = false {
		if !first {
			if !p.accept(',') {
				return p.unexpected(`"," or "]"`)
			}
			p.emit(", ")
		}
		if err := p.value(depth); err != nil {
			return err
		}
	}
	p.emit("]")
	return nil
}

// member is a key, and where it was written with its value.
type member struct {
	key        string
	start, end int
}

func (p *parser) object(depth int) (err error) {
	p.emit("{")
	base, ordered := len(p.members), true
	for first := true; !p.accept('}'); first = false {
		if !first {
			if !p.accept(',') {
				return p.unexpected(`"," or "}"`)
			}
			p.emit(", ")
		}
		m, err := p.member(depth)
		if err != nil {
			return err
		}
		if len(p.members) == limits.JSONMembers {
			return errMembers
		}
		if p.normalize {
			ordered = ordered && (first || compareKeys(p.members[len(p.members)-1].key, m.key) < 0)
			p.members = append(p.members, m)
		}
	}
	if !ordered {
		p.reorder(p.members[base:])
		err = p.watch.Err()
	}
	p.members = p.members[:base]
	p.emit("}")
	return err
}

func (p *parser) member(depth int) (m member, err error) {
	m.start = len(p.out)
	if p.peek() != '"' {
		return m, p.unexpected("string")
	}
	m.key, err = p.string()
	if err != nil {
		return m, err
	}
	if !p.accept(':') {
		return m, p.unexpected(`":"`)
	}
	p.emit(": ")
	err = p.value(depth)
	m.end = len(p.out)
	return m, err
}

// reorder rewrites the members at the end of the output, sorted and without duplicates.
func (p *parser) reorder(members []member) {
	base := members[0].start
	written := slices.Clone(p.out[base:])
	p.out = p.out[:base]
	slices.SortFunc(members, func(a, b member) int { return cmp.Or(compareKeys(a.key, b.key), a.start-b.start) })
	for i, m := range members {
		if i+1 < len(members) && members[i+1].key == m.key {
			continue
		}
		if len(p.out) > base {
			p.emit(", ")
		}
		p.out = append(p.out, written[m.start-base:m.end-base]...)
	}
}
