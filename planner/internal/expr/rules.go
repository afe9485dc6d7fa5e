package expr

import (
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// FollowsRules reports whether the value of an immutable e may change with builtin.RulesRevision.
// A constant counts as the cast of its literal.
func (e *Expr) FollowsRules() bool {
	return e.Find(func(e *Expr) bool {
		switch e.Op {
		case Const:
			return builtin.CastFollowsRules(types.Unknown, e.Type)
		case Cast:
			return builtin.CastFollowsRules(e.Args[0].Type, e.Type)
		default:
			return e.Func != nil && e.Func.FollowsRules()
		}
	}) != nil
}
