package mysql

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A collation says which texts MySQL takes as equal. Text here compares exactly, so a rule that relies on a collation
// is translated to compare keys: forms of the texts that are the same just if the texts are equal.
type collation struct {
	charset charset
	// rules is the rest of its name, such as general_ci.
	rules string
}

// defaultCollation is MariaDB's on Debian, and stands in where the file names none.
var defaultCollation = collation{"utf8mb4", "general_ci"}

// exactCollation is that of BINARY 'text'.
var exactCollation = collation{"utf8mb4", "nopad_bin"}

// with applies a definition's CHARACTER SET and COLLATE, either of which may be empty, to what it would inherit.
func (c collation) with(set, name string) collation {
	set, name = strings.ToLower(set), strings.ToLower(name)
	if set != "" && set != "default" {
		c = collation{charset(set), "general_ci"}
	}
	if c.charset == "latin1" && set != "" {
		c.rules = "swedish_ci"
	}
	if prefix, rest, _ := strings.Cut(name, "_"); strings.HasPrefix(prefix, "uca") {
		c.rules = name
	} else if name != "" && name != "default" {
		c = collation{charset(prefix), rest}
	}
	return c
}

func (c collation) String() string { return string(c.charset) + "_" + c.rules }

func (c collation) ignoresCase() bool { return strings.HasSuffix(c.rules, "_ci") }

// pads reports whether spaces at the end of a text count for nothing.
func (c collation) pads() bool {
	return !strings.Contains(c.rules, "nopad") && !strings.Contains(c.rules, "0900")
}

// exact reports whether a text is its own key.
func (c collation) exact() bool { return !c.ignoresCase() && !c.pads() }

// letters returns the lower-case letters that count as others, and whether the collation's are known.
// Any other character is equal only to itself and its other case.
func (c collation) letters() (_ map[rune]string, known bool) {
	switch rules := strings.Replace(c.rules, "_nopad", "", 1); {
	case !c.ignoresCase():
		return nil, !strings.Contains(rules, "_ai_")
	case c.charset == "ascii", rules == "0900_as_ci", rules == "uca1400_as_ci":
		return nil, true
	case c.charset == "latin1" && rules == "swedish_ci":
		return swedishLetters, true
	case !c.charset.isUTF8():
		return nil, false
	case rules == "general_ci":
		return recordedLetters()["general_ci"], true
	case rules == "unicode_ci":
		return recordedLetters()["unicode_ci"], true
	case rules == "unicode_520_ci", rules == "0900_ai_ci", rules == "uca1400_ai_ci":
		return recordedLetters()["unicode_520_ci"], true
	}
	return nil, false
}

// lettersFile has a line for each collation and key: the two, and the characters that have that key.
// A test records it from MariaDB's weights.
//
//go:embed letters.txt
var lettersFile string

var recordedLetters = sync.OnceValue(func() map[string]map[rune]string {
	all := map[string]map[rune]string{}
	for line := range strings.Lines(lettersFile) {
		var name, key, letters string
		if _, err := fmt.Sscanf(line, "%s %q %q", &name, &key, &letters); err != nil {
			panic(err)
		} else if all[name] == nil {
			all[name] = map[rune]string{}
		}
		for _, r := range letters {
			all[name][r] = key
		}
	}
	return all
})

var swedishLetters = unaccented(0xff, "äåöÿ", map[rune]string{'ð': "d", 'ü': "y", 'æ': "ä"})

// unaccented maps each lower-case letter up to last to the one under its accent, apart from some exceptions.
func unaccented(last rune, distinct string, others map[rune]string) map[rune]string {
	letters := map[rune]string{}
	for r := 'à'; r <= last; r++ {
		if base := norm.NFD.String(string(r))[0]; unicode.IsLower(r) && base <= unicode.MaxASCII && !strings.ContainsRune(distinct, r) {
			letters[r] = string(rune(base))
		}
	}
	maps.Copy(letters, others)
	return letters
}

// A keying makes keys, of literals here and of other values in SQL.
type keying struct {
	trim, lower bool
	letters     map[rune]string
}

func (c collation) keying() keying {
	letters, _ := c.letters()
	return keying{c.pads(), c.ignoresCase(), letters}
}

// only keeps the letters that pass a test, which spares the SQL those that cannot matter.
func (k keying) only(keep func(replacement string) bool) keying {
	k.letters = maps.Clone(k.letters)
	maps.DeleteFunc(k.letters, func(_ rune, replacement string) bool { return !keep(replacement) })
	return k
}

func (k keying) text(s string) string {
	if k.lower {
		var key strings.Builder
		for _, r := range strings.ToLower(s) {
			if replacement, has := k.letters[r]; has {
				key.WriteString(replacement)
			} else {
				key.WriteRune(r)
			}
		}
		s = key.String()
	}
	if k.trim {
		s = strings.TrimRight(s, " ")
	}
	return s
}

func (k keying) sql(s string) string {
	if k.lower {
		s = "lower(" + s + ")"
	}
	var from, to, ignored string
	for _, r := range slices.Sorted(maps.Keys(k.letters)) {
		switch replacement := k.letters[r]; len([]rune(replacement)) {
		case 0:
			ignored += string(r)
		case 1:
			from, to = from+string(r), to+replacement
		default:
			s = fmt.Sprintf("replace(%s, '%c', %s)", s, r, quote(replacement))
		}
	}
	from += ignored
	if from != "" {
		s = fmt.Sprintf("translate(%s, %s, %s)", s, quote(from), quote(to))
	}
	if k.trim {
		s = "rtrim(" + s + ")"
	}
	return s
}
