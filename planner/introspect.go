package planner

import (
	"slices"

	"mdcc/planner/internal/rel"
)

// Introspects reports whether a statement is a query whose rows come only from system relations and
// constants, so that its cost does not depend on the data.
func (st *Statement) Introspects() bool {
	if st.plan == nil || st.Writes {
		return false
	}
	roots := append(slices.Clone(st.plan.Subqueries), st.plan.Root)
	for _, cte := range st.plan.CTEs {
		roots = append(roots, cte.Body)
	}
	only := true
	for _, root := range roots {
		if root == nil {
			continue
		}
		rel.Walk(root, func(n rel.Node, _ rel.Parts) {
			switch n := n.(type) {
			case *rel.Scan:
				only = only && !n.Table.Stored()
			case *rel.Expand, *rel.Recursion:
				only = false
			}
		})
	}
	return only
}
