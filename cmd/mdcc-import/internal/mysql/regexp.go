package mysql

import (
	"fmt"
	"regexp"
	"strings"
)

// regexpPiece matches the next piece of a pattern: a class in brackets, an escape, the start of a group, a repeat, or one character.
var regexpPiece = regexp.MustCompile(`(?s)^(?:\[\^?\]?(?:\[:[a-z<>]+:\]|\\.|[^\]\\])*\]|\\.|\([?*].?|(?:[*+?]|\{\d*,?\d*\})[?+]?|.)`)

var (
	// sameClass matches the classes that mean the same in both dialects.
	sameClass = regexp.MustCompile(`(?s)^\[(?:[^\\\[]|\\[^0-9A-Za-z]|\\[dswtnrf]|\[:(?:alpha|digit|alnum|space|upper|lower|xdigit|blank|word|<|>):\])*\]$`)
	// samePiece matches the other pieces that do.
	samePiece = regexp.MustCompile(`(?s)^(?:\\[^0-9A-Za-z]|\\[dDsSwWtnrfA]|\(\?:|(?:[*+?]|\{\d+(?:,\d*)?\})\??|[^\\\[])$`)
)

// otherSpellings are the pieces that this database spells another way. In Perl's dialect a dot is never a line's end,
// and the text's end may come before a last one.
var otherSpellings = map[string]string{`\b`: `\y`, `\B`: `\Y`, `\z`: `\Z`, `.`: `[^\n]`, `{`: `\{`, `$`: `\n?$`, `\Z`: `\n?$`}

// translateRegexp turns a pattern of Perl's dialect, which MariaDB and MySQL 8 have, into PostgreSQL's.
// It is used only to ask whether there is a match, so it does not matter which match each would choose.
func translateRegexp(perl string, ignoreCase bool) (_ string, _ bool, err error) {
	if rest, found := strings.CutPrefix(perl, "(?i)"); found {
		perl, ignoreCase = rest, true
	} else if rest, found := strings.CutPrefix(perl, "(?-i)"); found {
		perl, ignoreCase = rest, false
	}
	var out strings.Builder
	for perl != "" {
		piece := regexpPiece.FindString(perl)
		perl = perl[len(piece):]
		// The translation of an end takes the last newline with it, so nothing may follow it.
		misplacedEnd := (piece == "$" || piece == `\Z`) && !endsBranch.MatchString(perl)
		byCase := ignoreCase && (strings.Contains(piece, "[:upper:]") || strings.Contains(piece, "[:lower:]"))
		switch {
		case misplacedEnd || byCase:
			return "", false, fmt.Errorf("%s means something else here", piece)
		case otherSpellings[piece] != "":
			out.WriteString(otherSpellings[piece])
		case sameClass.MatchString(piece) && !strings.Contains(piece, "&&"), samePiece.MatchString(piece):
			out.WriteString(piece)
		default:
			return "", false, fmt.Errorf("%s means something else here", piece)
		}
	}
	return out.String(), ignoreCase, nil
}

var endsBranch = regexp.MustCompile(`^\)*(?:$|\||\$$)`)
