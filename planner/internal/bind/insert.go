package bind

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// writable returns the table that a statement changes.
func (b *binder) writable(t *ast.Table, command string, privileges catalog.Privileges) *item {
	it := b.table(t, privileges)
	if table := it.source.Table; table.Virtual != nil {
		if table.Definition != nil {
			refuse(0, "%s on a view", command)
		}
		if b.Scope.Catalog.Table(table.OID) == nil {
			fail(0, sqlerr.WrongObjectType, "cannot change sequence %q", table.Name)
		}
		fail(0, sqlerr.InsufficientPrivilege, "permission denied for table %s", table.Name)
	}
	b.writes(command)
	b.stmt.Target = it.source.Table
	return it
}

// sibling returns another row of the same table, under a name.
func (b *binder) sibling(of *item, name string) *item {
	it := tableItem(b.newSource(of.source.Table, name))
	if name == of.name {
		it.schema = of.schema
	}
	return it
}

func namedColumn(t *catalog.Table, name ast.Ident) *catalog.Column {
	c := t.Column(name.Name)
	if c == nil {
		fail(name.Position(), sqlerr.UndefinedColumn, "column %q of relation %q does not exist", name.Name, t.Name)
	}
	return c
}

func namedColumns(t *catalog.Table, names []ast.Ident) []*catalog.Column {
	if names == nil {
		return t.Visible()
	}
	var columns []*catalog.Column
	for _, name := range names {
		c := namedColumn(t, name)
		if slices.Contains(columns, c) {
			fail(name.Position(), sqlerr.DuplicateColumn, "column %q specified more than once", c.Name)
		}
		columns = append(columns, c)
	}
	return columns
}

func (b *binder) defaultOf(c *catalog.Column) *expr.Expr {
	if stored := b.Scope.Catalog.Default(c); stored != nil {
		return b.assign(b.inline(stored, &scope{}), c)
	}
	return b.assign(expr.Constant(types.Null, types.Unknown), c)
}

func isDefault(n ast.Expr) bool {
	_, is := n.(*ast.Default)
	return is
}

func (b *binder) insert(n *ast.Insert, outer *scope) relation {
	target := b.writable(&n.Table, "INSERT", catalog.Insert)
	table := target.source.Table
	result := b.sibling(target, target.name)
	insert := &rel.Insert{Input: rel.Unit(), Row: make([]*expr.Expr, len(table.Columns)), Result: result.source}
	if n.Source != nil {
		b.insertSource(insert, n, namedColumns(table, n.Columns), outer)
	}
	for i, c := range table.Visible() {
		if insert.Row[i] == nil || overridden(n, c) {
			insert.Row[i] = b.defaultOf(c)
		}
	}
	if n.OnConflict != nil {
		insert.OnConflict = b.onConflict(n.OnConflict, target, outer)
	}
	insert.Repeats = b.writingCTEs || n.OnConflict != nil && n.OnConflict.Set != nil
	return b.returning(insert, n.Returning, outer.child(result))
}

// overridden reports whether a column gets its default, whatever the statement gives it.
func overridden(n *ast.Insert, c *catalog.Column) bool {
	return c.Identity != "" && n.Overriding == ast.OverridingUserValue
}

// insertSource sets the input of an INSERT, and the values of the columns that it gives.
func (b *binder) insertSource(insert *rel.Insert, n *ast.Insert, columns []*catalog.Column, outer *scope) {
	explicit := func(c *catalog.Column) {
		if c.Identity == catalog.IdentityAlways && n.Overriding == ast.OverridingNothing {
			check(0, sqlerr.New(sqlerr.GeneratedAlways, "cannot insert a non-DEFAULT value into column %q", c.Name).
				WithDetail("Column %q is an identity column defined as GENERATED ALWAYS.", c.Name).WithHint("Use OVERRIDING SYSTEM VALUE to override."))
		}
	}
	checkWidth := func(width int, pos func(int) int) {
		if width > len(columns) {
			fail(pos(len(columns)), sqlerr.SyntaxError, "INSERT has more expressions than target columns")
		} else if width < len(n.Columns) {
			fail(n.Columns[width].Position(), sqlerr.SyntaxError, "INSERT has more target columns than expressions")
		}
	}
	q := n.Source
	values, plain := q.Body.(*ast.Values)
	if !plain || q.With != nil || q.OrderBy != nil || q.Limit != nil || q.Offset != nil || q.Locks != nil {
		r := b.query(q, outer.child())
		checkWidth(len(r.columns), func(i int) int { return r.columns[i].expr.Pos })
		for i, c := range r.columns {
			explicit(columns[i])
			insert.Row[columns[i].Ordinal] = b.assign(c.expr, columns[i])
		}
		insert.Input = r.node
		return
	}
	node, s := &rel.Values{}, outer.child().in("VALUES", subqueries)
	for _, row := range values.Rows {
		cells := b.valuesRow(row, node.Rows, true, s) // all are bound before any is converted, which is when a parameter gets its type
		checkWidth(len(cells), func(i int) int { return row[min(i, len(row)-1)].Position() })
		for i, cell := range cells {
			if cell != nil {
				explicit(columns[i])
				cells[i] = b.assign(cell, columns[i])
			}
			if overridden(n, columns[i]) && (cell == nil || len(values.Rows) == 1) { // PostgreSQL computes all that a longer list spells out
				cells[i] = expr.Constant(types.Null, columns[i].Type)
			} else if cell == nil {
				cells[i] = b.defaultOf(columns[i])
			}
		}
		node.Rows = append(node.Rows, cells)
	}
	node.Slots = b.newSlots(len(node.Rows[0]))
	for i, slot := range node.Slots {
		insert.Row[columns[i].Ordinal] = expr.Ref(slot, columns[i].Type, columns[i].Name)
	}
	insert.Input = node
}

