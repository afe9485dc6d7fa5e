package bind

import (
	"maps"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// An Outline is what a query returns and what it reads.
type Outline struct {
	Columns []types.Field
	// Tables are those that it names.
	Tables []*catalog.Table

	binder *binder
	query  *ast.Query
}

// Define returns the query as a view stores it, but with no rule yet.
func (o *Outline) Define() (_ *catalog.Definition, err error) {
	defer recoverFailure(&err)
	b := o.binder
	if b.stmt.Writes != "" {
		fail(0, sqlerr.FeatureNotSupported, "a view cannot change or lock rows")
	}
	d := b.Scope.Catalog.NewDefinition(freezer{Context: b.Context, notes: b.notes}.query(o.query), b.reads())
	d.Keys = slices.Compact(slices.Sorted(slices.Values(b.keys)))
	return d, nil
}

// Outline binds a query that has no parameters. It does not check privileges.
func (c Context) Outline(q *ast.Query) (_ *Outline, err error) {
	defer recoverFailure(&err)
	b := c.binder()
	o := &Outline{binder: b, query: q}
	b.notes = newNotes()
	r := b.resolve(b.query(q, &scope{top: true}))
	for _, c := range r.columns {
		o.Columns = append(o.Columns, types.Field{Name: c.name, Type: c.expr.Type})
		b.outputs.Add(c.expr.Slot)
	}
	o.Tables = slices.Collect(maps.Values(b.notes.tables))
	b.stmt.Root = r.node
	return o, nil
}

// reads lists the columns of stored tables that the statement needs, other than through views.
func (b *binder) reads() (reads []catalog.Read) {
	b.markWanted()
	for _, src := range b.sources {
		for i, c := range src.Table.Visible() {
			read := catalog.Read{Table: src.Table.OID, Column: c.ID}
			if src.Want[i] && src.Table.Virtual == nil && !b.inView[src] && !slices.Contains(reads, read) {
				reads = append(reads, read)
			}
		}
	}
	return reads
}

// view binds a table if it is a view. Its query sees nothing of the statement, and has its owner's privileges.
func (b *binder) view(t *ast.Table) relation {
	view, err := b.Scope.Table(t.Name)
	check(t.Name.Position(), err)
	if b.notes.table(t, view); view.Definition == nil {
		return relation{}
	}
	b.needs(view, catalog.Select)
	caller, notes, defining, keys := b.Scope, b.notes, b.defining, b.keys
	needed, sources := len(b.needed), len(b.sources)
	b.Scope, b.notes, b.defining = caller.Inside(view), nil, defining || notes != nil
	r, err := b.definition(view)
	if err != nil {
		check(0, unplaced(err))
	}
	for _, n := range b.needed[needed:] {
		if !b.defining {
			check(0, b.Scope.Require(n.table, n.privileges))
		}
	}
	if b.inView == nil {
		b.inView = map[*rel.Source]bool{}
	}
	for _, src := range b.sources[sources:] {
		b.inView[src] = true
	}
	b.Scope, b.notes, b.defining, b.keys, b.needed = caller, notes, defining, keys, b.needed[:needed]
	for i, c := range view.Columns {
		r.columns[i].name, r.columns[i].table, r.columns[i].attribute = c.Name, view.OID, int16(c.ID)
	}
	return r
}

func (b *binder) definition(view *catalog.Table) (_ relation, err error) {
	defer recoverFailure(&err)
	q, err := spell.ViewSyntax(b.Scope.Catalog, view)
	check(0, err)
	return b.resolve(b.query(q, &scope{})), nil
}
