package rows

import (
	"slices"

	"mdcc/catalog"
	"mdcc/txn"
)

// A LockMode is the strength of a lock on a row. Nothing waits for one: it is a set of options on the row's
// records, so that of two transactions whose locks conflict, the second to commit has seen the first.
//
//	             row         counters   references
//	KeyShare     zero delta
//	Share        guard       guard
//	NoKeyUpdate  write       guard
//	Update       write       guard      write
//
// A child holds its parent's key by a zero delta on the reference record, so only Update excludes new children.
type LockMode uint8

// The modes, from the weakest, by the names of their clauses.
const (
	ForKeyShare LockMode = iota
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

// Lock locks a row, of which it reads only the primary key.
func (w *Writer) Lock(t *catalog.Table, row catalog.Row, mode LockMode) error {
	primary, lock := primaryBody(t, row), w.tx.Lock
	switch mode {
	case ForKeyShare:
		return w.tx.Share(primary.rowKey(t))
	case ForShare:
		lock = w.tx.Guard
	case ForNoKeyUpdate:
	case ForUpdate:
		if err := w.lockReferences(t, primary); err != nil {
			return err
		}
	}
	for _, c := range t.Counters {
		if err := w.tx.Guard(primary.counterKey(t, c)); err != nil {
			return err
		}
	}
	return lock(primary.rowKey(t))
}

func (w *Writer) lockReferences(t *catalog.Table, primary body) error {
	references := w.catalog.References(t.OID)
	if len(references) == 0 {
		return nil
	}
	row, keys := make(catalog.Row, len(t.Columns)), make(Columns, len(t.Columns))
	for _, fk := range references {
		for _, c := range t.ColumnsByID(fk.ParentColumns) {
			keys[c.Ordinal] = true
		}
	}
	if found, err := getRow(row, w.tx, t, primary, keys); !found || err != nil {
		return err // another part of the statement may have deleted it, and its references with it
	}
	for _, fk := range references {
		l := linkOf(w.catalog, fk)
		if key := l.parentKey(row); !hasNull(key) {
			if err := w.tx.Lock(l.reference(key)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Rely lets the transaction commit only if some columns of a row, of which it reads only the primary key, have not
// changed meanwhile. The columns that are not commutative count as one. Others may rely on the same.
func Rely(tx *txn.Txn, t *catalog.Table, row catalog.Row, columns Columns) error {
	primary := primaryBody(t, row)
	if slices.ContainsFunc(t.Primary().Stored, columns.has) {
		if err := tx.Share(primary.rowKey(t)); err != nil {
			return err
		}
	}
	for _, c := range t.Counters {
		if columns.has(c) {
			if err := tx.Guard(primary.counterKey(t, c)); err != nil {
				return err
			}
		}
	}
	return nil
}
