package online

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A rehearsal is a statement's run on the descriptors alone, to learn what it would make of a table. As a reshape.Work
// it only takes notes. All that the rows need then follows from the table's two versions and the sources.
type rehearsal struct {
	tag     string
	notices []*sqlerr.Error
	// result is the catalog that the statement would leave, and binder is for that.
	result *catalog.Catalog
	binder core.Binder

	// tables are those whose rows have work to be done.
	tables              []catalog.OID
	sources             []catalog.Source
	validatesForeignKey bool
}

// rehearse runs a statement in a scope of tx, and leaves tx as it was.
func rehearse(tx *txn.Txn, scope catalog.Scope, s Statement) (r *rehearsal, err error) {
	defer tx.RollbackTo(tx.Savepoint())
	r = &rehearsal{}
	edit := core.NewEdit(tx, scope, s.Binder, func(e *sqlerr.Error) { r.notices = append(r.notices, e) })
	r.tag, err = s.Execute(edit, r)
	r.result, r.binder = edit.Catalog(), edit.Binder()
	return r, err
}

func (r *rehearsal) note(t *catalog.Table) error {
	if !slices.Contains(r.tables, t.OID) {
		r.tables = append(r.tables, t.OID)
	}
	return nil
}

func (r *rehearsal) BuildIndex(ix *catalog.Index) error { return r.note(ix.Table) }

func (r *rehearsal) BuildLimit(t *catalog.Table, _ *catalog.Limit) error {
	return r.note(t)
}

func (r *rehearsal) Copy(from, _ *catalog.Table, sources ...catalog.Source) error {
	r.sources = append(r.sources, sources...)
	return r.note(from)
}

func (r *rehearsal) AddConstant(s catalog.Source) { r.sources = append(r.sources, s) }

func (r *rehearsal) ValidateNotNull(t *catalog.Table) error { return r.note(t) }

func (r *rehearsal) ValidateCheck(t *catalog.Table, _ *catalog.Check) error {
	return r.note(t)
}

func (r *rehearsal) ValidateForeignKey(fk *catalog.ForeignKey) error {
	r.validatesForeignKey = true
	return r.note(fk.Table)
}
