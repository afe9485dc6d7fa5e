package jsondoc

import (
	"cmp"
	"slices"
	"strings"
)

func compareKeys(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b)) }

// CompareText orders two normalized documents as jsonb does.
func CompareText(a, b string) int {
	// PostgreSQL holds a lone scalar as an array of one, so the empty array sorts below it.
	switch {
	case a == "[]" && Doc(b).IsScalar():
		return -1
	case b == "[]" && Doc(a).IsScalar():
		return 1
	}
	return compare(Doc(a), Doc(b))
}

// compare orders containers by their lengths first, and then by their contents. It passes over each
// document once, however deep: up to the first difference, and then to count what is left at each level.
func compare(a, b Doc) int {
	if a == b {
		return 0
	}
	for depth := 0; ; {
		x, afterX := token(a)
		y, afterY := token(b)
		if order := compareTokens(x, y); order != 0 {
			return cmp.Or(slices.Compare(remaining(a, depth), remaining(b, depth)), order)
		}
		depth += nesting(x)
		if depth == 0 {
			return 0
		}
		a, b = afterX, afterY
	}
}

// token splits a bracket or a scalar of a normalized document from what follows it, after any separators.
func token(s Doc) (first, rest Doc) {
	for s[0] == ' ' || s[0] == ',' || s[0] == ':' {
		s = s[1:]
	}
	switch {
	case nesting(s) != 0:
		return s[:1], s[1:]
	case s[0] == '"':
		return cut(s)
	}
	end := 1
	for end < len(s) && s[end] != ',' && nesting(s[end:]) == 0 {
		end++
	}
	return s[:end], s[end:]
}

// nesting is 1 if s starts with an opening bracket, and -1 if with a closing one.
func nesting(s Doc) int {
	switch s[0] {
	case '[', '{':
		return 1
	case ']', '}':
		return -1
	}
	return 0
}

func compareTokens(x, y Doc) int {
	switch {
	case x == y:
		return 0
	case nesting(x) < 0 || nesting(y) < 0:
		return 1 // one container has ended, so the lengths decide
	case x.Kind() != y.Kind():
		return cmp.Compare(x.Kind(), y.Kind())
	case x.Kind() != KindNumber:
		return strings.Compare(x.Text(), y.Text()) // false is below true, too
	case EqualityText(string(x)) == EqualityText(string(y)):
		return 0
	}
	return x.Number().Cmp(y.Number())
}

// remaining returns, for each of the containers that are open at the start of s, outermost first, how
// many more keys and values start in it.
func remaining(s Doc, open int) []int {
	counts := make([]int, open)
	for depth := open; open > 0; {
		var t Doc
		t, s = token(s)
		if depth == open && nesting(t) >= 0 {
			counts[open-1]++
		}
		depth += nesting(t)
		open = min(open, depth)
	}
	return counts
}

// EqualityText returns text that is the same for two normalized documents exactly if they are
// equal. Only the trailing zeros of numbers can differ.
func EqualityText(doc string) string {
	if !strings.Contains(doc, ".") {
		return doc
	}
	out := make([]byte, 0, len(doc))
	for doc != "" {
		n := 1
		switch doc[0] {
		case '"':
			s, _ := cut(Doc(doc))
			n = len(s)
			out = append(out, s...)
		case '.':
			n = len(doc) - len(strings.TrimLeft(doc[1:], "0123456789"))
			out = append(out, strings.TrimRight(doc[:n], "0.")...)
		default:
			out = append(out, doc[0])
		}
		doc = doc[n:]
	}
	return string(out)
}
