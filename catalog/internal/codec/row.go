package codec

import (
	"encoding/binary"
	"errors"
	"slices"

	"mdcc/sql/types"
)

// rowFormat is the first byte of a row. Fields follow in id order: the column's id, then 0 for NULL or
// else one more than the length of the value, both as varints, then the value.
const rowFormat = 1

// ErrDamaged means that stored bytes are not in their format.
var ErrDamaged = errors.New("the stored bytes are damaged")

// NewRow returns a row with no fields.
func NewRow() []byte { return append(make([]byte, 0, 64), rowFormat) }

// AppendField appends a column's value to a row.
func AppendField(b []byte, id uint16, v types.Value) []byte {
	return appendCounted(binary.AppendUvarint(b, uint64(id)), v)
}

func appendCounted(b []byte, v types.Value) []byte {
	at := len(b)
	b = append(b, 0)
	if v.IsNull() {
		return b
	}
	b = AppendValue(b, v)
	var count [binary.MaxVarintLen64]byte
	return slices.Replace(b, at, at+1, binary.AppendUvarint(count[:0], uint64(len(b)-at))...)
}

// A State is what a row has for a column.
type State uint8

// The states.
const (
	Absent State = iota
	Null
	Present
	Damaged
)

// Fields reads a row.
type Fields struct{ reader }

// ReadRow starts reading a row.
func ReadRow(b []byte) Fields {
	if len(b) == 0 || b[0] != rowFormat {
		return Fields{reader{damaged: true}}
	}
	return Fields{reader{rest: b[1:]}}
}

// Seek returns the value of a column, passing over the fields before it. Calls must be in id order.
func (f *Fields) Seek(id uint16) ([]byte, State) {
	for len(f.rest) > 0 && !f.damaged {
		start := f.rest
		next := f.uvarint()
		if next > uint64(id) {
			f.rest = start
			break
		}
		if value, state := f.counted(); next == uint64(id) {
			return value, state
		}
	}
	if f.damaged {
		return nil, Damaged
	}
	return nil, Absent
}

// A reader consumes bytes, and remembers whether they ran out.
type reader struct {
	rest    []byte
	damaged bool
}

func (r *reader) advance(n int) {
	if n <= 0 {
		r.damaged = true
	} else {
		r.rest = r.rest[n:]
	}
}

func (r *reader) uvarint() uint64 {
	v, n := binary.Uvarint(r.rest)
	r.advance(n)
	return v
}

func (r *reader) varint() int64 {
	v, n := binary.Varint(r.rest)
	r.advance(n)
	return v
}

func (r *reader) counted() ([]byte, State) {
	switch n := r.uvarint(); {
	case r.damaged || n > uint64(len(r.rest))+1:
		r.damaged = true
		return nil, Damaged
	case n == 0:
		return nil, Null
	default:
		value := r.rest[:n-1]
		r.rest = r.rest[n-1:]
		return value, Present
	}
}
