package rows

import (
	"mdcc/catalog"
	"mdcc/catalog/internal/codec"
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Columns says which of a table's columns are wanted, by ordinal. Nil wants all.
// A reader leaves the others NULL, or fills them in if that is simpler.
type Columns []bool

func (w Columns) has(c *catalog.Column) bool { return w == nil || (c.Ordinal < len(w) && w[c.Ordinal]) }

// CheckSize refuses a row or a key that is too large to encode. Its values may share their memory until then.
func CheckSize(row []types.Value) error {
	if bytes := Size(row); bytes > limits.RowBytes {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a row of %d bytes is over the limit of %d", bytes, limits.RowBytes)
	}
	return nil
}

// encode returns a row's record in an index.
func encode(ix *catalog.Index, row catalog.Row) record.Value {
	b := codec.NewRow()
	for _, c := range ix.Stored {
		// Absence stands for Missing, so a column that has one spells out its NULLs.
		if v := row[c.Ordinal]; !v.IsNull() || c.Missing != nil {
			b = codec.AppendField(b, uint16(c.ID), v)
		}
	}
	return record.Value{Bytes: b}
}

// decode fills in row from its record in an index.
func decode(ix *catalog.Index, bytes []byte, want Columns, row catalog.Row) error {
	fields := codec.ReadRow(bytes)
	for _, c := range ix.Stored {
		if !want.has(c) && (ix.IsPrimary() || !ix.Table.Primary().Uses(c.ID)) {
			continue
		}
		payload, state := fields.Seek(uint16(c.ID))
		if state == codec.Absent && c.Missing != nil {
			payload, state = *c.Missing, codec.Present
		}
		var err error
		switch state {
		case codec.Present:
			row[c.Ordinal], err = codec.DecodeValue(c.Type, payload)
		case codec.Damaged:
			err = codec.ErrDamaged
		default:
			row[c.Ordinal] = types.Null
		}
		if err != nil {
			return sqlerr.New(sqlerr.DataCorrupted, "column %q of a row of %q cannot be read: %v", c.Name, ix.Table.Name, err)
		}
	}
	return nil
}

// EncodeMissing returns v as Column.Missing holds it.
func EncodeMissing(v types.Value) *[]byte {
	if v.IsNull() {
		return nil
	}
	b := codec.AppendValue([]byte{}, v)
	return &b
}
