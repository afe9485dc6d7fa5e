package builtin

import (
	"slices"
	"strings"

	"mdcc/sql/types"
)

// RulesRevision numbers the rules by which immutable functions compute: the time zones, the Unicode
// tables, the functions of floats and the regular expressions. All of them are part of the program,
// so nodes with one revision give one answer. It must rise with any change to such an answer, since
// an index that holds the old one has to be rebuilt. Release 1, which asked its host, counts as 0.
const RulesRevision = 1

// ruled lists the functions and operators whose results may change with RulesRevision, whatever their arguments.
var ruled = strings.Fields(`
	lower upper initcap quote_ident ~~* !~~* ~* !~ !~* similar_to_escape
	^ power pow exp ln log log10 cbrt ||/ width_bucket
	sin cos tan cot asin acos atan atan2 sinh cosh tanh asinh acosh atanh
	timezone`)

// FollowsRules reports whether the result of an immutable call may change with RulesRevision.
func (c *Call) FollowsRules() bool {
	switch c.Name {
	case "~":
		return len(c.Args) == 2
	case "substring":
		return c.Args[1].Is(types.Text)
	case "date_trunc":
		return len(c.Args) == 3
	case "*", "/":
		return c.Result.Is(types.Interval)
	case "||", "quote_literal", "quote_nullable":
		return slices.ContainsFunc(c.Args, func(t *types.Type) bool { return CastFollowsRules(t, c.Result) })
	}
	return strings.HasPrefix(c.Name, "regexp_") || slices.Contains(ruled, c.Name)
}

// CastFollowsRules is FollowsRules for a cast: one that prints a float, or that reads an instant.
func CastFollowsRules(from, to *types.Type) bool {
	from, to = innermost(from), innermost(to)
	if from.Is(types.Float4) || from.Is(types.Float8) {
		return to.Category == types.CategoryString
	}
	return to.Is(types.Timestamptz) && !from.Is(to)
}

// innermost returns the type under t's domains and arrays.
func innermost(t *types.Type) *types.Type {
	t = t.Underlying()
	if t.Elem != nil {
		return innermost(t.Elem)
	}
	return t
}
