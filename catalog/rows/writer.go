package rows

import (
	"bytes"
	"context"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/internal/codec"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Writer makes one statement's changes, to any number of tables. The rows that it is given are whole,
// with values already of their columns' types. After an error the statement must be rolled back.
type Writer struct {
	tx       *txn.Txn
	catalog  *catalog.Catalog
	eval     catalog.Evaluator
	deferred *Deferred
	events   []event
	groups   groups
	building bool // a duplicate is an existing row's fault, not a new one's
	viewer   *catalog.Scope
}

// NewWriter returns a writer for a statement that sees cat. Deferred belongs to the transaction.
func NewWriter(tx *txn.Txn, cat *catalog.Catalog, eval catalog.Evaluator, deferred *Deferred) *Writer {
	return &Writer{tx: tx, catalog: cat, eval: eval, deferred: deferred, groups: groups{catalog: cat}}
}

// Finish runs the foreign keys' actions, and checks what must hold at the end of the statement.
func (w *Writer) Finish(ctx context.Context) error {
	for len(w.events) > 0 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		e := w.events[0]
		w.events = w.events[1:]
		if err := w.handle(e); err != nil {
			return err
		}
	}
	return w.groups.flush(w.tx)
}

// Insert adds a row, filling in its row id if the table has one. It does not keep the slice.
func (w *Writer) Insert(t *catalog.Table, row catalog.Row) error {
	if id := t.Columns[len(t.Columns)-1]; id.Hidden() && row[id.Ordinal].IsNull() {
		row[id.Ordinal] = newRowID()
	}
	if err := w.Validate(t, row); err != nil {
		return err
	}
	if err := w.putRow(t, row); err != nil {
		return err
	}
	return w.propagate(t, nil, row, nil)
}

// Delete removes a row.
func (w *Writer) Delete(t *catalog.Table, row catalog.Row) error {
	if err := w.deleteRow(t, row); err != nil {
		return err
	}
	return w.screen(t, w.propagate(t, row, nil, nil))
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
	return w.screen(t, w.update(t, old, row, set))
}

func (w *Writer) update(t *catalog.Table, old, row catalog.Row, set []Assignment) error {
	assigned := make([]catalog.ColumnID, len(set))
	for i, a := range set {
		assigned[i] = t.Columns[a.Ordinal].ID
	}
	keepGreatest(t, old, row)
	if err := w.Validate(t, row); err != nil {
		return err
	}
	if changesKey(t, old, row) {
		if err := w.excludeChildren(t, primaryBody(t, old)); err != nil {
			return err
		}
	}
	primary := primaryBody(t, row)
	if slices.ContainsFunc(assigned, t.Primary().Uses) && !bytes.Equal(primary.bytes, primaryBody(t, old).bytes) {
		if err := w.deleteRow(t, old); err != nil {
			return err
		}
		if err := w.putRow(t, row); err != nil {
			return err
		}
	} else if err := w.updateInPlace(t, primary, old, row, set); err != nil {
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

func (w *Writer) updateInPlace(t *catalog.Table, primary body, old, row catalog.Row, set []Assignment) error {
	if err := w.guardObserved(t, primary); err != nil {
		return err
	}
	plain := false
	for _, a := range set {
		if c := t.Columns[a.Ordinal]; c.Counter == nil {
			plain = true
		} else if err := w.updateCounter(t, primary.counterKey(t, c), a, old, row); err != nil {
			return err
		}
	}
	if !plain {
		return nil
	}
	return w.tx.Put(primary.rowKey(t), encode(t.Primary(), row))
}

func (w *Writer) putRow(t *catalog.Table, row catalog.Row) error {
	primary := primaryBody(t, row)
	key := primary.rowKey(t)
	if _, taken, err := w.tx.Get(key); err != nil {
		return err
	} else if taken {
		return w.duplicate(t.Primary(), row)
	}
	if err := w.tx.Put(key, encode(t.Primary(), row)); err != nil {
		return err
	}
	for _, c := range t.Counters {
		if err := w.putCounter(primary.counterKey(t, c), c, row); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) deleteRow(t *catalog.Table, row catalog.Row) error {
	primary := primaryBody(t, row)
	for _, c := range t.Counters {
		if err := w.tx.Delete(primary.counterKey(t, c)); err != nil {
			return err
		}
	}
	return w.tx.Delete(primary.rowKey(t))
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
			if err := w.reindex(ix, old, row); err != nil {
				return err
			}
		}
	}
	for _, l := range t.Limits {
		if touches(l.Columns) {
			w.groups.count(t, l, old, -1)
			w.groups.count(t, l, row, +1)
		}
	}
	for _, fk := range w.catalog.References(t.OID) {
		if old != nil && touches(fk.ParentColumns) {
			if err := w.parentChanged(fk, old, row); err != nil {
				return err
			}
		}
	}
	for _, fk := range t.ForeignKeys {
		if row != nil && touches(fk.Columns) {
			if err := w.childChanged(fk, old, row); err != nil {
				return err
			}
		}
	}
	if t.Build != nil {
		return w.mirror(t, old, row)
	}
	return nil
}

// Validate checks a row against its table's NOT NULL and CHECK constraints. Insert and Update call it.
func (w *Writer) Validate(t *catalog.Table, row catalog.Row) error {
	if err := CheckSize(row); err != nil {
		return err
	}
	if err := w.notNull(t, row); err != nil {
		return err
	}
	for _, c := range t.Checks {
		if ok, err := Satisfies(w.eval, c, row); err != nil {
			return err
		} else if !ok {
			return w.failingRow(checkViolation(w.catalog, t, c.Name), t, row)
		}
	}
	return nil
}

func (w *Writer) notNull(t *catalog.Table, row catalog.Row) error {
	for _, c := range t.Visible() {
		if c.NotNull && row[c.Ordinal].IsNull() {
			return w.failingRow(nullViolation(w.catalog, t, c), t, row)
		}
	}
	return nil
}

// Satisfies reports whether a check is true or NULL for a row.
func Satisfies(eval catalog.Evaluator, c *catalog.Check, row []types.Value) (bool, error) {
	v, err := eval.Eval(c.Expr, row)
	return err == nil && (v.IsNull() || v.Bool()), err
}
