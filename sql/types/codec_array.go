package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

var arrayCodec, vectorCodec, recordCodec codec

func init() {
	arrayCodec = codec{parseArray, formatArray, decodeArray, encodeArray}
	vectorCodec = codec{parseVector, formatVector, decodeVector, encodeArray}
	recordCodec = codec{parseRecord, formatRecord, decodeAsText, encodeRecord}
}

func formatArray(t *Type, s *Settings, buf []byte, v Value) []byte {
	a := v.Array()
	if slices.ContainsFunc(a.Dims, func(d Dimension) bool { return d.Lower != 1 }) {
		buf = append(a.AppendBounds(buf), '=')
	}
	return formatElements(t.Elem, s, buf, a.Dims, a.Elems)
}

// AppendBounds appends the dimensions, as in [1:2][0:9].
func (a *Array) AppendBounds(buf []byte) []byte {
	for _, d := range a.Dims {
		buf = fmt.Appendf(buf, "[%d:%d]", d.Lower, d.Upper())
	}
	return buf
}

func formatElements(elem *Type, s *Settings, buf []byte, dims []Dimension, elems []Value) []byte {
	if len(dims) == 0 {
		return append(buf, "{}"...)
	}
	buf = append(buf, '{')
	for part := range slices.Chunk(elems, len(elems)/dims[0].Length) {
		switch start := len(buf); {
		case len(dims) > 1:
			buf = formatElements(elem, s, buf, dims[1:], part)
		case part[0].IsNull():
			buf = append(buf, "NULL"...)
		default:
			buf = elem.AppendText(s, buf, part[0])
			if text := buf[start:]; len(text) == 0 || bytes.ContainsAny(text, `{},"\`+spaces) || bytes.EqualFold(text, []byte("null")) {
				buf = quoteTail(buf, start, quoteElement)
			}
		}
		buf = append(buf, ',')
	}
	buf[len(buf)-1] = '}'
	return buf
}

var (
	quoteElement = strings.NewReplacer(`"`, `\"`, `\`, `\\`)
	quoteField   = strings.NewReplacer(`"`, `""`, `\`, `\\`)
)

// quoteTail puts buf[start:] in double quotes.
func quoteTail(buf []byte, start int, escape *strings.Replacer) []byte {
	text := escape.Replace(string(buf[start:]))
	return append(append(append(buf[:start], '"'), text...), '"')
}

func decodeArray(t *Type, s *Settings, data []byte) (Value, error) {
	r := binaryReader{data: data}
	count, _, oid := r.int32(), r.int32(), OID(r.int32())
	switch {
	case r.err != nil:
		return Null, r.err
	case count < 0:
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid number of dimensions: %d", count)
	case count > limits.ArrayDimensions:
		return Null, errDimensions(count)
	case oid != t.Elem.OID && ByOID(oid) != nil && ByOID(t.Elem.OID) != nil:
		return Null, sqlerr.New(sqlerr.DatatypeMismatch, "binary data has array element type %d (%s) instead of expected %d (%s)",
			oid, ByOID(oid), t.Elem.OID, t.Elem.WithMod(NoMod))
	}
	dims := make([]Dimension, count)
	for i := range dims {
		dims[i] = Dimension{Length: r.int32(), Lower: r.int32()}
	}
	n, err := CheckShape(dims)
	if err != nil {
		return Null, err
	}
	elems := make([]Value, 0, min(n, len(data)/4))
	for grown := 0; n > 0 && r.err == nil; n-- {
		var e Value
		if size := r.int32(); size != -1 {
			if field := r.bytes(size); r.err == nil {
				e, r.err = t.Elem.Decode(s, field)
				grown += max(0, e.Size()-size-Null.Size())
				if r.err == nil {
					r.err = cmp.Or(CheckLength(grown), s.Err()) // a few bytes can stand for a huge numeric or char(n)
				}
			}
		}
		elems = append(elems, e)
	}
	if r.err != nil {
		return Null, r.err
	}
	return NewShapedArray(dims, elems), checkSize(r.data, 0)
}

// binaryReader keeps its first error, and reads zeros after it.
type binaryReader struct {
	data []byte
	err  error
}

func (r *binaryReader) bytes(n int) (data []byte) {
	if n < 0 || n > len(r.data) {
		r.data, r.err = nil, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "insufficient data left in message")
		return nil
	}
	data, r.data = r.data[:n], r.data[n:]
	return data
}

func (r *binaryReader) int32() int {
	if data := r.bytes(4); data != nil {
		return int(int32(binary.BigEndian.Uint32(data)))
	}
	return 0
}

func appendInt32(buf []byte, words ...int) []byte {
	for _, w := range words {
		buf = binary.BigEndian.AppendUint32(buf, uint32(w))
	}
	return buf
}

func encodeArray(t *Type, s *Settings, buf []byte, v Value) []byte {
	a, hasNull := v.Array(), 0
	if slices.ContainsFunc(a.Elems, Value.IsNull) {
		hasNull = 1
	}
	buf = appendInt32(buf, len(a.Dims), hasNull, int(t.Elem.OID))
	for _, d := range a.Dims {
		buf = appendInt32(buf, d.Length, d.Lower)
	}
	for _, e := range a.Elems {
		buf = encodeMember(t.Elem, s, buf, e)
	}
	return buf
}

// encodeMember appends a value's length, which is -1 for NULL, and then the value.
func encodeMember(t *Type, s *Settings, buf []byte, v Value) []byte {
	start := len(buf)
	buf = appendInt32(buf, -1)
	if !v.IsNull() {
		buf = t.AppendBinary(s, buf, v)
		binary.BigEndian.PutUint32(buf[start:], uint32(len(buf)-start-4))
	}
	return buf
}

// NewVector returns an int2vector or an oidvector, whose subscripts start at 0.
func NewVector(elems []Value) Value {
	return NewShapedArray([]Dimension{{Length: len(elems)}}, elems)
}

func parseVector(t *Type, s *Settings, text string) (Value, error) {
	var elems []Value
	for field := range strings.FieldsSeq(text) {
		e, err := t.Elem.Parse(s, field)
		if err != nil {
			return Null, err
		}
		elems = append(elems, e)
		if len(elems) > limits.ArrayElements {
			return Null, errArraySize
		}
	}
	return NewVector(elems), nil
}

func decodeVector(t *Type, s *Settings, data []byte) (Value, error) {
	v, err := decodeArray(t, s, data)
	if err == nil && (!Identical(v, NewVector(v.Array().Elems)) || slices.ContainsFunc(v.Array().Elems, Value.IsNull)) {
		return Null, errBinary
	}
	return v, err
}

func formatVector(t *Type, s *Settings, buf []byte, v Value) []byte {
	for i, e := range v.Array().Elems {
		if i > 0 {
			buf = append(buf, ' ')
		}
		buf = t.Elem.AppendText(s, buf, e)
	}
	return buf
}

func parseRecord(*Type, *Settings, string) (Value, error) {
	return Null, sqlerr.New(sqlerr.FeatureNotSupported, "input of anonymous composite types is not implemented")
}

func formatRecord(_ *Type, s *Settings, buf []byte, v Value) []byte {
	buf = append(buf, '(')
	for i, field := range v.Record().Values {
		if i > 0 {
			buf = append(buf, ',')
		}
		if start := len(buf); !field.IsNull() {
			buf = v.Record().Fields[i].Type.AppendText(s, buf, field)
			if len(buf) == start || bytes.ContainsAny(buf[start:], `(),"\`+spaces) {
				buf = quoteTail(buf, start, quoteField)
			}
		}
	}
	return append(buf, ')')
}

func encodeRecord(_ *Type, s *Settings, buf []byte, v Value) []byte {
	r := v.Record()
	buf = appendInt32(buf, len(r.Values))
	for i, f := range r.Fields {
		buf = encodeMember(f.Type, s, appendInt32(buf, int(f.Type.OID)), r.Values[i])
	}
	return buf
}
