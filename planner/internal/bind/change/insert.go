package change

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (b *Binder) insert(n *ast.Insert, outer *names.Scope) names.Relation {
	target := b.Writable(&n.Table, "INSERT", catalog.Insert)
	table := target.Source.Table
	result := b.sibling(target, target.Name)
	insert := &rel.Insert{Input: rel.Unit(), Row: make([]*expr.Expr, len(table.Columns)), Result: result.Source}
	if n.Source != nil {
		b.insertSource(insert, n, Columns(table, n.Columns), outer)
	}
	for i, c := range table.Visible() {
		if insert.Row[i] == nil || overridden(n, c) {
			insert.Row[i] = b.Default(c)
		}
	}
	if n.OnConflict != nil {
		insert.OnConflict = b.onConflict(n.OnConflict, target, outer)
	}
	insert.Repeats = b.Queries.HasWritingCTE() || n.OnConflict != nil && n.OnConflict.Set != nil
	return b.returning(insert, n.Returning, outer.Child(result))
}

// overridden reports whether a column gets its default, whatever the statement gives it.
func overridden(n *ast.Insert, c *catalog.Column) bool {
	return c.Identity != "" && n.Overriding == ast.OverridingUserValue
}

// insertSource sets the input of an INSERT, and the values of the columns that it gives.
func (b *Binder) insertSource(insert *rel.Insert, n *ast.Insert, columns []*catalog.Column, outer *names.Scope) {
	q := n.Source
	values, plain := q.Body.(*ast.Values)
	if plain && q.With == nil && q.OrderBy == nil && q.Limit == nil && q.Offset == nil && q.Locks == nil {
		b.insertValues(insert, n, values, columns, outer.Child().In("VALUES", names.Subqueries))
		return
	}
	r := b.Queries.Query(q, outer.Child())
	checkWidth(n, len(columns), len(r.Columns), func(i int) int { return r.Columns[i].Expr.Pos })
	for i, c := range r.Columns {
		insert.Row[columns[i].Ordinal] = b.given(n, c.Expr, columns[i])
	}
	insert.Input = r.Node
}

// insertValues is insertSource for a bare VALUES, whose cells may be DEFAULT and are converted one by one.
func (b *Binder) insertValues(insert *rel.Insert, n *ast.Insert, values *ast.Values, columns []*catalog.Column, s *names.Scope) {
	node := &rel.Values{}
	for _, row := range values.Rows {
		// All cells are bound before any is converted, which is when a parameter gets its type.
		cells := b.Queries.ValuesRow(row, node.Rows, true, s)
		checkWidth(n, len(columns), len(cells), func(i int) int { return row[min(i, len(row)-1)].Position() })
		for i, cell := range cells {
			if cell != nil {
				cells[i] = b.given(n, cell, columns[i])
			}
			// PostgreSQL computes an overridden value only if it is spelled out in a list of several rows.
			if overridden(n, columns[i]) && (cell == nil || len(values.Rows) == 1) {
				cells[i] = expr.Constant(types.Null, columns[i].Type)
			} else if cell == nil {
				cells[i] = b.Default(columns[i])
			}
		}
		node.Rows = append(node.Rows, cells)
	}
	node.Slots = b.Draft.NewSlots(len(node.Rows[0]))
	for i, slot := range node.Slots {
		insert.Row[columns[i].Ordinal] = expr.Ref(slot, columns[i].Type, columns[i].Name)
	}
	insert.Input = node
}

// given converts a value that an INSERT gives for a column, if the column may be given one.
func (b *Binder) given(n *ast.Insert, value *expr.Expr, c *catalog.Column) *expr.Expr {
	if c.Identity == catalog.IdentityAlways && n.Overriding == ast.OverridingNothing {
		fail.On(0, sqlerr.New(sqlerr.GeneratedAlways, "cannot insert a non-DEFAULT value into column %q", c.Name).
			WithDetail("Column %q is an identity column defined as GENERATED ALWAYS.", c.Name).WithHint("Use OVERRIDING SYSTEM VALUE to override."))
	}
	return b.Coerce.Assign(value, c)
}

// checkWidth fails unless a row of some values fits the columns of an INSERT. pos gives the position of a value.
func checkWidth(n *ast.Insert, columns, values int, pos func(int) int) {
	switch {
	case values > columns:
		fail.At(pos(columns), sqlerr.SyntaxError, "INSERT has more expressions than target columns")
	case values < len(n.Columns):
		fail.At(n.Columns[values].Position(), sqlerr.SyntaxError, "INSERT has more target columns than expressions")
	}
}
