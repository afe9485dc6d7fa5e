package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"mdcc/sql/types/sortkey"
)

// newArrayOps returns an entry that orders arrays by their elements, and then by their shapes.
func newArrayOps(elem *Ops) *Ops {
	return &Ops{
		kind: KindArray, use: elem.use,
		compare:    func(a, b Value) int { return compareArrays(elem, a.Array(), b.Array()) },
		appendKey:  func(buf []byte, v Value) []byte { return arrayKey(elem, buf, v.Array()) },
		appendHash: func(buf []byte, v Value) []byte { return arrayHash(elem, buf, v.Array()) },
	}
}

func compareArrays(elem *Ops, a, b *Array) int {
	if c := cmp.Or(slices.CompareFunc(a.Elems, b.Elems, elem.Compare), cmp.Compare(len(a.Dims), len(b.Dims))); c != 0 {
		return c
	}
	return cmp.Or(
		slices.CompareFunc(a.Dims, b.Dims, func(x, y Dimension) int { return cmp.Compare(x.Length, y.Length) }),
		slices.CompareFunc(a.Dims, b.Dims, func(x, y Dimension) int { return cmp.Compare(x.Lower, y.Lower) }))
}

func arrayKey(elem *Ops, buf []byte, a *Array) []byte {
	for _, e := range a.Elems {
		buf = elem.AppendKey(buf, e, Order{})
	}
	buf = append(buf, endOfMembers, byte(len(a.Dims)))
	for _, d := range a.Dims {
		buf = sortkey.AppendInt(buf, int64(d.Length))
	}
	for _, d := range a.Dims {
		buf = sortkey.AppendInt(buf, int64(d.Lower))
	}
	return buf
}

func arrayHash(elem *Ops, buf []byte, a *Array) []byte {
	buf = append(buf, byte(len(a.Dims)))
	for _, d := range a.Dims {
		buf = binary.AppendVarint(binary.AppendVarint(buf, int64(d.Lower)), int64(d.Length))
	}
	for _, e := range a.Elems {
		buf = elem.AppendHash(buf, e)
	}
	return buf
}

// compareRecords takes each field's operations from the record itself. All records have the one type record,
// so a UNION or a CASE can bring together two whose fields have different types. Such fields sort by their keys.
func compareRecords(a, b Value) int {
	x, y := a.Record(), b.Record()
	for i := range min(len(x.Values), len(y.Values)) {
		var sign int
		if ops := x.Fields[i].Type.ops; ops == y.Fields[i].Type.ops {
			sign = ops.Compare(x.Values[i], y.Values[i])
		} else {
			sign = bytes.Compare(fieldKey(nil, x, i), fieldKey(nil, y, i))
		}
		if sign != 0 {
			return sign
		}
	}
	return cmp.Compare(len(x.Values), len(y.Values))
}

func recordKey(buf []byte, v Value) []byte {
	row := v.Record()
	for i := range row.Values {
		buf = fieldKey(buf, row, i)
	}
	return append(buf, endOfMembers)
}

// fieldKey puts the field's kind before its key, so that fields of different kinds never tie.
func fieldKey(buf []byte, row *Row, i int) []byte {
	v := row.Values[i]
	if v.IsNull() {
		return append(buf, nullLast)
	}
	return row.Fields[i].Type.ops.appendKey(append(buf, notNull, byte(v.kind)), v)
}
