package rows

import (
	"encoding/binary"
	"slices"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/sql/types"
	"mdcc/sql/types/sortkey"
)

// What follows the primary key.
const (
	rowSuffix     = 0
	counterSuffix = 1
)

// A body is a key under construction.
type body struct {
	bytes     []byte
	partition int // where the first value ends
}

func newBody(p catalog.Prefix) body {
	return body{bytes: sortkey.AppendInt(make([]byte, 0, 32), int64(p))}
}

func (b *body) add(t *types.Type, v types.Value, o types.Order) {
	b.bytes = t.Ops().AppendKey(b.bytes, v, o)
	if b.partition == 0 {
		b.partition = len(b.bytes)
	}
}

func (b *body) addPart(p *catalog.KeyPart, v types.Value) {
	b.add(p.Type, v, types.Order{Descending: p.Descending, NullsFirst: p.NullsFirst})
}

// addPrimary adds the primary key of a row.
func (b *body) addPrimary(t *catalog.Table, row catalog.Row) {
	parts := t.Primary().Key
	for i := range parts {
		b.addPart(&parts[i], row[parts[i].Ordinal])
	}
}

func (b body) key(t *catalog.Table, suffix ...byte) record.Key {
	return record.NewKey(t.Space, append(b.bytes, suffix...), b.partition)
}

func (b body) rowKey(t *catalog.Table) record.Key { return b.key(t, rowSuffix) }

func (b body) counterKey(t *catalog.Table, c *catalog.Column) record.Key {
	var id [2]byte
	binary.BigEndian.PutUint16(id[:], uint16(c.ID))
	return b.key(t, counterSuffix, id[0], id[1])
}

// span returns the records of the row with a primary key.
func (b body) span(t *catalog.Table) record.Span { return record.PrefixSpan(t.Space, b.bytes) }

// indexBody encodes the leading values of an index's key.
func indexBody(ix *catalog.Index, key []types.Value) body {
	b := newBody(ix.Prefix)
	for i, v := range key {
		b.addPart(&ix.Key[i], v)
	}
	return b
}

func primaryBody(t *catalog.Table, row catalog.Row) body {
	b := newBody(t.Primary().Prefix)
	b.addPrimary(t, row)
	return b
}

// distinct reports whether an index allows only one entry with a key.
func distinct(ix *catalog.Index, key []types.Value) bool {
	return ix.Unique && (ix.NullsNotDistinct || !hasNull(key))
}

// entryKey returns the key of the record that an index has for a row.
func entryKey(ix *catalog.Index, key []types.Value, row catalog.Row) record.Key {
	b := indexBody(ix, key)
	switch {
	case ix.IsPrimary():
		return b.rowKey(ix.Table)
	case !distinct(ix, key):
		b.addPrimary(ix.Table, row)
	}
	return b.key(ix.Table)
}

func referenceKey(ix *catalog.Index, key []types.Value) record.Key {
	b := indexBody(ix, key)
	return record.NewKey(ix.Table.Space, append([]byte{0}, b.bytes...), b.partition+1)
}

// groupKey returns the key of the counter that a row counts in, or "" if it counts in none.
func groupKey(t *catalog.Table, l *catalog.Limit, row catalog.Row) record.Key {
	b := newBody(l.Prefix)
	for _, i := range l.Ordinals {
		if row[i].IsNull() {
			return ""
		}
		b.add(t.Columns[i].Type, row[i], types.Order{})
	}
	return b.key(t)
}

// Span returns the records of an index or a cardinality limit.
func Span(t *catalog.Table, p catalog.Prefix) record.Span {
	return record.PrefixSpan(t.Space, newBody(p).bytes)
}

// RowSpan returns the records of a row: its own, and those of its counters.
func RowSpan(t *catalog.Table, row catalog.Row) record.Span { return primaryBody(t, row).span(t) }

func hasNull(values []types.Value) bool { return slices.ContainsFunc(values, types.Value.IsNull) }
