package types

import (
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/cockroachdb/apd/v3"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

// Kind is the representation of a value.
type Kind uint8

// The kinds.
const (
	KindNull Kind = iota
	KindBool
	// KindInt holds the integers, oid and the reg* types; a date as days since 2000-01-01; a time
	// as microseconds since midnight; and a timestamp as microseconds since 2000-01-01, in UTC if
	// it has a time zone. The infinities are the ends of int32 for a date, of int64 for a timestamp.
	KindInt
	// KindFloat holds float8, float4 (already rounded), and an enum as its label's Order.
	KindFloat
	KindNumeric
	// KindString holds text, varchar, name, "char", json, bytea, and uuid as 16 bytes.
	KindString
	// KindPadded holds char(n), whose trailing spaces are kept but do not count.
	KindPadded
	// KindJSONB holds a document as the text that jsonb prints.
	KindJSONB
	KindInterval
	KindArray
	KindRecord
)

// Value is an immutable SQL value. The zero Value is NULL. Booleans, integers, floats, dates,
// timestamps and numerics of up to 18 digits take no allocation.
//
// An accessor of the wrong kind returns nonsense or panics, but never reads stray memory. In place
// of ==, use its type's Ops, or Identical.
type Value struct {
	ptr  unsafe.Pointer // the bytes of a string, or what the kind points to
	n    int64          // the scalar, the length of a string, or the size of the members
	aux  int32          // a numeric's scale, or an interval's days
	kind Kind
}

// Null, True and False are the values of those names.
var (
	Null  = Value{}
	True  = NewBool(true)
	False = NewBool(false)
)

// NewBool returns a boolean.
func NewBool(b bool) Value {
	if b {
		return Value{n: 1, kind: KindBool}
	}
	return Value{kind: KindBool}
}

// NewInt returns a value of KindInt.
func NewInt(n int64) Value { return Value{n: n, kind: KindInt} }

// NewFloat returns a value of KindFloat.
func NewFloat(f float64) Value { return Value{n: int64(math.Float64bits(f)), kind: KindFloat} }

// NewString returns a value of KindString.
func NewString(s string) Value { return newText(s, KindString) }

// NewPadded returns a char(n).
func NewPadded(s string) Value { return newText(s, KindPadded) }

// NewJSONB returns a jsonb from text that is already in its printed form.
func NewJSONB(s string) Value { return newText(s, KindJSONB) }

func newText(s string, kind Kind) Value {
	return Value{ptr: unsafe.Pointer(unsafe.StringData(s)), n: int64(len(s)), kind: kind}
}

// NewNumeric returns a numeric.
func NewNumeric(d decimal.Decimal) Value {
	wide, coefficient, scale := d.Unpack()
	return Value{ptr: unsafe.Pointer(wide), n: coefficient, aux: scale, kind: KindNumeric}
}

// NewInterval returns an interval.
func NewInterval(i datetime.Interval) Value {
	v := Value{n: i.Micros, aux: i.Days, kind: KindInterval}
	if i.Months != 0 {
		v.ptr = unsafe.Pointer(new(i.Months))
	}
	return v
}

// NewArray returns an array of one dimension that starts at 1. It keeps elems.
func NewArray(elems []Value) Value {
	return NewShapedArray([]Dimension{{Lower: 1, Length: len(elems)}}, elems)
}

// NewShapedArray returns an array whose dimensions multiply to len(elems). It keeps both slices.
func NewShapedArray(dims []Dimension, elems []Value) Value {
	if len(elems) == 0 {
		dims = nil
	}
	return Value{ptr: unsafe.Pointer(&Array{Dims: dims, Elems: elems}), n: totalSize(elems), kind: KindArray}
}

// NewRecord returns a record of a type made by RecordOf. It keeps values.
func NewRecord(t *Type, values []Value) Value {
	return Value{ptr: unsafe.Pointer(&Row{Fields: t.Fields, Values: values}), n: totalSize(values), kind: KindRecord}
}

// Row is the content of a record. It carries its fields, since the type record does not fix them.
type Row struct {
	Fields []Field
	Values []Value
}

// Kind returns the representation of v.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.kind == KindNull }

// Bool returns a boolean. NULL gives false.
func (v Value) Bool() bool { return v.n != 0 }

// Int returns a value of KindInt.
func (v Value) Int() int64 { return v.n }

// Float returns a value of KindFloat.
func (v Value) Float() float64 { return math.Float64frombits(uint64(v.n)) }

// Str returns the bytes of a value of KindString, KindPadded or KindJSONB. NULL gives "".
func (v Value) Str() string {
	if v.kind < KindString || v.kind > KindJSONB {
		return ""
	}
	return unsafe.String((*byte)(v.ptr), v.n)
}

// Numeric returns a numeric.
func (v Value) Numeric() decimal.Decimal {
	return decimal.Pack((*apd.Decimal)(v.pointer(KindNumeric)), v.n, v.aux)
}

// Interval returns an interval.
func (v Value) Interval() datetime.Interval {
	i := datetime.Interval{Days: v.aux, Micros: v.n}
	if months := (*int32)(v.pointer(KindInterval)); months != nil {
		i.Months = *months
	}
	return i
}

// Array returns an array's content, which must not be changed. NULL gives nil.
func (v Value) Array() *Array { return (*Array)(v.pointer(KindArray)) }

// Record returns a record's content, which must not be changed. NULL gives nil.
func (v Value) Record() *Row { return (*Row)(v.pointer(KindRecord)) }

func (v Value) pointer(kind Kind) unsafe.Pointer {
	if v.kind != kind {
		return nil
	}
	return v.ptr
}

// Identical reports whether a and b are the same in every respect, unlike 1.0 and 1.00. It needs no type,
// since identical values are equal in any type and collation.
func Identical(a, b Value) bool {
	if a.kind != b.kind {
		return false
	}
	switch a.kind {
	case KindString, KindPadded, KindJSONB:
		return a.Str() == b.Str()
	case KindNumeric:
		return a.Numeric().Cmp(b.Numeric()) == 0 && a.Numeric().Scale() == b.Numeric().Scale()
	case KindFloat:
		return a.n == b.n || math.IsNaN(a.Float()) && math.IsNaN(b.Float())
	case KindInterval:
		return a.Interval() == b.Interval()
	case KindArray:
		return slices.Equal(a.Array().Dims, b.Array().Dims) && slices.EqualFunc(a.Array().Elems, b.Array().Elems, Identical)
	case KindRecord:
		return slices.EqualFunc(a.Record().Values, b.Record().Values, Identical)
	}
	return a.n == b.n
}

// TrimPadding returns a char(n) without its trailing spaces.
func TrimPadding(s string) string { return strings.TrimRight(s, " ") }

// Size returns about how many bytes v takes, in memory or in print. It takes constant time.
func (v Value) Size() int {
	size := int(unsafe.Sizeof(v))
	switch v.kind {
	case KindString, KindPadded, KindJSONB, KindArray, KindRecord:
		size += int(v.n)
	case KindNumeric:
		size += v.Numeric().Size()
	}
	return size
}

// Detached returns v, which was computed from some values, or a copy if it is much smaller than they are.
// It may be part of one, and would keep all of that alive while Size tells only of the part.
func (v Value) Detached(from ...Value) Value {
	const negligibleBytes = 256
	if v.kind < KindString {
		return v
	}
	excess := -2 * v.Size()
	for _, source := range from {
		excess += source.Size()
	}
	if excess < negligibleBytes {
		return v
	}
	return v.clone()
}

func (v Value) clone() Value {
	switch v.kind {
	case KindString, KindPadded, KindJSONB:
		return newText(strings.Clone(v.Str()), v.kind)
	case KindArray:
		v.ptr = unsafe.Pointer(&Array{Dims: v.Array().Dims, Elems: cloneAll(v.Array().Elems)})
	case KindRecord:
		v.ptr = unsafe.Pointer(&Row{Fields: v.Record().Fields, Values: cloneAll(v.Record().Values)})
	}
	return v
}

func cloneAll(values []Value) []Value {
	values = slices.Clone(values)
	for i, v := range values {
		values[i] = v.clone()
	}
	return values
}

// totalSize returns the size of the members of an array or a record. It counts a nested array or record twice, since each level of nesting doubles the quotes
// in its text.
func totalSize(members []Value) (total int64) {
	for _, m := range members {
		total += int64(m.Size())
		if m.kind == KindArray || m.kind == KindRecord {
			total += m.n
		}
	}
	return min(total, math.MaxInt32)
}

// Checked returns v, or an error if it is too large to be a value. Whatever builds a string, an
// array or a record out of other values returns it through Checked.
func (v Value) Checked() (Value, error) {
	switch v.kind {
	case KindString, KindPadded, KindJSONB:
		return v, CheckLength(int(v.n))
	case KindArray, KindRecord:
		if v.kind == KindArray && len(v.Array().Elems) > limits.ArrayElements {
			return Null, errArraySize
		}
		if v.n > limits.CompositeBytes {
			return Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "array or record is too large").
				WithDetail("It may have at most %d bytes.", limits.CompositeBytes)
		}
	}
	return v, nil
}
