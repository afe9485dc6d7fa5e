package bind

import (
	"fmt"

	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// valuesRow binds a list of VALUES, which must be as long as the first, if there has been one.
// With defaults, a cell may be DEFAULT, and is then nil.
func (b *binder) valuesRow(row []ast.Expr, earlier [][]*expr.Expr, defaults bool, s *scope) []*expr.Expr {
	b.descend(row[len(row)-1].Position())
	defer b.ascend()
	cells := make([]*expr.Expr, 0, len(row))
	for _, cell := range row {
		if defaults && isDefault(cell) {
			cells = append(cells, nil)
		} else if columns, star := b.expand(cell, s); star {
			cells = append(cells, exprsOf(columns)...)
		} else {
			cells = append(cells, b.expr(cell, s))
		}
	}
	if earlier != nil && len(cells) != len(earlier[0]) {
		fail(row[0].Position(), sqlerr.SyntaxError, "VALUES lists must all be the same length")
	}
	if len(cells) > limits.ResultColumns {
		fail(0, sqlerr.TooManyColumns, "VALUES lists can have at most %d entries", limits.ResultColumns)
	}
	return cells
}

func (b *binder) values(v *ast.Values, outer *scope) relation {
	b.countRelation()
	node, s := &rel.Values{}, outer.child().in("VALUES", subqueries)
	for _, row := range v.Rows {
		node.Rows = append(node.Rows, b.valuesRow(row, node.Rows, false, s))
	}
	node.Slots = b.newSlots(len(node.Rows[0]))
	columns := make([]column, len(node.Slots))
	cells := make([]*expr.Expr, len(node.Rows))
	for i, slot := range node.Slots {
		for r, row := range node.Rows {
			cells[r] = row[i]
		}
		name := fmt.Sprintf("column%d", i+1)
		columns[i] = column{name: name, expr: expr.Ref(slot, b.unify("VALUES", cells), name)}
		for r, row := range node.Rows {
			row[i] = cells[r]
		}
	}
	return relation{node, columns}
}

var setOpNames = map[ast.SetOpKind]string{ast.Union: "UNION", ast.Intersect: "INTERSECT", ast.Except: "EXCEPT"}

// branches converts the two sides of a set operation to common types, and returns its columns.
func (b *binder) branches(op *ast.SetOp, left, right relation) (l, r rel.Branch, columns []column) {
	name := setOpNames[op.Kind]
	if len(left.columns) != len(right.columns) {
		pos := 0
		if len(right.columns) > 0 {
			pos = right.columns[0].expr.Pos
		}
		fail(pos, sqlerr.SyntaxError, "each %s query must have the same number of columns", name)
	}
	l.Input, r.Input = left.node, right.node
	for i, c := range left.columns {
		pair := []*expr.Expr{c.expr, right.columns[i].expr}
		ref := expr.Ref(b.newSlot(), b.unify(name, pair), c.name)
		if ref.Pos = c.expr.Pos; op.Kind != ast.Union || !op.All {
			b.keyable(ref, "equality")
		}
		l.Values, r.Values, columns = append(l.Values, pair[0]), append(r.Values, pair[1]), append(columns, column{name: c.name, expr: ref})
	}
	return l, r, columns
}

func (b *binder) setOp(op *ast.SetOp, left, right relation) relation {
	l, r, columns := b.branches(op, left, right)
	if op.Kind != ast.Union {
		return relation{&rel.Intersect{Left: l, Right: r, Slots: slotsOf(columns), Except: op.Kind == ast.Except, All: op.All}, columns}
	}
	var node rel.Node = &rel.Append{Left: l, Right: r, Slots: slotsOf(columns)}
	if !op.All {
		node = &rel.Distinct{Input: node, Keys: exprsOf(columns)}
	}
	return relation{node, columns}
}
