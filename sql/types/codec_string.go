package types

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/jsondoc"
)

var textCodec, bpcharCodec, nameCodec, charCodec, byteaCodec, uuidCodec, jsonCodec, jsonbCodec, enumCodec, polymorphicCodec codec

func init() {
	textCodec = codec{parseText, appendStr, decodeAsText, appendStr}
	bpcharCodec = textCodec
	nameCodec = codec{parseName, appendStr, decodeAsText, appendStr}
	charCodec = codec{parseChar, formatChar, decodeChar, encodeChar}
	byteaCodec = codec{parseBytea, formatBytea, decodeBytes, appendStr}
	uuidCodec = codec{parseUUID, formatUUID, decodeBytes, appendStr}
	jsonCodec = codec{parseJSON, appendStr, decodeAsText, appendStr}
	jsonbCodec = codec{parseJSONB, appendStr, decodeJSONB, encodeJSONB}
	enumCodec = codec{parseEnum, formatEnum, decodeAsText, formatEnum}
	polymorphicCodec = codec{parsePolymorphic, appendStr, decodeAsText, appendStr}
}

func parseText(t *Type, _ *Settings, text string) (Value, error) { return newText(text, t.Kind), nil }

func appendStr(_ *Type, _ *Settings, buf []byte, v Value) []byte { return append(buf, v.Str()...) }

func decodeAsText(t *Type, s *Settings, data []byte) (Value, error) {
	text := string(data)
	if err := CheckText(text); err != nil {
		return Null, err
	}
	return t.codec.parse(t, s, text)
}

func parsePolymorphic(t *Type, _ *Settings, _ string) (Value, error) {
	return Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot accept a value of type %s", t.Name)
}

func parseName(_ *Type, _ *Settings, text string) (Value, error) {
	n := min(len(text), limits.IdentifierBytes)
	for n > 0 && n < len(text) && !utf8.RuneStart(text[n]) {
		n--
	}
	return NewString(text[:n]), nil
}

// A "char" is one byte, or empty for the zero byte. One above ASCII is written in octal.
func parseChar(_ *Type, s *Settings, text string) (Value, error) {
	if len(text) == 4 && text[0] == '\\' {
		if b, err := strconv.ParseUint(text[1:], 8, 8); err == nil {
			return decodeChar(Char, s, []byte{byte(b)})
		}
	}
	return NewString(text[:min(1, len(text))]), nil
}

func formatChar(_ *Type, _ *Settings, buf []byte, v Value) []byte {
	if s := v.Str(); s != "" && s[0] >= utf8.RuneSelf {
		return fmt.Appendf(buf, `\%o`, s[0])
	}
	return append(buf, v.Str()...)
}

func decodeChar(_ *Type, _ *Settings, data []byte) (Value, error) {
	return NewString(strings.TrimSuffix(string(data), "\x00")), checkSize(data, 1)
}

func encodeChar(_ *Type, _ *Settings, buf []byte, v Value) []byte {
	return append(buf, (v.Str() + "\x00")[0])
}

func parseBytea(_ *Type, _ *Settings, text string) (Value, error) {
	if digits, ok := strings.CutPrefix(text, `\x`); ok {
		return DecodeHex(digits)
	}
	return DecodeEscapes(text)
}

// DecodeHex reads a bytea from pairs of hexadecimal digits, which white space may separate.
func DecodeHex(text string) (Value, error) {
	data := make([]byte, 0, len(text)/2)
	half := false
	for _, r := range text {
		digit := strings.IndexRune("0123456789abcdef0123456789ABCDEF", r)
		switch {
		case digit < 0 && !half && strings.ContainsRune(" \t\n\r", r):
			continue
		case digit < 0:
			return Null, sqlerr.New(sqlerr.InvalidParameterValue, `invalid hexadecimal digit: "%c"`, r)
		case half:
			data[len(data)-1] |= byte(digit % 16)
		default:
			data = append(data, byte(digit%16)<<4)
		}
		half = !half
	}
	if half {
		return Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
	}
	return NewString(string(data)), nil
}

// DecodeEscapes reads a bytea in which a backslash precedes another, or three octal digits.
func DecodeEscapes(text string) (Value, error) {
	var data strings.Builder
	for {
		plain, rest, escaped := strings.Cut(text, `\`)
		data.WriteString(plain)
		if !escaped {
			return NewString(data.String()), nil
		}
		text, escaped = strings.CutPrefix(rest, `\`)
		if escaped {
			data.WriteByte('\\')
			continue
		}
		b, err := strconv.ParseUint(rest[:min(3, len(rest))], 8, 8)
		if err != nil || len(rest) < 3 {
			return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type bytea")
		}
		data.WriteByte(byte(b))
		text = rest[3:]
	}
}

func formatBytea(_ *Type, _ *Settings, buf []byte, v Value) []byte {
	return hex.AppendEncode(append(buf, `\x`...), []byte(v.Str()))
}

func decodeBytes(t *Type, _ *Settings, data []byte) (Value, error) {
	if t.Size > 0 {
		return NewString(string(data)), checkSize(data, int(t.Size))
	}
	return NewString(string(data)), nil
}

// parseUUID allows braces, and a hyphen after any group of four digits.
func parseUUID(t *Type, _ *Settings, text string) (Value, error) {
	s := text
	if strings.HasPrefix(s, "{") && strings.HasSuffix(s, "}") {
		s = s[1 : len(s)-1]
	}
	var id [16]byte
	for i := 0; i < len(id); i += 2 {
		if i > 0 {
			s = strings.TrimPrefix(s, "-")
		}
		group, err := strconv.ParseUint(s[:min(4, len(s))], 16, 16)
		if err != nil || len(s) < 4 {
			return Null, errSyntax(t, text)
		}
		id[i], id[i+1], s = byte(group>>8), byte(group), s[4:]
	}
	if s != "" {
		return Null, errSyntax(t, text)
	}
	return NewString(string(id[:])), nil
}

func formatUUID(_ *Type, _ *Settings, buf []byte, v Value) []byte {
	for i, b := range []byte(v.Str()) {
		if i == 4 || i == 6 || i == 8 || i == 10 {
			buf = append(buf, '-')
		}
		buf = hex.AppendEncode(buf, []byte{b})
	}
	return buf
}

func parseJSON(_ *Type, _ *Settings, text string) (Value, error) {
	return NewString(text), jsondoc.Validate(text)
}

func parseJSONB(_ *Type, s *Settings, text string) (Value, error) {
	doc, err := jsondoc.NormalizeWatched(s, text)
	return NewJSONB(string(doc)), err
}

const jsonbVersion = 1

func decodeJSONB(t *Type, s *Settings, data []byte) (Value, error) {
	if len(data) == 0 || data[0] != jsonbVersion {
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "unsupported jsonb version number")
	}
	return decodeAsText(t, s, data[1:])
}

func encodeJSONB(_ *Type, _ *Settings, buf []byte, v Value) []byte {
	return append(append(buf, jsonbVersion), v.Str()...)
}

func parseEnum(t *Type, _ *Settings, text string) (Value, error) {
	for _, l := range t.Labels {
		if l.Name == text {
			return NewFloat(l.Order), nil
		}
	}
	return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input value for enum %s: "%s"`, t, text)
}

func formatEnum(t *Type, _ *Settings, buf []byte, v Value) []byte {
	name, _ := t.Label(v)
	return append(buf, name...)
}
