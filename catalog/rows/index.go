package rows

import (
	"bytes"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/sql/types"
)

// keyOf returns a row's key in an index, or nil if there is no row or a partial index leaves it out.
func (w *Writer) keyOf(ix *catalog.Index, row catalog.Row) ([]types.Value, error) {
	if row == nil {
		return nil, nil
	}
	if ix.Where != nil {
		if v, err := w.eval.Eval(ix.Where, row); err != nil || v.IsNull() || !v.Bool() {
			return nil, err
		}
	}
	key := make([]types.Value, len(ix.Key))
	for i, p := range ix.Key {
		if p.Expr == nil {
			key[i] = row[p.Ordinal]
			continue
		}
		var err error
		if key[i], err = w.eval.Eval(p.Expr, row); err != nil {
			return nil, err
		}
	}
	if err := CheckSize(key); err != nil {
		return nil, err
	}
	return key, nil
}

// reindex replaces the entry of old in a secondary index by that of row. Either may be nil.
func (w *Writer) reindex(ix *catalog.Index, old, row catalog.Row) error {
	oldKey, err := w.keyOf(ix, old)
	if err != nil {
		return err
	}
	newKey, err := w.keyOf(ix, row)
	if err != nil {
		return err
	}
	var from, to record.Key
	if oldKey != nil {
		from = entryKey(ix, oldKey, old)
	}
	if newKey != nil {
		to = entryKey(ix, newKey, row)
	}
	if from != "" && from != to {
		if err := w.tx.Delete(from); err != nil {
			return err
		}
	}
	if to == "" {
		return nil
	}
	entry := encode(ix, row)
	if from == to && bytes.Equal(entry.Bytes, encode(ix, old).Bytes) {
		return nil
	}
	if from != to && distinct(ix, newKey) {
		if holder, taken, err := w.tx.Get(to); err != nil {
			return err
		} else if taken {
			// The entry may have outlived its row.
			if err := follow(make(catalog.Row, len(row)), w.tx, ix, holder.Bytes, Columns{}, false); err != nil {
				return err
			}
			return w.duplicate(ix, row)
		}
	}
	return w.tx.Put(to, entry)
}

// Conflict returns the row that inserting row would collide with in a unique index, or nil.
// It sees the statement's own writes, as ON CONFLICT must.
func (w *Writer) Conflict(ix *catalog.Index, row catalog.Row) (catalog.Row, error) {
	key, err := w.keyOf(ix, row)
	if key == nil {
		return nil, err
	}
	return Get(w.tx, ix, key, nil)
}
