package pattern

import (
	"strings"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// similarToRegexp translates SIMILAR TO. Two escaped double quotes enclose its only group.
func similarToRegexp(pattern, escape string) (string, error) {
	if err := checkEscape(escape); err != nil {
		return "", err
	}
	var out strings.Builder
	out.WriteString("^(?:")
	var open brackets
	escaped := false
	separators := []string{"){1,1}?(", "){1,1}(?:"}
	for _, r := range pattern {
		c, wasEscaped := string(r), escaped
		escaped = !escaped && c == escape
		switch {
		case escaped:
			continue
		case wasEscaped && r == '"' && open.depth == 0:
			if len(separators) == 0 {
				return "", sqlerr.New(sqlerr.InvalidUseOfEscapeCharacter, "SQL regular expression may not contain more than two escape-double-quote separators")
			}
			c, separators = separators[0], separators[1:]
		case wasEscaped, r == '\\':
			c, open.leading = `\`+c, 0
		case open.depth > 0, r == '[':
			open.pass(r)
		case r == '.', r == '^', r == '$':
			c = `\` + c
		case r == '%':
			c = ".*"
		case r == '_':
			c = "."
		case r == '(':
			c = "(?:"
		}
		out.WriteString(c)
		if err := types.CheckLength(out.Len()); err != nil {
			return "", err
		}
	}
	return out.String() + ")$", nil
}

// brackets tracks whether the translation is inside a bracketed set, where a class such as [:alpha:] may nest.
type brackets struct {
	depth int
	// leading is 2 after the opening bracket, and 1 after a ^ there. Until it is 0, a ] is a member.
	leading int
}

func (b *brackets) pass(r rune) {
	switch {
	case b.depth == 0:
		b.depth, b.leading = 1, 2
	case r == '^':
		b.leading = max(b.leading-1, 0)
	case r == ']' && b.leading == 0:
		b.depth--
	case r == '[':
		b.depth, b.leading = b.depth+1, 0
	default:
		b.leading = 0
	}
}
