package rel

import (
	"slices"

	"mdcc/catalog"
	"mdcc/sql/builtin"
)

// Stale reports whether an index of the source may hold other keys than this node would compute. No query may read it then.
func (s *Source) Stale(ix *catalog.Index) bool {
	followsRules := func(e *catalog.Expr) bool { return s.Stored[e].FollowsRules() }
	proposed := ix.OID == 0
	return ix.Rules != builtin.RulesRevision && !proposed && slices.ContainsFunc(ix.Expressions(), followsRules)
}

// MissesIndex reports whether the statement reads a table that has a stale index.
func (s *Statement) MissesIndex() (misses bool) {
	roots := append([]Node{s.Root}, s.Subqueries...)
	for _, cte := range s.CTEs {
		roots = append(roots, cte.Body)
	}
	for _, root := range roots {
		if root == nil {
			continue
		}
		Walk(root, func(n Node, _ Parts) {
			if scan, ok := n.(*Scan); ok {
				misses = misses || slices.ContainsFunc(scan.Table.Indexes, scan.Stale)
			}
		})
	}
	return misses
}
