package rows

import (
	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Lookups lists the reads that some calls of this package will make, for txn.View.Expect.
type Lookups struct {
	List  []txn.Lookup
	bytes int
}

// Full reports whether l has some number of lookups, or as many bytes as one call should.
func (l *Lookups) Full(most int) bool { return len(l.List) >= most || l.bytes >= limits.PageBytes }

// Reset empties l.
func (l *Lookups) Reset() { l.List, l.bytes = l.List[:0], 0 }

func (l *Lookups) append(lookup txn.Lookup) {
	l.List, l.bytes = append(l.List, lookup), l.bytes+len(lookup.Span.Start)+len(lookup.Span.End)
}

func (l *Lookups) add(keys ...record.Key) {
	for _, key := range keys {
		l.append(txn.Lookup{Span: record.Span{Start: key}})
	}
}

// Get adds those of Get.
func (l *Lookups) Get(ix *catalog.Index, key []types.Value, want Columns) {
	switch {
	case !distinct(ix, key):
	case ix.IsPrimary():
		l.add(rowKeys(ix.Table, indexBody(ix, key), want)...)
	default:
		l.append(txn.Lookup{Span: record.Span{Start: entryKey(ix, key, nil)}, Follow: pointedTo(ix, want)})
	}
}

// Scan adds the first of a cursor.
func (l *Lookups) Scan(ix *catalog.Index, within Range, dir txn.Direction, want Columns) {
	l.append(txn.Lookup{Span: within.span(ix), Backward: dir == txn.Backward, Follow: pointedTo(ix, want)})
}

// Insert adds the checks of Writer.Insert, apart from those of keys that have a NULL or cannot be computed.
func (l *Lookups) Insert(w *Writer, t *catalog.Table, row catalog.Row) {
	for _, ix := range t.Indexes {
		if !ix.Unique {
			continue
		}
		if key, _ := w.store.indexes.keyOf(ix, row); key != nil && !hasNull(key) {
			l.add(entryKey(ix, key, nil))
		}
	}
	for _, fk := range t.ForeignKeys {
		link := linkOf(w.catalog, fk)
		if key := link.childKey(row); !hasNull(key) {
			l.add(entryKey(link.index, key, nil))
		}
	}
}

// rowKeys returns the records that getRow reads.
func rowKeys(t *catalog.Table, primary body, want Columns) []record.Key {
	keys := []record.Key{primary.rowKey(t)}
	for _, column := range t.Counters {
		if want.has(column) {
			keys = append(keys, primary.counterKey(t, column))
		}
	}
	return keys
}

// pointedTo returns a function for the records that follow gets for an entry, or nil if there are none.
// If an entry is damaged, follow reports it.
func pointedTo(ix *catalog.Index, want Columns) func(record.Value) []record.Key {
	if Covers(ix, want) {
		return nil
	}
	var row catalog.Row
	return func(entry record.Value) []record.Key {
		if row == nil {
			row = make(catalog.Row, len(ix.Table.Columns))
		}
		if decode(ix, entry.Bytes, Columns{}, row) != nil {
			return nil
		}
		return rowKeys(ix.Table, primaryBody(ix.Table, row), want)
	}
}
