package reshape

import (
	"context"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/ddl/core"
)

// Work is what a schema change does to existing rows. Each method takes descriptors that have been applied.
type Work interface {
	// BuildIndex writes the entries of a new secondary index.
	BuildIndex(*catalog.Index) error
	// BuildLimit writes the counts of a new cardinality limit.
	BuildLimit(*catalog.Table, *catalog.Limit) error
	// Copy moves a table's rows into the space of its new version, and drops the old space.
	Copy(from, to *catalog.Table, sources ...catalog.Source) error
	// AddConstant says that a new column has one value in all existing rows. The descriptor holds that value, so the
	// rows need it only if they are copied from the table as it was before the statement.
	AddConstant(catalog.Source)
	// ValidateNotNull checks every row against the table's NOT NULL constraints.
	ValidateNotNull(*catalog.Table) error
	// ValidateCheck checks every row against a CHECK constraint.
	ValidateCheck(*catalog.Table, *catalog.Check) error
	// ValidateForeignKey checks that every row has its parent.
	ValidateForeignKey(*catalog.ForeignKey) error
}

// Immediate returns the Work that is done at once, in the edit's transaction.
func Immediate(ctx context.Context, edit *core.Edit) Work { return immediate{ctx, edit} }

type immediate struct {
	ctx  context.Context
	edit *core.Edit
}

// writer returns a writer for the schema as the edit has it now.
func writer(edit *core.Edit) *rows.Writer {
	return rows.NewWriter(edit.Tx, edit.Catalog(), edit.Binder(), nil)
}

func (w immediate) BuildIndex(ix *catalog.Index) error { return writer(w.edit).BuildIndex(w.ctx, ix) }

func (w immediate) BuildLimit(t *catalog.Table, l *catalog.Limit) error {
	return writer(w.edit).BuildLimit(w.ctx, t, l)
}

func (w immediate) Copy(from, to *catalog.Table, sources ...catalog.Source) error {
	return writer(w.edit).Copy(w.ctx, from, to, sources...)
}

// AddConstant has nothing to do, since a later Copy starts from a descriptor that has the value.
func (immediate) AddConstant(catalog.Source) {}

func (w immediate) ValidateNotNull(t *catalog.Table) error {
	return writer(w.edit).ValidateNotNull(w.ctx, t)
}

func (w immediate) ValidateCheck(t *catalog.Table, check *catalog.Check) error {
	return writer(w.edit).ValidateCheck(w.ctx, t, check)
}

func (w immediate) ValidateForeignKey(fk *catalog.ForeignKey) error {
	return writer(w.edit).ValidateForeignKey(w.ctx, fk)
}
