package rows

import (
	"slices"

	"mdcc/catalog"
	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A LockMode is the strength of a lock on a row. Nothing waits for one: it is a set of options on the row's
// records, so that of two transactions whose locks conflict, the second to commit has seen the first.
//
//	             row         counters   references
//	KeyShare                            zero delta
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

// A locker puts the options of locks into a transaction.
type locker struct {
	tx      *txn.Txn
	catalog *catalog.Catalog
}

func (lk locker) lock(t *catalog.Table, row catalog.Row, mode LockMode) error {
	primary, lock := primaryBody(t, row), lk.tx.Lock
	switch mode {
	case ForKeyShare:
		return lk.shareKeys(t, primary)
	case ForShare:
		lock = lk.tx.Guard
	case ForNoKeyUpdate:
	case ForUpdate:
		if err := lk.excludeChildren(t, primary); err != nil {
			return err
		}
	}
	for _, c := range t.Counters {
		if err := lk.tx.Guard(primary.counterKey(t, c)); err != nil {
			return err
		}
	}
	return lock(primary.rowKey(t))
}

// shareKeys holds a row as a child would. Where no foreign key could, nothing writes a reference record,
// so it holds the row's own record instead, which conflicts with more than it needs to.
func (lk locker) shareKeys(t *catalog.Table, primary body) error {
	references, err := lk.references(t, primary)
	switch {
	case err != nil:
		return err
	case references == nil || lk.tx.Format() < version.Format2: // an older node writes one only if that very key changes
		return lk.tx.Share(primary.rowKey(t))
	}
	return lk.tx.Share(references[0])
}

func (lk locker) excludeChildren(t *catalog.Table, primary body) error {
	references, err := lk.references(t, primary)
	if err != nil {
		return err
	}
	for _, key := range references {
		if err := lk.tx.Lock(key); err != nil {
			return err
		}
	}
	return nil
}

// references returns the reference records of the keys by which a row could have children.
func (lk locker) references(t *catalog.Table, primary body) (keys []record.Key, _ error) {
	foreignKeys := lk.catalog.References(t.OID)
	if len(foreignKeys) == 0 {
		return nil, nil
	}
	row, want := make(catalog.Row, len(t.Columns)), make(Columns, len(t.Columns))
	for _, fk := range foreignKeys {
		for _, c := range t.ColumnsByID(fk.ParentColumns) {
			want[c.Ordinal] = true
		}
	}
	if found, err := getRow(row, lk.tx, t, primary, want); !found || err != nil {
		return nil, err // another part of the statement may have deleted it, and its references with it
	}
	for _, fk := range foreignKeys {
		l := linkOf(lk.catalog, fk)
		if key := l.parentKey(row); !hasNull(key) {
			keys = append(keys, l.reference(key))
		}
	}
	return keys, nil
}

// changesKey reports whether an update changes a key to which a foreign key could refer. It then locks as ForUpdate does.
func changesKey(t *catalog.Table, old, row catalog.Row) bool {
	return slices.ContainsFunc(t.Indexes, func(ix *catalog.Index) bool {
		return ix.Unique && ix.Where == nil && slices.ContainsFunc(ix.Key, func(p catalog.KeyPart) bool {
			return p.Expr == nil && !types.Identical(old[p.Ordinal], row[p.Ordinal])
		})
	})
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
