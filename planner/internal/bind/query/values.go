package query

import (
	"fmt"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// ValuesRow binds a list of VALUES, which must be as long as the first, if there has been one.
// With defaults, a cell may be DEFAULT, and is then nil.
func (b *Binder) ValuesRow(row []ast.Expr, earlier [][]*expr.Expr, defaults bool, s *names.Scope) []*expr.Expr {
	b.Budget.Descend(row[len(row)-1].Position())
	defer b.Budget.Ascend()
	cells := make([]*expr.Expr, 0, len(row))
	for _, cell := range row {
		if _, isDefault := cell.(*ast.Default); defaults && isDefault {
			cells = append(cells, nil)
		} else if columns, star := b.Scalars.Star(cell, s); star {
			cells = append(cells, names.Exprs(columns)...)
		} else {
			cells = append(cells, b.Scalars.Expr(cell, s))
		}
	}
	if earlier != nil && len(cells) != len(earlier[0]) {
		fail.At(row[0].Position(), sqlerr.SyntaxError, "VALUES lists must all be the same length")
	}
	if len(cells) > limits.ResultColumns {
		fail.At(0, sqlerr.TooManyColumns, "VALUES lists can have at most %d entries", limits.ResultColumns)
	}
	return cells
}

func (b *Binder) values(v *ast.Values, outer *names.Scope) names.Relation {
	b.Budget.CountRelation()
	node, s := &rel.Values{}, outer.Child().In("VALUES", names.Subqueries)
	for _, row := range v.Rows {
		node.Rows = append(node.Rows, b.ValuesRow(row, node.Rows, false, s))
	}
	node.Slots = b.Draft.NewSlots(len(node.Rows[0]))
	columns := make([]names.Column, len(node.Slots))
	cells := make([]*expr.Expr, len(node.Rows))
	for i, slot := range node.Slots {
		for r, row := range node.Rows {
			cells[r] = row[i]
		}
		name := fmt.Sprintf("column%d", i+1)
		columns[i] = names.Column{Name: name, Expr: expr.Ref(slot, b.Coerce.Unify("VALUES", cells), name)}
		for r, row := range node.Rows {
			row[i] = cells[r]
		}
	}
	return names.Relation{Node: node, Columns: columns}
}
