// Package reshape makes a table's stored rows fit its new descriptor. The other parts edit descriptors and say here
// what the rows then need. They do not know when, or in how many transactions, that is done.
//
// That is up to a [Work]. [Immediate] does each piece at once, in the statement's transaction. It reads only the
// transaction's snapshot, which is enough because changing a table's descriptor conflicts with every concurrent
// writer of the table. Package online has a Work that only takes notes, from which it plans a build.
//
// A table's records are in one space, and within it each index and cardinality limit has a prefix. Neither is ever
// used twice. So a rewrite copies the rows to a new space and drops the old one, and a rollback has nothing to restore.
package reshape

import (
	"context"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/ddl/core"
	"mdcc/sql/sqlerr"
)

// Rows is one statement's access to the stored rows.
type Rows struct {
	// Work builds, copies and validates.
	Work Work

	ctx      context.Context
	edit     *core.Edit
	deferred *rows.Deferred
}

// New returns the rows of a statement. Deferred has the transaction's postponed checks, and may be nil.
func New(ctx context.Context, edit *core.Edit, work Work, deferred *rows.Deferred) *Rows {
	return &Rows{Work: work, ctx: ctx, edit: edit, deferred: deferred}
}

// Rewrite applies the drafts and copies a table's rows into the layout of its draft. The sources give the values of
// the columns that do not simply keep theirs.
func (r *Rows) Rewrite(old *catalog.Table, sources ...catalog.Source) error {
	if r.edit.IsNew(old) {
		return r.edit.Apply()
	}
	Move(r.edit.DraftTable(old), r.edit.NewSpace())
	t, err := r.edit.Applied(old)
	if err != nil {
		return err
	}
	return r.Work.Copy(old, t, sources...)
}

// ForEach visits a table's rows at once, whatever the Work is.
func (r *Rows) ForEach(t *catalog.Table, visit func(catalog.Row) error) error {
	return writer(r.edit).ForEach(r.ctx, t, visit)
}

// RequireNoPendingCheck refuses a command on a table while the transaction owes a deferred check on the table, or on a
// constraint that the command drops. The table may be nil, and the constraint 0.
func (r *Rows) RequireNoPendingCheck(command string, t *catalog.Table, constraint catalog.OID) error {
	if t == nil {
		return nil
	}
	owes, err := r.deferred.Owes(r.ctx, r.edit.Tx, r.edit.Catalog(), t.OID, constraint)
	if owes {
		return sqlerr.New(sqlerr.ObjectInUse, "cannot %s %q because it has pending trigger events", command, t.Name).
			WithHint("A deferred foreign key check is pending. Mend the rows first.")
	}
	return err
}
