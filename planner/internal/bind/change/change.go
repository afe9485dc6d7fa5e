// Package change binds INSERT, UPDATE and DELETE.
//
// Each becomes one operator, whose input yields a row for each row to change, and which yields the rows for
// RETURNING. One table may appear in several roles: the row as it was, the row as stored, and the excluded row of
// ON CONFLICT. Each is an item with slots of its own. Values are converted to their columns' types here, and
// defaults are filled in. Whether an assignment commutes is for the planner to decide.
//
// The Binder keeps no state. It leaves the source of an INSERT to package query, and FROM and USING to package from.
package change

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/access"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/from"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/query"
	"mdcc/planner/internal/bind/scalar"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Binder binds data changes.
type Binder struct {
	Catalog *catalog.Scope
	Rights  *access.Rights
	Queries *query.Binder
	From    *from.Binder
	Scalars *scalar.Binder
	Coerce  *coerce.Coercer
	Stored  from.Stored
	Draft   *draft.Draft
}

// Change binds an INSERT, UPDATE or DELETE, and returns what it returns and the name of its command.
func (b *Binder) Change(stmt ast.Stmt, outer *names.Scope) (names.Relation, string) {
	switch s := stmt.(type) {
	case *ast.Insert:
		return b.insert(s, b.Queries.With(s.With, outer)), "INSERT"
	case *ast.Update:
		return b.update(s, b.Queries.With(s.With, outer)), "UPDATE"
	case *ast.Delete:
		return b.delete(s, b.Queries.With(s.With, outer)), "DELETE"
	}
	fail.Unsupported(0, "this kind of statement in this place")
	return names.Relation{}, ""
}

// Writable returns the table that a statement changes.
func (b *Binder) Writable(t *ast.Table, command string, privileges catalog.Privileges) *names.Item {
	it := b.From.Target(t, privileges)
	switch table := it.Source.Table; table.Kind() {
	case catalog.TableRelation:
	case catalog.ViewRelation:
		fail.Unsupported(0, "%s on a view", command)
	case catalog.SequenceRelation:
		fail.At(0, sqlerr.WrongObjectType, "cannot change sequence %q", table.Name)
	default:
		fail.At(0, sqlerr.InsufficientPrivilege, "permission denied for table %s", table.Name)
	}
	b.Draft.AddWrite(command, it.Source.Table)
	return it
}

// sibling returns an item, with slots of its own, for another row of the same table.
func (b *Binder) sibling(of *names.Item, name string) *names.Item {
	it := names.TableItem(b.Draft.NewSource(of.Source.Table, name))
	if name == of.Name {
		it.Schema = of.Schema
	}
	return it
}

func namedColumn(t *catalog.Table, name ast.Ident) *catalog.Column {
	c := t.Column(name.Name)
	if c == nil {
		fail.At(name.Position(), sqlerr.UndefinedColumn, "column %q of relation %q does not exist", name.Name, t.Name)
	}
	return c
}

// Columns returns the columns of a table that a list names. A nil list names them all.
func Columns(t *catalog.Table, list []ast.Ident) []*catalog.Column {
	if list == nil {
		return t.Visible()
	}
	var columns []*catalog.Column
	for _, name := range list {
		c := namedColumn(t, name)
		if slices.Contains(columns, c) {
			fail.At(name.Position(), sqlerr.DuplicateColumn, "column %q specified more than once", c.Name)
		}
		columns = append(columns, c)
	}
	return columns
}

// Default returns the value that a column gets when a statement gives it none.
func (b *Binder) Default(c *catalog.Column) *expr.Expr {
	if stored := b.Catalog.Catalog.Default(c); stored != nil {
		return b.Coerce.Assign(b.Stored.Inline(stored, &names.Scope{}), c)
	}
	return b.Coerce.Assign(expr.Constant(types.Null, types.Unknown), c)
}

// returning puts the list of RETURNING, which may be nil, over a change.
func (b *Binder) returning(node rel.Node, list []ast.Target, s *names.Scope) names.Relation {
	if list == nil {
		return names.Relation{Node: node}
	}
	columns := b.Queries.Targets(list, s.In("RETURNING", names.Subqueries))
	var definitions []rel.Definition
	for i, c := range columns {
		if c.Expr.Op != expr.Column {
			columns[i].Expr = b.Draft.Define(&definitions, b.Coerce.Typed(c.Expr), c.Name)
		}
	}
	return names.Relation{Node: rel.Compute(node, definitions), Columns: columns}
}
