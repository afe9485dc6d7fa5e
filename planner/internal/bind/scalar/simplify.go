package scalar

import (
	"strings"
	"unicode/utf8"

	"mdcc/planner/internal/expr"
	"mdcc/sql/types"
)

// simplified returns a call of a binary operator in the form in which indexes are matched.
func (b *Binder) simplified(e *expr.Expr) *expr.Expr {
	if e.Op != expr.Call || e.Args[1].Op != expr.Const || e.Args[1].Value.IsNull() {
		return e
	}
	left, constant := e.Args[0], e.Args[1].Value
	switch {
	case e.Comparison == expr.Eq && left.Type.Is(types.Bool):
		return b.negated(!constant.Bool(), left)
	case e.Func.Name == "~~" && left.Type.Is(types.Text) && left.Type.Collation() == nil:
		return b.prefixRange(e, constant.Str())
	}
	return e
}

// prefixRange puts the range of a pattern's fixed start beside a LIKE, or in its place if that is all it says.
// The text must be ordered by its bytes, which for UTF-8 is the order of its characters.
func (b *Binder) prefixRange(like *expr.Expr, pattern string) *expr.Expr {
	wildcard := strings.IndexAny(pattern, `%_\`)
	if wildcard <= 0 {
		return like
	}
	prefix := pattern[:wildcard]
	last, size := utf8.DecodeLastRuneInString(prefix)
	if !utf8.ValidRune(last + 1) {
		return like
	}
	return b.sharing(like.Args[0], func(text *expr.Expr) *expr.Expr {
		edge := func(symbol, s string) *expr.Expr {
			return b.Calls.Compare(symbol, text, expr.Constant(types.NewString(s), types.Text), like.Pos)
		}
		terms := []*expr.Expr{edge(">=", prefix), edge("<", prefix[:wildcard-size]+string(last+1))}
		if pattern[wildcard:] != "%" {
			terms = append(terms, b.Calls.Compare("~~", text, like.Args[1], like.Pos))
		}
		return expr.Test(expr.And, terms...)
	})
}
