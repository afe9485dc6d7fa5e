package picture

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

var numberKeywords = strings.Fields(`9 0 . , D G L FM MI SG S PL PR RN TH EEEE V B C`)

// layout is a picture of a number.
type layout struct {
	pieces          []piece
	whole, fraction int // places before and after the point
	shifted         int // places after a V
	// firstZero and lastZero are the first and last places written 0. Places count from the left.
	firstZero, lastZero int
	has                 map[string]bool // the keywords, with D as a point and G as a comma
	unpadded            bool
	signed              bool // the picture says where the sign goes
	anchored            bool // an S comes before the digits, and moves up to them
}

// clashes maps a keyword to the keywords that may not come before it in a picture.
var clashes = map[string][]string{
	"9": {"PR"}, "0": {"PR"}, ".": {".", "V"}, "V": {"."},
	"S": {"S", "MI", "PL", "SG", "PR"}, "PR": {"S", "MI", "PL", "SG"}, "MI": {"S"}, "PL": {"S"}, "SG": {"S"},
}

// parseLayout reads a picture of a number. It refuses the keywords that the calling function does not support.
func parseLayout(picture, function string, lacks ...string) (l layout, err error) {
	l.pieces, err = split(picture, numberKeywords)
	l.firstZero, l.lastZero, l.has = math.MaxInt, -1, map[string]bool{}
	for i, p := range l.pieces {
		switch p.keyword {
		case "D":
			p.keyword = "."
		case "G":
			p.keyword = ","
		}
		if slices.Contains(lacks, p.keyword) {
			return l, errKeyword(p, function)
		}
		for _, earlier := range clashes[p.keyword] {
			if l.has[earlier] {
				return l, sqlerr.New(sqlerr.SyntaxError, `cannot use "%s" after "%s"`, p.keyword, earlier)
			}
		}
		l.pieces[i] = p
		l.add(p.keyword)
	}
	return l, err
}

func (l *layout) add(keyword string) {
	l.has[keyword] = true
	switch keyword {
	case "0", "9":
		if keyword == "0" {
			l.lastZero = l.whole + l.fraction
			l.firstZero = min(l.firstZero, l.lastZero)
		}
		switch {
		case l.has["."]:
			l.fraction++
		case l.has["V"] && keyword == "9":
			l.shifted++
		default:
			l.whole++
		}
	case "FM":
		l.unpadded = true
	case "S", "MI", "SG", "PL":
		l.signed, l.anchored = true, keyword == "S" && l.whole == 0
	}
}

// places returns the digits of a number, with a space for each leading zero and # if it does not fit.
func (l layout) places(t *types.Type, v types.Value) (digits string, negative bool, err error) {
	var d decimal.Decimal
	switch v.Kind() {
	case types.KindInt:
		d = decimal.FromInt(v.Int())
	case types.KindFloat:
		d, err = decimal.Parse(strconv.FormatFloat(v.Float(), 'f', l.fraction, 64))
	default:
		d = v.Numeric()
	}
	if err != nil || !d.IsFinite() {
		return "", false, sqlerr.Unsupported("to_char of %s", t.Format(nil, v))
	}
	d = d.Round(int32(l.fraction))
	whole, fraction, _ := strings.Cut(d.Abs().String(), ".")
	if whole == "0" && l.fraction > 0 {
		whole = ""
	}
	if len(whole) > l.whole {
		return strings.Repeat("#", l.whole+l.fraction), d.Sign() < 0, nil
	}
	zeros := max(l.whole-len(whole)-min(l.firstZero, l.whole), 0)
	return strings.Repeat(" ", l.whole-len(whole)-zeros) + strings.Repeat("0", zeros) + whole + fraction, d.Sign() < 0, nil
}

func formatNumber(t *types.Type, v types.Value, picture string) (string, error) {
	l, err := parseLayout(picture, "to_char", "PL", "PR", "RN", "TH", "EEEE", "V", "B", "C")
	if err != nil {
		return "", err
	}
	digits, negative, err := l.places(t, v)
	if err != nil {
		return "", err
	}
	p := numberPrinter{layout: l, negative: negative, digits: digits, end: len(digits)}
	if l.unpadded {
		p.end = max(len(strings.TrimRight(digits, "0")), l.whole, l.lastZero+1)
	}
	for _, piece := range l.pieces {
		p.print(piece)
	}
	return p.out.String(), nil
}

type numberPrinter struct {
	layout
	out       strings.Builder
	digits    string
	next, end int // the place to print, and the first of the trailing zeros that are dropped
	negative  bool
	started   bool
}

func (p *numberPrinter) blank() {
	if !p.unpadded {
		p.out.WriteByte(' ')
	}
}

func (p *numberPrinter) sign(plus bool) {
	switch {
	case p.negative:
		p.out.WriteByte('-')
	case plus:
		p.out.WriteByte('+')
	default:
		p.blank()
	}
}

// start writes the sign that goes just before the first digit or the point.
func (p *numberPrinter) start() {
	if !p.started && (p.anchored || !p.signed) {
		p.sign(p.anchored)
	}
	p.started = true
}

func (p *numberPrinter) print(piece piece) {
	switch piece.keyword {
	case "9", "0":
		if digit := p.digits[p.next]; digit == ' ' {
			p.blank()
		} else {
			p.start()
			if p.next < p.end {
				p.out.WriteByte(digit)
			}
		}
		p.next++
	case ".":
		if !p.started && p.unpadded && p.end == p.whole && p.whole > 0 {
			p.start()
			p.out.WriteByte('0') // or there would be no digit at all
		}
		p.start()
		if p.fraction > 0 || p.unpadded {
			p.out.WriteByte('.')
		}
	case ",":
		if p.started {
			p.out.WriteByte(',')
		} else {
			p.blank()
		}
	case "S", "SG", "MI":
		if !p.anchored {
			p.sign(piece.keyword != "MI")
		}
	case "L":
		p.out.WriteByte(' ') // the C locale has no currency
	case "":
		p.out.WriteString(piece.text)
	}
}
