package bind

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/freeze"
	"mdcc/planner/internal/bind/names"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// An Outline is what a query returns and what it reads.
type Outline struct {
	Columns []types.Field
	// Tables are those that it names.
	Tables []*catalog.Table

	query   *ast.Query
	catalog *catalog.Catalog
	draft   *draft.Draft
	freezer freeze.Freezer
}

// Outline binds a query that has no parameters. It does not check privileges.
func (c Context) Outline(q *ast.Query) (_ *Outline, err error) {
	defer fail.Recover(&err)
	notes := freeze.NewNotes()
	b := c.newBinder(notes)
	r := b.queries.Resolved(q, &names.Scope{Top: true})
	o := &Outline{Tables: notes.Tables(), query: q, catalog: c.Scope.Catalog, draft: &b.shared.draft, freezer: c.freezer(b, notes)}
	for _, c := range r.Columns {
		o.Columns = append(o.Columns, types.Field{Name: c.Name, Type: c.Expr.Type})
	}
	o.draft.SetResult(r.Node, resultColumns(r))
	return o, nil
}

// Define returns the query as a view stores it, but with no rule yet.
func (o *Outline) Define() (_ *catalog.Definition, err error) {
	defer fail.Recover(&err)
	if o.draft.Writes() {
		fail.At(0, sqlerr.FeatureNotSupported, "a view cannot change or lock rows")
	}
	d := o.catalog.NewDefinition(o.freezer.Query(o.query), o.draft.Reads())
	d.Keys = o.freezer.Notes.Keys()
	return d, nil
}
