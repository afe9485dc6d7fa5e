package types

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// arrayParser reads the text format of an array. Elements are gathered as strings and converted
// last, so that a fault in the structure is reported first.
type arrayParser struct {
	text, rest string
	lengths    []int // of each dimension; 0 until its first list ends
	elems      []Value
}

func parseArray(t *Type, s *Settings, text string) (Value, error) {
	p := &arrayParser{text: text, rest: text}
	dims, err := p.bounds()
	if err != nil {
		return Null, err
	}
	if !p.accept('{') {
		return Null, p.malformed(`Array value must start with "{" or dimension information.`)
	}
	if !p.accept('}') {
		if err := p.list(0); err != nil {
			return Null, err
		}
	}
	if strings.Trim(p.rest, spaces) != "" {
		return Null, p.malformed("Junk after closing right brace.")
	}
	if dims == nil {
		for _, n := range p.lengths {
			dims = append(dims, Dimension{Lower: 1, Length: n})
		}
	}
	if !slices.EqualFunc(dims, p.lengths, func(d Dimension, n int) bool { return d.Length == n }) {
		return Null, p.malformed("Specified array dimensions do not match array contents.")
	}
	if _, err := CheckShape(dims); err != nil {
		return Null, err
	}
	return (&Array{dims, p.elems}).Map(func(e Value) (Value, error) {
		if err := s.Err(); err != nil {
			return Null, err
		}
		return t.Elem.Parse(s, e.Str())
	})
}

func (p *arrayParser) malformed(detail string) error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, `malformed array literal: "%s"`, p.text).WithDetail("%s", detail)
}

func (p *arrayParser) accept(c byte) bool {
	for p.rest != "" && isSpace(p.rest[0]) {
		p.rest = p.rest[1:]
	}
	if p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

var boundsPattern = regexp.MustCompile(`^(?:([+-]?\d{1,10}):)?([+-]?\d{1,10})\]`)

// bounds reads an optional prefix such as [0:2][1:3]=.
func (p *arrayParser) bounds() (dims []Dimension, err error) {
	for p.accept('[') {
		m := boundsPattern.FindStringSubmatch(p.rest)
		if m == nil {
			return nil, p.malformed("Missing array dimension value.")
		}
		lower := 1
		if m[1] != "" {
			lower, _ = strconv.Atoi(m[1])
		}
		upper, _ := strconv.Atoi(m[2])
		if upper < lower {
			return nil, sqlerr.New(sqlerr.ArraySubscriptError, "upper bound cannot be less than lower bound")
		}
		dims = append(dims, Dimension{lower, upper - lower + 1})
		if len(dims) > limits.ArrayDimensions {
			return nil, errDimensions(len(dims))
		}
		p.rest = p.rest[len(m[0]):]
	}
	if dims != nil && !p.accept('=') {
		return nil, p.malformed(`Missing "=" after array dimensions.`)
	}
	return dims, nil
}

// list reads a list that is not empty, after its opening brace.
func (p *arrayParser) list(depth int) error {
	const ragged = "Multidimensional arrays must have sub-arrays with matching dimensions."
	if depth == len(p.lengths) {
		if depth == limits.ArrayDimensions {
			return errDimensions(depth + 1)
		}
		if len(p.elems) > 0 {
			return p.malformed(ragged)
		}
		p.lengths = append(p.lengths, 0)
	}
	n := 0
	for more := true; more; more = p.accept(',') {
		var err error
		n++
		switch {
		case p.accept('{'):
			err = p.list(depth + 1)
		case depth != len(p.lengths)-1:
			err = p.malformed(ragged)
		default:
			err = p.element()
		}
		if err != nil {
			return err
		}
	}
	if !p.accept('}') {
		return p.unexpected()
	}
	if p.lengths[depth] != 0 && p.lengths[depth] != n {
		return p.malformed(ragged)
	}
	p.lengths[depth] = n
	return nil
}

func (p *arrayParser) unexpected() error {
	switch {
	case p.rest == "":
		return p.malformed("Unexpected end of input.")
	case strings.ContainsAny(p.rest[:1], "{},"):
		return p.malformed(`Unexpected "` + p.rest[:1] + `" character.`)
	}
	return p.malformed("Unexpected array element.")
}

func (p *arrayParser) element() error {
	if len(p.elems) == limits.ArrayElements {
		return errArraySize
	}
	quoted := p.accept('"')
	var text []byte
	literal := 0 // the text up to here is quoted or escaped
	for ; p.rest != ""; p.rest = p.rest[1:] {
		c := p.rest[0]
		if c == '"' || !quoted && (c == ',' || c == '{' || c == '}') {
			break
		}
		if c == '\\' && len(p.rest) > 1 {
			p.rest, literal = p.rest[1:], len(text)+1
		}
		text = append(text, p.rest[0])
	}
	for !quoted && len(text) > literal && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	e := NewString(string(text))
	switch {
	case quoted && p.accept('"'):
	case quoted || len(text) == 0:
		return p.unexpected()
	case literal == 0 && strings.EqualFold(e.Str(), "null"):
		e = Null
	}
	p.elems = append(p.elems, e)
	return nil
}
