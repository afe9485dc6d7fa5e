// Package ucd has the classes and cases of characters: those of Unicode 14, as PostgreSQL has them
// in the locale C.UTF-8 of the GNU C library 2.36.
//
// Indexes hold the results of lower() and of regular expressions, so these must not change with Go's
// own tables. tools/unicode-tables writes them.
package ucd

import (
	_ "embed" // for the tables
	"iter"
	"sort"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// source has a line for each table: its name, and then pairs of code points in order. A pair is
// the ends of a range in a class, and a character and its other case in a mapping.
//
//go:embed tables.txt
var source string

type table [][2]rune

// load returns a table that is parsed at its first use.
func load(name string) func() table {
	return sync.OnceValue(func() (t table) {
		_, line, _ := strings.Cut("\n"+source, "\n"+name+" ")
		line, _, _ = strings.Cut(line, "\n")
		for pair := range strings.FieldsSeq(line) {
			first, second, _ := strings.Cut(pair, "-")
			t = append(t, [2]rune{codePoint(first), codePoint(second)})
		}
		return t
	})
}

func codePoint(hex string) rune {
	n, err := strconv.ParseInt(hex, 16, 32)
	if err != nil {
		panic(err)
	}
	return rune(n)
}

var (
	alpha, graph, lower, printable = load("alpha"), load("graph"), load("lower"), load("print")
	punct, space, upper            = load("punct"), load("space"), load("upper")
	toLower, toUpper               = load("tolower"), load("toupper")
)

// upTo returns the pairs that start at or before r.
func (t table) upTo(r rune) table {
	return t[:sort.Search(len(t), func(i int) bool { return t[i][0] > r })]
}

func (t table) covers(r rune) bool {
	t = t.upTo(r)
	return len(t) > 0 && r <= t[len(t)-1][1]
}

func (t table) image(r rune) rune {
	t = t.upTo(r)
	if len(t) > 0 && t[len(t)-1][0] == r {
		return t[len(t)-1][1]
	}
	return r
}

// A Class reports whether a character belongs to it.
type Class func(rune) bool

// IsDigit is true of the ASCII digits only. Those of other scripts count as letters.
func IsDigit(r rune) bool { return r >= '0' && r <= '9' }

// IsAlpha reports whether r is a letter.
func IsAlpha(r rune) bool {
	if r < utf8.RuneSelf {
		return r|0x20 >= 'a' && r|0x20 <= 'z'
	}
	return alpha().covers(r)
}

// IsAlnum reports whether r is a letter or a digit.
func IsAlnum(r rune) bool { return IsDigit(r) || IsAlpha(r) }

// IsWord reports whether r is a letter, a digit or an underscore.
func IsWord(r rune) bool { return r == '_' || IsAlnum(r) }

// IsSpace reports whether r is white space at which a line may break.
func IsSpace(r rune) bool { return space().covers(r) }

// Classes has the classes by the names that a regular expression gives them.
var Classes = map[string]Class{
	"alnum": IsAlnum, "alpha": IsAlpha, "digit": IsDigit, "space": IsSpace, "word": IsWord,
	"ascii":  func(r rune) bool { return r < utf8.RuneSelf },
	"blank":  func(r rune) bool { return r == ' ' || r == '\t' },
	"cntrl":  func(r rune) bool { return r < ' ' || r >= 0x7f && r <= 0x9f },
	"graph":  func(r rune) bool { return graph().covers(r) },
	"lower":  func(r rune) bool { return lower().covers(r) },
	"print":  func(r rune) bool { return printable().covers(r) },
	"punct":  func(r rune) bool { return punct().covers(r) },
	"upper":  func(r rune) bool { return upper().covers(r) },
	"xdigit": func(r rune) bool { return IsDigit(r) || r|0x20 >= 'a' && r|0x20 <= 'f' },
}

// ToLower returns the lower case of r, or r.
func ToLower(r rune) rune {
	switch {
	case r >= utf8.RuneSelf:
		return toLower().image(r)
	case r >= 'A' && r <= 'Z':
		return r + 'a' - 'A'
	}
	return r
}

// ToUpper returns the upper case of r, or r.
func ToUpper(r rune) rune {
	switch {
	case r >= utf8.RuneSelf:
		return toUpper().image(r)
	case r >= 'a' && r <= 'z':
		return r + 'A' - 'a'
	}
	return r
}

// Lower returns s in lower case.
func Lower(s string) string {
	if isASCII(s) {
		return strings.ToLower(s)
	}
	return strings.Map(ToLower, s)
}

// Upper returns s in upper case.
func Upper(s string) string {
	if isASCII(s) {
		return strings.ToUpper(s)
	}
	return strings.Map(ToUpper, s)
}

func isASCII(s string) bool {
	var all byte
	for i := range len(s) {
		all |= s[i]
	}
	return all < utf8.RuneSelf
}

// OtherCases yields the lower and upper cases of the characters in a range, where they have one.
func OtherCases(first, last rune) iter.Seq[rune] {
	return func(yield func(rune) bool) {
		for _, t := range [...]table{toLower(), toUpper()} {
			for _, pair := range t.upTo(last)[len(t.upTo(first-1)):] {
				if !yield(pair[1]) {
					return
				}
			}
		}
	}
}
