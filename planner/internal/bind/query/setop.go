package query

import (
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

var setOpNames = map[ast.SetOpKind]string{ast.Union: "UNION", ast.Intersect: "INTERSECT", ast.Except: "EXCEPT"}

// branches converts the two sides of a set operation to common types, and returns its columns.
func (b *Binder) branches(op *ast.SetOp, left, right names.Relation) (l, r rel.Branch, columns []names.Column) {
	name := setOpNames[op.Kind]
	if len(left.Columns) != len(right.Columns) {
		pos := 0
		if len(right.Columns) > 0 {
			pos = right.Columns[0].Expr.Pos
		}
		fail.At(pos, sqlerr.SyntaxError, "each %s query must have the same number of columns", name)
	}
	l.Input, r.Input = left.Node, right.Node
	for i, c := range left.Columns {
		pair := []*expr.Expr{c.Expr, right.Columns[i].Expr}
		ref := expr.Ref(b.Draft.NewSlot(), b.Coerce.Unify(name, pair), c.Name)
		ref.Pos = c.Expr.Pos
		if op.Kind != ast.Union || !op.All {
			b.Coerce.Comparable(ref, "equality")
		}
		l.Values, r.Values = append(l.Values, pair[0]), append(r.Values, pair[1])
		columns = append(columns, names.Column{Name: c.Name, Expr: ref})
	}
	return l, r, columns
}

func (b *Binder) setOp(op *ast.SetOp, left, right names.Relation) names.Relation {
	l, r, columns := b.branches(op, left, right)
	if op.Kind != ast.Union {
		return names.Relation{Node: &rel.Intersect{Left: l, Right: r, Slots: names.Slots(columns), Except: op.Kind == ast.Except, All: op.All}, Columns: columns}
	}
	var node rel.Node = &rel.Append{Left: l, Right: r, Slots: names.Slots(columns)}
	if !op.All {
		node = &rel.Distinct{Input: node, Keys: names.Exprs(columns)}
	}
	return names.Relation{Node: node, Columns: columns}
}
