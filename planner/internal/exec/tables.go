package exec

import (
	"mdcc/catalog"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
)

// Tables returns the tables that the plan names, some perhaps twice, and whether it writes or locks any.
func (x *Run) Tables() (tables []*catalog.Table, writes bool) {
	Walk(x.plan, func(n rel.Node, _ rel.Parts) {
		switch n := n.(type) {
		case *rel.Scan:
			tables = append(tables, n.Table)
		case *rel.Insert:
			tables = append(tables, n.Result.Table)
		}
	})
	return tables, x.plan.Writes != ""
}

// Walk calls visit for every node that a plan may run, those of its subqueries and WITH queries too.
func Walk(p *plan.Plan, visit func(rel.Node, rel.Parts)) {
	rel.Walk(p.Root, visit)
	for _, root := range p.Subqueries {
		if root != nil {
			rel.Walk(root, visit)
		}
	}
	for _, cte := range p.CTEs {
		rel.Walk(cte.Body, visit)
	}
}
