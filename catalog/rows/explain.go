package rows

import (
	"encoding/binary"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/txn"
)

// A Place is what a record stands for, in a user's terms.
type Place struct {
	// Part says which of the table's records it is: the row, or a column, index or constraint by name.
	Part string
	// Row is the primary key of the row that it belongs to now, as (id)=(7), or empty if there is none.
	Row string
	// Plain is set for the record of a row's ordinary columns, and Counter for that of a commutative one.
	Plain   bool
	Counter *catalog.Column
}

// Explain says what a key of a table's space stands for. Keys cannot be decoded, so it reads the record.
func Explain(r txn.Reader, t *catalog.Table, key record.Key) (p Place, err error) {
	rest, reference := strings.CutPrefix(key.Body(), "\x00")
	under := func(p catalog.Prefix) bool { return strings.HasPrefix(rest, string(newBody(p).bytes)) }
	if i := slices.IndexFunc(t.Limits, func(l *catalog.Limit) bool { return under(l.Prefix) }); i >= 0 {
		return Place{Part: "cardinality limit " + t.Limits[i].Name}, nil
	}
	i := slices.IndexFunc(t.Indexes, func(ix *catalog.Index) bool { return under(ix.Prefix) })
	if i < 0 {
		return Place{Part: "schema change"}, nil
	}
	ix := t.Indexes[i]
	switch v, _, err := r.Get(key); {
	case err != nil:
		return p, err
	case reference:
		p.Part = "foreign keys to " + ix.Name
	case !ix.IsPrimary():
		p.Part = "index " + ix.Name
	case v.Counter:
		const suffixBytes = 3
		p.Counter = t.ColumnByID(catalog.ColumnID(binary.BigEndian.Uint16([]byte(rest[len(rest)-2:]))))
		p.Part, rest = "dropped column", rest[:len(rest)-suffixBytes]
		if p.Counter != nil {
			p.Part = "column " + p.Counter.Name
		}
	default:
		p.Part, p.Plain = "row", true
	}
	p.Row, err = firstRow(r, ix, []byte(rest))
	return p, err
}

// firstRow describes the primary key in the first of an index's records whose bodies start with prefix.
func firstRow(r txn.Reader, ix *catalog.Index, prefix []byte) (string, error) {
	t := ix.Table
	it := r.GetRange(record.PrefixSpan(t.Space, prefix), txn.Forward)
	defer it.Close()
	if !it.Next() {
		return "", it.Err()
	}
	row := make(catalog.Row, len(t.Columns))
	if err := decode(ix, it.Value().Bytes, nil, row); err != nil {
		return "", err
	}
	return describeRow(t.ColumnsByID(t.Primary().KeyColumns()), row), nil
}
