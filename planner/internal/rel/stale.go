package rel

import (
	"slices"

	"mdcc/catalog"
	"mdcc/sql/builtin"
)

// Stale reports whether an index of the source may hold other keys than this node would compute. No query may read it then.
func (s *Source) Stale(ix *catalog.Index) bool {
	return ix.Rules != builtin.RulesRevision && slices.ContainsFunc(ix.Expressions(), func(e *catalog.Expr) bool { return s.Stored[e].FollowsRules() })
}
