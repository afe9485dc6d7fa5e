package rows

import (
	"bytes"
	"encoding/binary"
	"slices"

	"mdcc/catalog"
	"mdcc/replica/record"
)

// While a build copies a table, a writer copies the rows that it writes, and gives each a mark that holds the
// key of the copy. So the writers of a row conflict even if they only add to a counter. The backfill passes
// over marked rows. It marks its own only if the key of a copy cannot be worked out again; otherwise
// a row with no mark has a copy exactly if the backfill is past it.

func markKey(t *catalog.Table, row catalog.Row) record.Key {
	b := newBody(t.Build.Marks)
	b.addPrimary(t, row)
	return b.key(t.Build.Next)
}

// repeatableKeys reports whether converting a row always gives the same primary key.
func repeatableKeys(t *catalog.Table) bool {
	key := t.Build.Next.Primary()
	return (key.OID != 0 || t.Primary().OID == 0) && !slices.ContainsFunc(t.Build.Sources, func(s catalog.Source) bool {
		return s.Expr != nil && len(s.Expr.Columns) == 0 && key.Uses(s.Column)
	})
}

func (cv converter) mirrorCopy(t *catalog.Table, old, row catalog.Row) error {
	if old != nil {
		if err := cv.uncopy(t, old); err != nil {
			return err
		}
	}
	if row == nil {
		return nil
	}
	return cv.copyRow(t, row, true)
}

func (cv converter) copyRow(t *catalog.Table, old catalog.Row, mark bool) error {
	row, err := cv.admit(t, old)
	if err != nil {
		return err
	}
	if err := cv.store.load(t.Build.Next, row); err != nil || !mark {
		return err
	}
	b := primaryBody(t.Build.Next, row)
	return cv.tx.Put(markKey(t, old), record.Value{Bytes: append(binary.AppendUvarint(nil, uint64(b.partition)), b.bytes...)})
}

// uncopy removes a row's mark, and its copy if it has one.
func (cv converter) uncopy(t *catalog.Table, old catalog.Row) error {
	key := markKey(t, old)
	mark, marked, err := cv.tx.Get(key)
	if err == nil {
		err = cv.tx.Delete(key)
	}
	switch partition, n := binary.Uvarint(mark.Bytes); {
	case err != nil:
		return err
	case marked:
		return cv.store.unload(t.Build.Next, body{slices.Clone(mark.Bytes[n:]), int(partition)})
	case repeatableKeys(t):
		return cv.uncopyUnmarked(t, old)
	}
	return nil
}

func (cv converter) uncopyUnmarked(t *catalog.Table, old catalog.Row) error {
	next := t.Build.Next
	row, err := cv.convert(t, next, t.Build.Sources, old)
	if err != nil {
		return nil //nolint:nilerr // the backfill cannot copy this row either
	}
	p, err := ReadProgress(cv.tx, t.Build)
	if err != nil {
		return err
	}
	copied := primaryBody(next, row)
	if bytes.Compare(primaryBody(t, old).bytes, p.After) <= 0 {
		return cv.store.unload(next, copied)
	}
	return forestall(cv.tx, copied.rowKey(next))
}
