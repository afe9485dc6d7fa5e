package session

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/charset"
	"mdcc/planner"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// formats has a format code for each value, or one for all, or none for all text.
type formats []int16

var allBinary = formats{pgproto3.BinaryFormat}

func (f formats) at(i int) int16 {
	if len(f) == 0 {
		return pgproto3.TextFormat
	}
	return f[min(i, len(f)-1)]
}

func (f formats) check(values int, what string) error {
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

// decodeText converts and checks text from the client.
func decodeText(encoding *charset.Charset, text string) (string, error) {
	if encoding.Converts() {
		converted, err := encoding.Decode([]byte(text))
		if err != nil {
			return "", err
		}
		text = string(converted)
	}
	return text, types.CheckText(text)
}

// decode reads a value from the client. Nil is NULL.
func (s *Session) decode(t *types.Type, format int16, data []byte) (types.Value, error) {
	if data == nil {
		return types.Null, nil
	}
	if len(data) > limits.ReadBytes { // a portal keeps it, whether or not it is ever run
		if err := s.checkMemory(); err != nil {
			return types.Null, err
		}
	}
	encoding := s.settings.Encoding
	if format == pgproto3.TextFormat {
		text, err := decodeText(encoding, string(data))
		if err != nil {
			return types.Null, err
		}
		return t.Parse(&s.env.Settings, text)
	}
	data, err := convertBinary(t, encoding, data, encoding.Decode)
	if err != nil {
		return types.Null, err
	}
	return t.Decode(&s.env.Settings, data)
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
	if t = t.Underlying(); t.Elem != nil {
		return holdsText(t.Elem)
	}
	return t.Category == types.CategoryString || t.IsEnum() || slices.ContainsFunc([]*types.Type{types.JSON, types.JSONB, types.Record}, t.Is)
}

// appendFields appends a row as DataRow and binary COPY both have it: a count, and each value
// after its length.
func (s *Session) appendFields(buf []byte, columns []planner.Column, f formats, row []types.Value) ([]byte, error) {
	encoding := s.settings.Encoding
	buf = binary.BigEndian.AppendUint16(buf, uint16(len(columns)))
	for i, c := range columns {
		if buf = binary.BigEndian.AppendUint32(buf, math.MaxUint32); row[i].IsNull() {
			continue
		}
		start, isText := len(buf), f.at(i) == pgproto3.TextFormat
		if isText {
			buf = c.Type.AppendText(&s.env.Settings, buf, row[i])
		} else {
			buf = c.Type.AppendBinary(&s.env.Settings, buf, row[i])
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
			return nil, errRowTooLong
		}
		binary.BigEndian.PutUint32(buf[start-4:], uint32(len(buf)-start))
	}
	return buf, nil
}
