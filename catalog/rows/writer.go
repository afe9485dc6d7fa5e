package rows

import (
	"bytes"
	"context"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/internal/codec"
	"mdcc/txn"
)

// A Writer makes one statement's changes, to any number of tables. The rows that it is given are whole,
// with values already of their columns' types. After an error the statement must be rolled back.
//
// It decides what a change of a row entails and in which order, and its parts do the work. None of them calls it back.
type Writer struct {
	tx       *txn.Txn
	catalog  *catalog.Catalog
	eval     catalog.Evaluator
	deferred *Deferred

	checks checker
	store  storer
	keys   referrer
}

// NewWriter returns a writer for a statement that sees cat. Deferred belongs to the transaction.
func NewWriter(tx *txn.Txn, cat *catalog.Catalog, eval catalog.Evaluator, deferred *Deferred) *Writer {
	return &Writer{
		tx: tx, catalog: cat, eval: eval, deferred: deferred,
		checks: checker{catalog: cat, eval: eval},
		store:  storer{tx: tx, catalog: cat, indexes: indexer{tx: tx, catalog: cat, eval: eval}, groups: groups{catalog: cat}},
		keys:   referrer{tx: tx, catalog: cat},
	}
}

func (w *Writer) locker() locker { return locker{w.tx, w.catalog} }

func (w *Writer) converter() converter {
	return converter{tx: w.tx, eval: w.eval, checks: &w.checks, store: &w.store, keys: &w.keys, backfilling: w.store.indexes.building}
}

// Validate checks a row against its table's NOT NULL and CHECK constraints, as Insert and Update do.
func (w *Writer) Validate(t *catalog.Table, row catalog.Row) error { return w.checks.validate(t, row) }

// Lock locks a row, of which it reads only the primary key.
func (w *Writer) Lock(t *catalog.Table, row catalog.Row, mode LockMode) error {
	return w.locker().lock(t, row, mode)
}

// Finish runs the foreign keys' actions, and checks what must hold at the end of the statement.
func (w *Writer) Finish(ctx context.Context) error {
	for len(w.keys.events) > 0 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		e := w.keys.events[0]
		w.keys.events = w.keys.events[1:]
		if err := w.handle(e); err != nil {
			return err
		}
	}
	return w.store.groups.flush(w.tx)
}

// Insert adds a row, filling in its row id if the table has one. It does not keep the slice.
func (w *Writer) Insert(t *catalog.Table, row catalog.Row) error {
	if id := t.Columns[len(t.Columns)-1]; id.Hidden() && row[id.Ordinal].IsNull() {
		row[id.Ordinal] = newRowID()
	}
	if err := w.checks.validate(t, row); err != nil {
		return err
	}
	if err := w.store.putRow(t, row); err != nil {
		return err
	}
	return w.propagate(t, nil, row, nil)
}

// Delete removes a row.
func (w *Writer) Delete(t *catalog.Table, row catalog.Row) error {
	if err := w.store.deleteRow(t, row); err != nil {
		return err
	}
	return w.checks.screen(t, w.propagate(t, row, nil, nil))
}

// An Assignment says that an update sets a column, and how.
type Assignment struct {
	Ordinal int
	// Delta commits the difference between the new and the old value of a commutative column, so that
	// the update commutes. A (greatest) column is always treated so, unless it becomes NULL.
	Delta bool
	// Conditional makes a delta that breaks its bound at commit a txn.ErrConflict, not a constraint's error.
	Conditional bool
}

// Update replaces old by row, which differs from it only in the assigned columns.
// It changes a (greatest) column of row back to its old value if that is greater, unless the new one is NULL.
func (w *Writer) Update(t *catalog.Table, old, row catalog.Row, set []Assignment) error {
	return w.checks.screen(t, w.update(t, old, row, set))
}

func (w *Writer) update(t *catalog.Table, old, row catalog.Row, set []Assignment) error {
	assigned := make([]catalog.ColumnID, len(set))
	for i, a := range set {
		assigned[i] = t.Columns[a.Ordinal].ID
	}
	keepGreatest(t, old, row)
	if err := w.checks.validate(t, row); err != nil {
		return err
	}
	if changesKey(t, old, row) {
		if err := w.locker().excludeChildren(t, primaryBody(t, old)); err != nil {
			return err
		}
	}
	primary := primaryBody(t, row)
	if slices.ContainsFunc(assigned, t.Primary().Uses) && !bytes.Equal(primary.bytes, primaryBody(t, old).bytes) {
		if err := w.store.deleteRow(t, old); err != nil {
			return err
		}
		if err := w.store.putRow(t, row); err != nil {
			return err
		}
	} else if err := w.store.updateInPlace(t, primary, old, row, set); err != nil {
		return err
	}
	return w.propagate(t, old, row, assigned)
}

func keepGreatest(t *catalog.Table, old, row catalog.Row) {
	for _, c := range t.Counters {
		if i := c.Ordinal; c.Counter.Greatest && !row[i].IsNull() && codec.Amount(c.Type, old[i]).Cmp(codec.Amount(c.Type, row[i])) > 0 {
			row[i] = old[i]
		}
	}
}

// propagate carries a row's change to indexes, limits and foreign keys. Old is nil for an insert and
// row for a delete; otherwise only the assigned columns differ.
func (w *Writer) propagate(t *catalog.Table, old, row catalog.Row, assigned []catalog.ColumnID) error {
	whole := old == nil || row == nil
	touches := func(columns []catalog.ColumnID) bool {
		return whole || slices.ContainsFunc(columns, func(id catalog.ColumnID) bool { return slices.Contains(assigned, id) })
	}
	moved := whole || slices.ContainsFunc(assigned, t.Primary().Uses)
	for _, ix := range t.Indexes[1:] {
		if moved || slices.ContainsFunc(assigned, ix.Uses) {
			if err := w.store.indexes.reindex(ix, old, row); err != nil {
				return err
			}
		}
	}
	for _, l := range t.Limits {
		if touches(l.Columns) {
			w.store.groups.count(t, l, old, -1)
			w.store.groups.count(t, l, row, +1)
		}
	}
	for _, fk := range w.catalog.References(t.OID) {
		if old != nil && touches(fk.ParentColumns) {
			if err := w.keys.parentChanged(fk, old, row); err != nil {
				return err
			}
		}
	}
	for _, fk := range t.ForeignKeys {
		if row != nil && touches(fk.Columns) {
			if err := w.keys.childChanged(fk, old, row); err != nil {
				return err
			}
		}
	}
	if t.Build != nil {
		return w.converter().mirror(t, old, row)
	}
	return nil
}
