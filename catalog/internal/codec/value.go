package codec

import (
	"encoding/binary"
	"math"

	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

// narrowNumeric starts a numeric held as its scale and coefficient. Any other is held as its text.
const narrowNumeric = 0

// AppendValue appends a value that is not NULL. Its length is the caller's to keep.
func AppendValue(b []byte, v types.Value) []byte {
	switch v.Kind() {
	case types.KindBool, types.KindInt:
		return binary.AppendVarint(b, v.Int())
	case types.KindFloat:
		return binary.BigEndian.AppendUint64(b, math.Float64bits(v.Float()))
	case types.KindNumeric:
		if coefficient, ok := v.Numeric().Narrow(); ok {
			return appendVarints(append(b, narrowNumeric), int64(v.Numeric().Scale()), coefficient)
		}
		return v.Numeric().Append(b)
	case types.KindString, types.KindPadded, types.KindJSONB:
		return append(b, v.Str()...)
	case types.KindInterval:
		i := v.Interval()
		return appendVarints(b, int64(i.Months), int64(i.Days), i.Micros)
	case types.KindArray:
		b = appendVarints(b, int64(len(v.Array().Dims)))
		for _, d := range v.Array().Dims {
			b = appendVarints(b, int64(d.Lower), int64(d.Length))
		}
		for _, e := range v.Array().Elems {
			b = appendCounted(b, e)
		}
		return b
	default:
		panic("codec: a value of this kind cannot be stored")
	}
}

func appendVarints(b []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		b = binary.AppendVarint(b, n)
	}
	return b
}

// DecodeValue undoes AppendValue. It does not keep b.
func DecodeValue(t *types.Type, b []byte) (types.Value, error) {
	r := reader{rest: b}
	var v types.Value
	switch t.Kind {
	case types.KindBool:
		v = types.NewBool(r.varint() != 0)
	case types.KindInt:
		v = types.NewInt(r.varint())
	case types.KindFloat:
		if len(b) == 8 {
			return types.NewFloat(math.Float64frombits(binary.BigEndian.Uint64(b))), nil
		}
	case types.KindNumeric:
		if len(b) == 0 || b[0] != narrowNumeric {
			d, err := decimal.Parse(string(b))
			return types.NewNumeric(d), err
		}
		r.advance(1)
		scale := r.varint()
		v = types.NewNumeric(decimal.New(r.varint(), int32(scale)))
	case types.KindString:
		return types.NewString(string(b)), nil
	case types.KindPadded:
		return types.NewPadded(string(b)), nil
	case types.KindJSONB:
		return types.NewJSONB(string(b)), nil
	case types.KindInterval:
		v = types.NewInterval(datetime.Interval{Months: int32(r.varint()), Days: int32(r.varint()), Micros: r.varint()})
	case types.KindArray:
		v = r.array(t.Elem)
	default:
	}
	if r.damaged || len(r.rest) > 0 || v.IsNull() {
		return types.Null, ErrDamaged
	}
	return v, nil
}

// array returns NULL if the bytes are not an array.
func (r *reader) array(elem *types.Type) types.Value {
	var dims []types.Dimension
	for n := r.varint(); n > 0 && !r.damaged; n-- {
		dims = append(dims, types.Dimension{Lower: int(r.varint()), Length: int(r.varint())})
	}
	var elems []types.Value
	for len(r.rest) > 0 && !r.damaged {
		var e types.Value
		if b, state := r.counted(); state == Present {
			var err error
			e, err = DecodeValue(elem, b)
			if err != nil {
				return types.Null
			}
		}
		elems = append(elems, e)
	}
	if n, err := types.CheckShape(dims); err != nil || n != len(elems) {
		return types.Null
	}
	return types.NewShapedArray(dims, elems)
}
