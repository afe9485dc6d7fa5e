package picture

import (
	"strings"
	"unicode/utf8"

	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

// A numberReader goes through a text and a picture together. Each place of the picture takes one
// character, whatever it is, so a sign is looked for beside the digits and not where the picture has it.
type numberReader struct {
	layout
	rest   string
	sign   byte // 0 until one is read
	number []byte
	point  bool // the point has been read
	digits int
	scale  int // how many of the digits came after the point
}

func readNumber(text, picture string) (types.Value, error) {
	l, err := parseLayout(picture, "to_number", "RN", "EEEE")
	if err != nil || picture == "" {
		return types.Null, err
	}
	r := numberReader{layout: l, rest: text}
	for _, p := range l.pieces {
		r.read(p.keyword)
	}
	if r.sign == 0 {
		r.sign = ' '
	}
	d, err := decimal.Parse(string(r.sign) + strings.TrimSuffix(string(r.number), "."))
	if err == nil {
		d, err = d.Fit(int32(l.whole+l.shifted+r.scale), int32(r.scale))
	}
	if err == nil && l.has["V"] {
		factor, _ := decimal.FromInt(10).Pow(decimal.FromInt(int64(-l.shifted))) // a picture is too short to overflow it
		d, err = d.Mul(factor)
	}
	return types.NewNumeric(d), err
}

// at reports whether the next character is one of some.
func (r *numberReader) at(chars string) bool {
	return r.rest != "" && strings.IndexByte(chars, r.rest[0]) >= 0
}

func (r *numberReader) pass() {
	_, size := utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
}

// passWords passes up to n characters that could be no part of a number.
func (r *numberReader) passWords(n int) {
	for ; n > 0 && !r.at(decimalDigits+".,+-"); n-- {
		r.pass()
	}
}

func (r *numberReader) read(keyword string) {
	switch keyword {
	case "9", "0", ".":
		r.place(keyword != ".")
		r.rest = r.rest[min(1, len(r.rest)):]
	case ",":
		if r.at(",") && !r.unpadded {
			r.pass()
		}
	case "MI", "PL", "SG":
		if keyword != "PL" && r.at("-") || keyword != "MI" && r.at("+") {
			r.sign, r.rest = r.rest[0], r.rest[1:]
		} else {
			r.passWords(1)
		}
	case "L":
		r.passWords(1)
	case "TH":
		if !r.has["."] {
			r.passWords(2)
		}
	case "":
		r.pass()
	}
}

// place reads a digit or the point, with a sign on either side. It stops on the last character that it takes.
func (r *numberReader) place(forDigit bool) {
	r.rest = strings.TrimPrefix(r.rest, " ")
	if r.sign == 0 && forDigit && r.digits == 0 && (r.at("+-") || r.has["PR"] && r.at("<")) {
		r.sign = '-'
		if r.at("+") {
			r.sign = '+'
		}
		r.pass()
	}
	isDigit := r.at(decimalDigits)
	taken := isDigit || r.at(".") && r.has["."] && !r.point
	switch {
	case isDigit && r.point && r.scale == r.fraction:
		return
	case isDigit && r.point:
		r.digits, r.scale = r.digits+1, r.scale+1
	case isDigit:
		r.digits++
	case taken:
		r.point = true
	}
	if taken {
		r.number = append(r.number, r.rest[0])
	}
	switch {
	case r.sign != 0 || r.digits == 0:
	case r.has["S"] && taken && (strings.HasPrefix(r.rest[1:], "-") || strings.HasPrefix(r.rest[1:], "+")):
		r.sign, r.rest = r.rest[1], r.rest[1:]
	case !r.has["S"] && r.signed && r.at("+-"):
		r.sign = r.rest[0]
	}
}
