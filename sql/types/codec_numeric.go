package types

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/big"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/decimal"
)

var numericCodec = codec{parseNumeric, formatNumeric, decodeNumeric, encodeNumeric}

func parseNumeric(_ *Type, _ *Settings, text string) (Value, error) {
	d, err := decimal.Parse(text)
	return NewNumeric(d), err
}

func formatNumeric(_ *Type, _ *Settings, buf []byte, v Value) []byte { return v.Numeric().Append(buf) }

// The binary format is four 16-bit words (the count of groups, the power of 10000 of the first, the
// sign and the scale), and then the groups of four digits. These are the signs.
const (
	signPositive    = 0x0000
	signNegative    = 0x4000
	signNaN         = 0xc000
	signInfinity    = 0xd000
	signNegInfinity = 0xf000

	scaleOfInfinity = 32 // the value has no meaning, but PostgreSQL sends it
)

func decodeNumeric(_ *Type, _ *Settings, data []byte) (Value, error) {
	if len(data) < 8 {
		return Null, checkSize(data, 8)
	}
	word := func(i int) int32 { return int32(binary.BigEndian.Uint16(data[2*i:])) }
	count, weight, sign, scale := word(0), int32(int16(word(1))), word(2), word(3)
	if err := checkSize(data, 8+2*int(count)); err != nil {
		return Null, err
	}
	invalid := func(part string) (Value, error) {
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid %s in external "numeric" value`, part)
	}
	switch {
	case sign == signNaN:
		return NewNumeric(decimal.NaN), nil
	case sign == signInfinity:
		return NewNumeric(decimal.Infinity), nil
	case sign == signNegInfinity:
		return NewNumeric(decimal.NegInfinity), nil
	case sign != signPositive && sign != signNegative:
		return invalid("sign")
	case scale > limits.NumericScaleDigits:
		return invalid("scale")
	}
	var narrow int64
	digits := []byte{'0'}
	for i := range int(count) {
		group := word(4 + i)
		if group > 9999 {
			return invalid("digit")
		}
		narrow = narrow*10000 + int64(group)
		if count > 4 {
			digits = fmt.Appendf(digits, "%04d", group)
		}
	}
	var d decimal.Decimal
	if count > 4 {
		wide, _ := new(big.Int).SetString(string(digits), 10)
		d = decimal.FromBig(wide, 4*(count-1-weight))
	} else {
		d = decimal.New(narrow, 4*(count-1-weight))
	}
	if sign == signNegative {
		d = d.Neg()
	}
	return NewNumeric(d.Trunc(scale)), nil
}

func encodeNumeric(_ *Type, _ *Settings, buf []byte, v Value) []byte {
	header := func(count, weight, sign int, scale int32) []byte {
		return binary.BigEndian.AppendUint64(buf, uint64(count)<<48|uint64(uint16(weight))<<32|uint64(sign)<<16|uint64(scale))
	}
	d, sign := v.Numeric(), signPositive
	switch {
	case d.IsNaN():
		return header(0, 0, signNaN, 0)
	case d.IsInf() && d.Sign() > 0:
		return header(0, 0, signInfinity, scaleOfInfinity)
	case d.IsInf():
		return header(0, 0, signNegInfinity, scaleOfInfinity)
	case d.IsZero():
		return header(0, 0, sign, d.Scale())
	case d.Sign() < 0:
		sign = signNegative
	}
	// Pad both ends of the digits to whole groups, then drop the groups of zeros there.
	const zeros = "0000"
	digits := d.Abs().Append(append(make([]byte, 0, 48), zeros...))
	point := bytes.IndexByte(digits, '.')
	if point < 0 {
		point = len(digits)
	} else {
		digits = append(append(digits[:point], digits[point+1:]...), zeros[:-d.Scale()&3]...)
	}
	digits, weight := digits[point%4:], point/4-1
	for string(digits[:4]) == zeros {
		digits, weight = digits[4:], weight-1
	}
	for string(digits[len(digits)-4:]) == zeros {
		digits = digits[:len(digits)-4]
	}
	buf = header(len(digits)/4, weight, sign, d.Scale())
	for ; len(digits) > 0; digits = digits[4:] {
		var group uint16
		for _, c := range digits[:4] {
			group = group*10 + uint16(c-'0')
		}
		buf = binary.BigEndian.AppendUint16(buf, group)
	}
	return buf
}
