package copydata

import (
	"bytes"
	"strings"
)

// Header returns what comes before the rows, if anything.
func (f *Format) Header() ([]byte, error) {
	if f.Binary {
		return append([]byte(signature), make([]byte, 8)...), nil // no flags and no extension
	}
	if !f.header {
		return nil, nil
	}
	names := make([][]byte, len(f.columns))
	for i, name := range f.columns {
		names[i] = []byte(name)
	}
	return f.appendLine(nil, names, make([]bool, len(names)))
}

// Trailer returns what comes after the rows, if anything.
func (f *Format) Trailer() []byte {
	if f.Binary {
		return []byte{0xff, 0xff}
	}
	return nil
}

// AppendLine appends a row of the text or CSV format.
func (f *Format) AppendLine(buf []byte, fields [][]byte) ([]byte, error) {
	return f.appendLine(buf, fields, f.forceQuote)
}

func (f *Format) appendLine(buf []byte, fields [][]byte, forceQuote []bool) ([]byte, error) {
	start := len(buf)
	for i, field := range fields {
		if i > 0 {
			buf = append(buf, f.delimiter)
		}
		field = f.encoding.Narrow(field)
		switch {
		case field == nil:
			buf = append(buf, f.null...)
		case !f.csv:
			buf = f.appendEscaped(buf, field)
		case forceQuote[i] || f.needsQuotes(field):
			buf = f.appendQuoted(buf, field)
		default:
			buf = append(buf, field...)
		}
	}
	line, err := f.encoding.Encode(buf[start:])
	return append(append(buf[:start], line...), '\n'), err
}

// The text format's escapes: each control character is written as a backslash and its letter.
const (
	controls       = "\b\f\n\r\t\v"
	controlLetters = "bfnrtv"
)

func (f *Format) appendEscaped(buf, field []byte) []byte {
	for _, c := range field {
		if c < ' ' {
			if i := strings.IndexByte(controls, c); i >= 0 {
				buf = append(buf, '\\', controlLetters[i])
				continue
			}
		}
		if c == '\\' || c == f.delimiter {
			buf = append(buf, '\\')
		}
		buf = append(buf, c)
	}
	return buf
}

func (f *Format) needsQuotes(field []byte) bool {
	return string(field) == f.null || len(f.columns) == 1 && string(field) == endMarker ||
		bytes.IndexByte(field, f.delimiter) >= 0 || bytes.IndexByte(field, f.quote) >= 0 || bytes.ContainsAny(field, "\r\n")
}

func (f *Format) appendQuoted(buf, field []byte) []byte {
	buf = append(buf, f.quote)
	for _, c := range field {
		if c == f.quote || c == f.escape {
			buf = append(buf, f.escape)
		}
		buf = append(buf, c)
	}
	return append(buf, f.quote)
}
