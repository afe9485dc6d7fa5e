package rows

import (
	"bytes"
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/sql/types"
	"mdcc/txn"
)

// An indexer computes and writes the entries of secondary indexes, and finds duplicates.
type indexer struct {
	tx      *txn.Txn
	catalog *catalog.Catalog
	eval    catalog.Evaluator
	viewer  *catalog.Scope // who gets its errors; nil may see every value
	// building means that it indexes rows which the table had already, so that a duplicate is not a new row's fault.
	building bool
}

// keyOf returns a row's value for each part of an index's key, or nil if there is no row or a partial index leaves it out.
func (x *indexer) keyOf(ix *catalog.Index, row catalog.Row) ([]types.Value, error) {
	if row == nil {
		return nil, nil
	}
	if ix.Where != nil {
		if v, err := x.eval.Eval(ix.Where, row); err != nil || v.IsNull() || !v.Bool() {
			return nil, err
		}
	}
	key := make([]types.Value, len(ix.Key))
	for i, p := range ix.Key {
		if p.Expr == nil {
			key[i] = row[p.Ordinal]
			continue
		}
		v, err := x.eval.Eval(p.Expr, row)
		if err != nil {
			return nil, err
		}
		key[i] = v
	}
	if err := CheckSize(key); err != nil {
		return nil, err
	}
	return key, nil
}

// An entry is a row's record in a secondary index. All the entries of a row in an index have the same value.
type entry struct {
	key record.Key
	// distinct means that no other row may have an entry with this key.
	distinct bool
}

// entries are those of one row in one index, in the order of their keys.
type entries []entry

func (es entries) has(key record.Key) bool {
	_, found := slices.BinarySearchFunc(es, key, func(e entry, key record.Key) int { return cmp.Compare(e.key, key) })
	return found
}

// entriesOf returns the entries that an index's access method gives a row, which may be nil. It uses the room in buffer.
func (x *indexer) entriesOf(buffer entries, ix *catalog.Index, row catalog.Row) (entries, error) {
	values, err := x.keyOf(ix, row)
	if values == nil {
		return nil, err
	}
	es := buffer[:0]
	for keys := ix.Method.Keys(values); len(keys) > 0; keys = keys[len(values):] {
		key := keys[:len(values)]
		es = append(es, entry{entryKey(ix, key, row), distinct(ix, key)})
	}
	if len(es) < 2 {
		return es, nil
	}
	slices.SortFunc(es, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	return slices.Compact(es), nil
}

// reindex replaces the entries of old in a secondary index by those of row. Either may be nil.
func (x *indexer) reindex(ix *catalog.Index, old, row catalog.Row) error {
	from, err := x.entriesOf(make(entries, 0, 1), ix, old)
	if err != nil {
		return err
	}
	to, err := x.entriesOf(make(entries, 0, 1), ix, row)
	if err != nil {
		return err
	}
	for _, e := range from {
		if to.has(e.key) {
			continue
		}
		if err := x.tx.Delete(e.key); err != nil {
			return err
		}
	}
	if len(to) == 0 {
		return nil
	}
	value := encode(ix, row)
	unchanged := slices.ContainsFunc(to, func(e entry) bool { return from.has(e.key) }) && bytes.Equal(value.Bytes, encode(ix, old).Bytes)
	for _, e := range to {
		kept := from.has(e.key)
		if kept && unchanged {
			continue
		}
		if !kept && e.distinct {
			if err := x.requireFree(ix, e.key, row); err != nil {
				return err
			}
		}
		if err := x.tx.Put(e.key, value); err != nil {
			return err
		}
	}
	return nil
}

// requireFree returns a violation if another row has the entry that row is about to take in a unique index.
func (x *indexer) requireFree(ix *catalog.Index, key record.Key, row catalog.Row) error {
	holder, taken, err := x.tx.Get(key)
	if err != nil || !taken {
		return err
	}
	// The entry may have outlived its row.
	if err := follow(make(catalog.Row, len(row)), x.tx, ix, holder.Bytes, Columns{}, false); err != nil {
		return err
	}
	return x.duplicate(ix, row)
}

// Conflict returns the row that inserting row would collide with in a unique index, or nil.
// It sees the statement's own writes, as ON CONFLICT must.
func (w *Writer) Conflict(ix *catalog.Index, row catalog.Row) (catalog.Row, error) {
	key, err := w.store.indexes.keyOf(ix, row)
	if key == nil {
		return nil, err
	}
	return Get(w.tx, ix, key, nil)
}
