package rows

import (
	"context"

	"mdcc/catalog"
	"mdcc/txn"
)

// The methods in this file make existing rows fit a schema change. They take no locks, since the
// change conflicts with every concurrent writer of the tables that it defines.

// ForEach visits the rows that a table has now, whatever visit writes.
func (w *Writer) ForEach(ctx context.Context, t *catalog.Table, visit func(catalog.Row) error) error {
	return forEach(ctx, w.tx, t, visit)
}

func forEach(ctx context.Context, tx *txn.Txn, t *catalog.Table, visit func(catalog.Row) error) error {
	view := tx.View()
	defer view.Close()
	cursor := Scan(view, t.Primary(), Range{}, txn.Forward, nil)
	defer cursor.Close()
	for ctx.Err() == nil {
		row, err := cursor.Next()
		if row == nil {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// BuildIndex writes the entries of a new secondary index.
func (w *Writer) BuildIndex(ctx context.Context, ix *catalog.Index) error {
	w.store.indexes.building = true
	return w.ForEach(ctx, ix.Table, func(row catalog.Row) error { return w.store.indexes.reindex(ix, nil, row) })
}

// BuildLimit writes the counts of a new cardinality limit.
func (w *Writer) BuildLimit(ctx context.Context, t *catalog.Table, l *catalog.Limit) error {
	err := w.ForEach(ctx, t, func(row catalog.Row) error {
		w.store.groups.count(t, l, row, +1)
		return nil
	})
	if err != nil {
		return err
	}
	return w.store.groups.flush(w.tx)
}

// Copy moves a table's rows into its new space, and drops the old one. Checks and foreign keys are not validated.
func (w *Writer) Copy(ctx context.Context, from, to *catalog.Table, sources ...catalog.Source) error {
	w.store.indexes.building = true
	err := w.ForEach(ctx, from, func(old catalog.Row) error {
		row, err := w.converter().convert(from, to, sources, old)
		if err == nil {
			err = w.checks.noNulls(to, row)
		}
		if err != nil {
			return err
		}
		return w.store.load(to, row)
	})
	if err == nil {
		err = w.store.groups.flush(w.tx)
	}
	if err != nil {
		return err
	}
	return w.tx.Drop(from.Space)
}

// ValidateNotNull checks every row against the table's NOT NULL constraints.
func (w *Writer) ValidateNotNull(ctx context.Context, t *catalog.Table) error {
	return w.ForEach(ctx, t, func(row catalog.Row) error { return w.checks.noNulls(t, row) })
}

// ValidateCheck checks every row against a CHECK constraint.
func (w *Writer) ValidateCheck(ctx context.Context, t *catalog.Table, c *catalog.Check) error {
	return w.ForEach(ctx, t, func(row catalog.Row) error { return w.checks.checkExisting(t, c, row) })
}

// ValidateForeignKey checks that every row has its parent. The transaction must define both tables.
func (w *Writer) ValidateForeignKey(ctx context.Context, fk *catalog.ForeignKey) error {
	l := linkOf(w.catalog, fk)
	return w.ForEach(ctx, fk.Table, func(row catalog.Row) error { return requireParent(w.tx, w.catalog, l, row) })
}

// requireParent returns a violation unless an existing row has its parent. It takes no lock.
func requireParent(tx *txn.Txn, cat *catalog.Catalog, l link, row catalog.Row) error {
	key := l.childKey(row)
	if hasNull(key) {
		return l.allowNull(cat, key)
	}
	if _, found, err := tx.Get(entryKey(l.index, key, nil)); found || err != nil {
		return err
	}
	return l.missingParent(cat, key)
}
