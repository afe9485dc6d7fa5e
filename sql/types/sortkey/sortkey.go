// Package sortkey writes numbers and strings as bytes that sort as they do.
//
// Equal values give the same bytes, so a key loses what does not count, such as the scale of 1.0, and is never
// decoded. No key is a prefix of another from the same function, so keys can be joined. Indexes store these
// bytes: every format here is permanent.
package sortkey

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strings"

	"mdcc/sql/types/decimal"
)

// Invert turns a key, in place, into one that sorts the other way.
func Invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

// AppendInt appends a byte that gives n's sign and length, then its significant bytes.
func AppendInt(b []byte, n int64) []byte {
	size := (bits.Len64(uint64(max(n, ^n))) + 7) / 8
	if n < 0 {
		b = append(b, byte(0x7f-size))
	} else {
		b = append(b, byte(0x80+size))
	}
	for size--; size >= 0; size-- {
		b = append(b, byte(n>>(8*size)))
	}
	return b
}

// AppendFloat appends eight bytes. NaN sorts after every number.
func AppendFloat(b []byte, f float64) []byte {
	u := math.Float64bits(f)
	switch {
	case math.IsNaN(f):
		u = math.MaxUint64
	case f < 0:
		u = ^u
	default:
		u |= 1 << 63 // which also makes the two zeros one
	}
	return binary.BigEndian.AppendUint64(b, u)
}

// AppendString escapes each zero byte as 00 ff and ends with 00 01.
func AppendString(b []byte, s string) []byte {
	for {
		before, after, found := strings.Cut(s, "\x00")
		b = append(b, before...)
		if !found {
			return append(b, 0, 1)
		}
		b, s = append(b, 0, 0xff), after
	}
}

// The first byte of a numeric.
const (
	negativeInfinity = iota + 1
	negative
	zero
	positive
	positiveInfinity
	notANumber
)

// AppendDecimal writes 0.digits × 10^exponent as the exponent, the digits without trailing zeros, and a zero byte.
func AppendDecimal(b []byte, d decimal.Decimal) []byte {
	switch {
	case d.IsNaN():
		return append(b, notANumber)
	case d.IsInf() && d.Sign() < 0:
		return append(b, negativeInfinity)
	case d.IsInf():
		return append(b, positiveInfinity)
	case d.IsZero():
		return append(b, zero)
	}
	digits := d.Abs().Coefficient().Append(nil, 10)
	class := len(b)
	b = AppendInt(append(b, positive), int64(len(digits))-int64(d.Scale()))
	b = append(append(b, bytes.TrimRight(digits, "0")...), 0)
	if d.Sign() < 0 {
		b[class] = negative
		Invert(b[class+1:])
	}
	return b
}
