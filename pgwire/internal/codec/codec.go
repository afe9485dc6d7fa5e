// Package codec converts values and text between the engine and a client: the text and binary formats, in the
// client's encoding. It keeps no state, and follows the settings of the session at the moment of each call.
package codec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/sql/charset"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Session says how its client's values are read and printed.
type Session interface {
	Encoding() *charset.Charset
	TextSettings() *types.Settings
	// CheckMemory refuses a large value that the session should not take now.
	CheckMemory() error
}

// Formats has a format code for each value, or one for all, or none for all text.
type Formats []int16

// AllBinary has the binary format for every value.
var AllBinary = Formats{pgproto3.BinaryFormat}

// At returns the format of a value.
func (f Formats) At(i int) int16 {
	if len(f) == 0 {
		return pgproto3.TextFormat
	}
	return f[min(i, len(f)-1)]
}

// Check checks the formats for a number of values. What names those, in the plural.
func (f Formats) Check(values int, what string) error {
	if len(f) > 1 && len(f) != values {
		return sqlerr.New(sqlerr.ProtocolViolation, "bind message has %d formats but %d %s", len(f), values, what)
	}
	for _, code := range f {
		if code != pgproto3.TextFormat && code != pgproto3.BinaryFormat {
			return sqlerr.New(sqlerr.InvalidParameterValue, "unsupported format code: %d", code)
		}
	}
	return nil
}

// DecodeText converts and checks text from the client.
func DecodeText(encoding *charset.Charset, text string) (string, error) {
	if encoding.Converts() {
		converted, err := encoding.Decode([]byte(text))
		if err != nil {
			return "", err
		}
		text = string(converted)
	}
	return text, types.CheckText(text)
}

// Decode reads a value from the client. Nil is NULL.
func Decode(s Session, t *types.Type, format int16, data []byte) (types.Value, error) {
	if data == nil {
		return types.Null, nil
	}
	if len(data) > limits.ReadBytes { // a portal keeps it, whether or not it is ever run
		if err := s.CheckMemory(); err != nil {
			return types.Null, err
		}
	}
	encoding := s.Encoding()
	if format == pgproto3.TextFormat {
		text, err := DecodeText(encoding, string(data))
		if err != nil {
			return types.Null, err
		}
		return t.Parse(s.TextSettings(), text)
	}
	data, err := convertBinary(t, encoding, data, encoding.Decode)
	if err != nil {
		return types.Null, err
	}
	return t.Decode(s.TextSettings(), data)
}

// convertBinary converts the encoding of a binary value, if it has text in it.
func convertBinary(t *types.Type, encoding *charset.Charset, data []byte, convert func([]byte) ([]byte, error)) ([]byte, error) {
	switch {
	case !encoding.Converts() || !holdsText(t):
		return data, nil
	case t.Underlying().Elem != nil:
		return convertElements(data, func(element []byte) ([]byte, error) {
			return convertBinary(t.Underlying().Elem, encoding, element, convert)
		})
	case t.Is(types.Record):
		return nil, sqlerr.Unsupported("the binary format of %s with client_encoding %s", t, encoding.Name)
	}
	return convert(data)
}

// convertElements converts each element of a binary array. What is malformed it leaves for the array's decoder to report.
func convertElements(data []byte, convert func([]byte) ([]byte, error)) ([]byte, error) {
	const headerBytes, dimensionBytes, lengthBytes = 12, 8, 4
	if len(data) < headerBytes {
		return data, nil
	}
	start := min(headerBytes+dimensionBytes*int(binary.BigEndian.Uint32(data)), len(data))
	out, rest := slices.Clone(data[:start]), data[start:]
	for len(rest) >= lengthBytes {
		size := int(int32(binary.BigEndian.Uint32(rest)))
		if size > len(rest)-lengthBytes {
			break
		}
		if size < 0 { // NULL
			out, rest = append(out, rest[:lengthBytes]...), rest[lengthBytes:]
			continue
		}
		element, err := convert(rest[lengthBytes : lengthBytes+size])
		if err != nil {
			return nil, err
		}
		out, rest = append(binary.BigEndian.AppendUint32(out, uint32(len(element))), element...), rest[lengthBytes+size:]
	}
	return append(out, rest...), nil
}

func holdsText(t *types.Type) bool {
	t = t.Underlying()
	if t.Elem != nil {
		return holdsText(t.Elem)
	}
	return t.Category == types.CategoryString || t.IsEnum() || slices.ContainsFunc([]*types.Type{types.JSON, types.JSONB, types.Record}, t.Is)
}

// ErrRowTooLong refuses a row that no client could read.
var ErrRowTooLong = sqlerr.New(sqlerr.ProgramLimitExceeded, "a row of a result may have at most %d bytes", limits.RowMessageBytes)

// AppendRow appends a row as DataRow and binary COPY both have it: a count, and each value
// after its length.
func AppendRow(s Session, buf []byte, columns []planner.Column, f Formats, row []types.Value) ([]byte, error) {
	encoding, settings := s.Encoding(), s.TextSettings()
	buf = binary.BigEndian.AppendUint16(buf, uint16(len(columns)))
	for i, c := range columns {
		buf = binary.BigEndian.AppendUint32(buf, math.MaxUint32)
		if row[i].IsNull() {
			continue
		}
		start, isText := len(buf), f.At(i) == pgproto3.TextFormat
		if isText {
			buf = c.Type.AppendText(settings, buf, row[i])
		} else {
			buf = c.Type.AppendBinary(settings, buf, row[i])
		}
		if encoding.Converts() {
			t := c.Type
			if isText {
				t = types.Text
			}
			converted, err := convertBinary(t, encoding, buf[start:], encoding.Encode)
			if err != nil {
				return nil, err
			}
			buf = append(buf[:start], converted...)
		}
		if len(buf) > limits.RowMessageBytes {
			return nil, ErrRowTooLong
		}
		binary.BigEndian.PutUint32(buf[start-4:], uint32(len(buf)-start))
	}
	return buf, nil
}
