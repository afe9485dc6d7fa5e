package password

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xdg-go/stringprep"
	"golang.org/x/text/unicode/norm"
)

// todoSoftHyphen is in RFC 3454's table of what is mapped to nothing, and not in the library's.
const todoSoftHyphen = '\u1806'

// prepare is SASLprep (RFC 4013) as libpq and PostgreSQL do it, since a verifier is of use only if it
// was made from the bytes that clients derive their proofs from. They differ from the RFC's usual
// reading in two ways: U+200B, which is in two tables, becomes a space, and characters are checked
// before normalization. A password that the checks refuse is used as it is.
func prepare(password string) string {
	if !utf8.ValidString(password) {
		return password
	}
	mapped := []rune(strings.Map(func(r rune) rune {
		if stringprep.TableC1_2.Contains(r) {
			return ' '
		}
		if _, dropped := stringprep.TableB1.Map(r); dropped || r == todoSoftHyphen {
			return -1
		}
		return r
	}, password))
	if len(mapped) == 0 || slices.ContainsFunc(mapped, prohibited) || !obeysBidi(mapped) {
		return password
	}
	return nfkc(mapped)
}

func prohibited(r rune) bool {
	return slices.ContainsFunc(stringprep.SASLprep.Prohibits, func(s stringprep.Set) bool { return s.Contains(r) })
}

func obeysBidi(text []rune) bool {
	rightToLeft, leftToRight := stringprep.TableD1.Contains, stringprep.TableD2.Contains
	return !slices.ContainsFunc(text, rightToLeft) ||
		!slices.ContainsFunc(text, leftToRight) && rightToLeft(text[0]) && rightToLeft(text[len(text)-1])
}

// nfkc gives the library one or two characters at a time. Given a whole text, it would put a
// U+034F after every 30 combining marks, and so make another password of it.
func nfkc(text []rune) string {
	var parts []rune
	for _, r := range text {
		parts = append(parts, []rune(norm.NFKD.String(string(r)))...)
	}
	class := func(r rune) uint8 { return norm.NFD.PropertiesString(string(r)).CCC() }
	for rest := parts; len(rest) > 0; {
		marks := slices.IndexFunc(rest, func(r rune) bool { return class(r) == 0 })
		if marks < 0 {
			marks = len(rest)
		}
		slices.SortStableFunc(rest[:marks], func(a, b rune) int { return cmp.Compare(class(a), class(b)) })
		rest = rest[max(marks, 1):]
	}
	var out []rune
	starter := -1
	for _, r := range parts {
		if last := len(out) - 1; starter >= 0 && (last == starter || class(out[last]) < class(r)) {
			if composed := []rune(norm.NFC.String(string([]rune{out[starter], r}))); len(composed) == 1 {
				out[starter] = composed[0]
				continue
			}
		}
		if class(r) == 0 {
			starter = len(out)
		}
		out = append(out, r)
	}
	return string(out)
}
