package query

import (
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func unionOf(q *ast.Query) *ast.SetOp {
	if q != nil {
		if op, ok := q.Body.(*ast.SetOp); ok && op.Kind == ast.Union {
			return op
		}
	}
	return nil
}

// recursion binds a UNION that may name itself.
func (b *Binder) recursion(c *cte, q *ast.Query, union *ast.SetOp) names.Relation {
	s := b.With(q.With, c.scope)
	anchor := b.Query(union.Left, s.Child())
	c.work = &rel.WorkScan{Round: b.Draft.NewSlot(), Slots: b.Draft.NewSlots(len(anchor.Columns))}
	work := c.work
	c.columns = c.named(anchor.Columns)
	for i, col := range c.columns {
		c.columns[i].Expr = expr.Ref(work.Slots[i], b.Coerce.Typed(new(*col.Expr)).Type, col.Name)
	}
	step := b.Query(union.Right, s.Child())
	c.work = nil
	if !c.workUsed {
		return b.arrange(q, b.setOp(union, anchor, step), s)
	}
	if q.OrderBy != nil || q.Limit != nil || q.Offset != nil || q.Locks != nil {
		fail.Unsupported(c.def.Position(), "ORDER BY, LIMIT, OFFSET or FOR UPDATE in a recursive query")
	}
	l, r, columns := b.branches(union, b.resolve(anchor), step)
	for i, col := range columns {
		if t := c.columns[i].Expr.Type; !t.Is(col.Expr.Type) || t.Mod != col.Expr.Type.Mod || t.Collation() != col.Expr.Type.Collation() {
			fail.On(col.Expr.Pos, sqlerr.New(sqlerr.DatatypeMismatch, "recursive query %q column %d has type %s in non-recursive term but type %s overall",
				c.def.Name, i+1, t, col.Expr.Type).WithHint("Cast the output of the non-recursive term to the correct type."))
		}
	}
	checkStep(c, step.Node, work.Round)
	node := &rel.Recursion{Anchor: l, Step: r, Slots: names.Slots(columns), Round: work.Round}
	if !union.All {
		node.Distinct = names.Exprs(columns)
	}
	return names.Relation{Node: node, Columns: columns}
}

// checkStep refuses the recursive terms whose rows would not just accumulate.
func checkStep(c *cte, step rel.Node, round expr.Slot) {
	rel.Walk(step, func(node rel.Node, _ rel.Parts) {
		var within string
		var inside rel.Node
		switch n := node.(type) {
		case *rel.Aggregate:
			if n.Calls != nil {
				within, inside = "an aggregate's query", n
			}
		case *rel.FullJoin:
			within, inside = "an outer join", n
		case *rel.Join:
			if n.Outer {
				within, inside = "an outer join", n.Right
			}
		case *rel.Intersect:
			within, inside = "INTERSECT or EXCEPT", n.Right.Input
		}
		if inside != nil && rel.Uses(inside).Has(round) {
			fail.At(c.def.Position(), sqlerr.InvalidRecursion, "recursive reference to query %q must not appear within %s", c.def.Name, within)
		}
	})
}
