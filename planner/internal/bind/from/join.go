package from

import (
	"cmp"
	"slices"

	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

func (b *Binder) join(j *ast.Join, p Place) (rel.Node, []*names.Item) {
	leftNode, left := b.tableExpr(j.Left, p)
	keepsRight := j.Kind == ast.RightJoin || j.Kind == ast.FullJoin
	p.Left = slices.Concat(p.Left, names.Altered(left, func(it *names.Item) {
		if keepsRight {
			it.Denied = "The combining JOIN type must be INNER or LEFT for a LATERAL reference."
		}
	}))
	rightNode, right := b.tableExpr(j.Right, p)
	checkNames(left, right)
	columns, on := b.using(j, left[len(left)-1], right[len(right)-1])
	on = append(on, b.Scalars.Conditions(j.On, p.Outer.Child(slices.Concat(left, right)...).In("JOIN conditions", names.Subqueries), "JOIN/ON")...)
	b.Budget.Spend(len(columns))
	var node rel.Node
	var leftSide, rightSide *names.OuterSide
	side := func(input *rel.Node) *names.OuterSide { return names.NewOuterSide(input, b.Draft.NewSlot()) }
	switch j.Kind {
	case ast.FullJoin:
		full := &rel.FullJoin{Left: leftNode, Right: rightNode, On: on}
		node, leftSide, rightSide = full, side(&full.Left), side(&full.Right)
	case ast.RightJoin:
		outer := &rel.Join{Left: rightNode, Right: leftNode, On: on, Outer: true}
		node, leftSide = outer, side(&outer.Right)
	case ast.LeftJoin:
		outer := &rel.Join{Left: leftNode, Right: rightNode, On: on, Outer: true}
		node, rightSide = outer, side(&outer.Right)
	default:
		node = &rel.Join{Left: leftNode, Right: rightNode, On: on}
	}
	whole := &names.Item{Name: j.Alias.Name, Columns: names.Renamed(columns, j.Alias, false), Unlockable: "a join"}
	left = names.Altered(left, func(it *names.Item) { it.Joined, it.Side = true, cmp.Or(it.Side, leftSide) })
	right = names.Altered(right, func(it *names.Item) { it.Joined, it.Side = true, cmp.Or(it.Side, rightSide) })
	parts := slices.Concat(left, right)
	whole.Parts = parts
	if whole.Name != "" { // the alias hides the names inside, but FOR UPDATE still reaches the tables
		parts = names.Altered(parts, func(it *names.Item) { it.Name = "" })
	}
	return node, append(parts, whole)
}

// using returns the columns of a join, and the conditions that USING or NATURAL stands for.
func (b *Binder) using(j *ast.Join, left, right *names.Item) (columns []names.Column, on []*expr.Expr) {
	shared := j.Using
	if j.Natural {
		for _, c := range left.Columns {
			if slices.ContainsFunc(right.Columns, func(r names.Column) bool { return r.Name == c.Name }) {
				shared = append(shared, c.Name)
			}
		}
	}
	for i, name := range shared {
		sides := make([]names.Column, 2)
		for k, it := range []*names.Item{left, right} {
			found := it.Find(name, 0)
			if found == nil {
				fail.At(0, sqlerr.UndefinedColumn, "column %q specified in USING clause does not exist in %s table", name, []string{"left", "right"}[k])
			}
			sides[k] = *found
		}
		if slices.Contains(shared[:i], name) {
			fail.At(0, sqlerr.DuplicateColumn, "column name %q appears more than once in USING clause", name)
		}
		common, err := builtin.CommonType("JOIN/USING", expr.Types(names.Exprs(sides)))
		fail.On(0, err)
		on = append(on, b.Calls.Compare("=", sides[0].Expr, sides[1].Expr, 0))
		origin := b.Notes.Merge(j, sides, common)
		for k := range sides {
			sides[k].Expr, sides[k].Origin = b.Coerce.To(sides[k].Expr, common, builtin.Implicit), origin
		}
		switch j.Kind {
		case ast.FullJoin:
			columns = append(columns, names.Column{Name: name, Origin: origin, Expr: &expr.Expr{Op: expr.Coalesce, Type: common, Args: names.Exprs(sides)}})
		case ast.RightJoin:
			columns = append(columns, sides[1])
		default:
			columns = append(columns, sides[0])
		}
	}
	for _, c := range slices.Concat(left.Columns, right.Columns) {
		if !slices.Contains(shared, c.Name) {
			columns = append(columns, c)
		}
	}
	return columns, on
}
