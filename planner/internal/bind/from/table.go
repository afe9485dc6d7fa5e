package from

import (
	"cmp"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
)

// named binds a name in FROM. It means a CTE if one is in scope, and otherwise a view or a table.
func (b *Binder) named(t *ast.Table, s *names.Scope) *names.Item {
	alias := ast.Alias{Name: cmp.Or(t.Alias.Name, t.Name.Name), Columns: t.Alias.Columns}
	if r, found := b.Queries.CTE(t.Name, s); found {
		it := b.itemOf(r, alias)
		it.Unlockable = "a WITH query"
		return it
	}
	table := b.lookUp(t.Name)
	b.Notes.Table(t, table)
	b.Rights.Need(table, catalog.Select)
	var it *names.Item
	if table.Kind() == catalog.ViewRelation {
		it = b.itemOf(b.view(table), alias)
	} else {
		it = b.mention(table, t.Alias.Name)
		it.Columns = names.Renamed(it.Columns, alias, false)
		it.Node = &rel.Scan{Source: it.Source}
	}
	b.Locks.Mention(it.Node, table, b.Rights)
	return it
}

// Target returns the item for the table that a statement changes, which takes some privileges.
func (b *Binder) Target(t *ast.Table, privileges catalog.Privileges) *names.Item {
	table := b.lookUp(t.Name)
	b.Rights.Need(table, privileges)
	return b.mention(table, t.Alias.Name)
}

func (b *Binder) lookUp(name ast.Name) *catalog.Table {
	table, err := b.Catalog.Table(name)
	fail.On(name.Position(), err)
	return table
}

// mention returns a new item for a table. The alias may be empty.
func (b *Binder) mention(table *catalog.Table, alias string) *names.Item {
	it := names.TableItem(b.Draft.NewSource(table, cmp.Or(alias, table.Name)))
	if alias == "" {
		it.Schema = catalog.ByOID[*catalog.Schema](b.Catalog.Catalog, table.Parent).Name
	}
	b.bindIndexes(it.Source)
	return it
}

// bindIndexes gives a table's index expressions and predicates in terms of its slots, for the planner to match.
func (b *Binder) bindIndexes(src *rel.Source) {
	add := func(e *catalog.Expr) {
		if e == nil {
			return
		}
		if src.Stored == nil {
			src.Stored = map[*catalog.Expr]*expr.Expr{}
		}
		src.Stored[e] = b.Coerce.Typed(b.Stored.Inline(e, &names.Scope{Items: []*names.Item{names.TableItem(src)}}))
	}
	for _, ix := range src.Table.Indexes {
		add(ix.Where)
		for _, part := range ix.Key {
			add(part.Expr)
		}
	}
}

// view returns the rows of a view, under the names of its own columns.
func (b *Binder) view(view *catalog.Table) names.Relation {
	r := b.Stored.View(view)
	for i, c := range view.Columns {
		r.Columns[i].Name, r.Columns[i].Table, r.Columns[i].Attribute = c.Name, view.OID, int16(c.ID)
	}
	return r
}