func (b *binder) onConflict(n *ast.OnConflict, target *item, outer *scope) *rel.OnConflict {
	conflict := &rel.OnConflict{Arbiters: b.arbiters(n, target)}
	if n.Keys != nil || n.Constraint != "" {
		b.needs(target.source.Table, catalog.Select)
	}
	if n.Set == nil {
		return conflict
	}
	if n.Keys == nil && n.Constraint == "" {
		check(n.Position(), sqlerr.New(sqlerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name").
			WithHint("For example, ON CONFLICT (column_name)."))
	}
	b.needs(target.source.Table, catalog.Update)
	excluded := b.sibling(target, "excluded")
	s := outer.child(target, excluded)
	change := b.change(n.Set, target.source, s)
	conflict.Update, conflict.Excluded, conflict.Where = &change, excluded.source, b.conditions(n.Where, s.in("WHERE", subqueries), "WHERE")
	return conflict
}

// arbiters returns the unique indexes whose conflicts ON CONFLICT handles.
func (b *binder) arbiters(n *ast.OnConflict, target *item) []*catalog.Index {
	src, s := target.source, (&scope{items: []*item{target}}).in("index expressions", 0)
	var keys []*expr.Expr
	for _, k := range n.Keys {
		if k.Expr == nil {
			k.Expr = &ast.ColumnRef{Pos: n.Pos, Names: []string{k.Column}}
		}
		keys = append(keys, b.expr(k.Expr, s))
	}
	where := b.conditions(n.KeyWhere, s, "WHERE")
	var arbiters []*catalog.Index
	for _, ix := range src.Table.Indexes {
		var parts []*expr.Expr
		for i := range ix.Key {
			parts = append(parts, src.KeyExpr(&ix.Key[i]))
		}
		switch {
		case !ix.Unique || ix.OID == 0:
		case n.Constraint != "" && (ix.Constraint == 0 || ix.Name != n.Constraint):
		case keys != nil && (!includes(keys, parts) || !includes(parts, keys) || !rel.Implies(where, src.Stored[ix.Where])):
		default:
			arbiters = append(arbiters, ix)
		}
	}
	switch {
	case arbiters != nil:
	case n.Constraint != "" && src.Table.HasConstraint(n.Constraint):
		fail(0, sqlerr.WrongObjectType, "constraint in ON CONFLICT clause has no associated index")
	case n.Constraint != "":
		fail(0, sqlerr.UndefinedObject, "constraint %q for table %q does not exist", n.Constraint, src.Table.Name)
	case keys != nil:
		fail(0, sqlerr.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification")
	}
	return arbiters
}

func includes(all, some []*expr.Expr) bool {
	return !slices.ContainsFunc(some, func(e *expr.Expr) bool {
		return !slices.ContainsFunc(all, func(other *expr.Expr) bool { return expr.Equal(e.Bare(), other.Bare()) })
	})
}

func (b *binder) returning(node rel.Node, list []ast.Target, s *scope) relation {
	if list == nil {
		return relation{node: node}
	}
	columns := b.targets(list, s.in("RETURNING", subqueries))
	var definitions []rel.Definition
	for i, c := range columns {
		if c.expr.Op != expr.Column {
			columns[i].expr = b.define(&definitions, b.typed(c.expr), c.name)
		}
	}
	return relation{rel.Compute(node, definitions), columns}
}
