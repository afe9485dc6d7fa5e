package copydata

import (
	"slices"
	"strings"
)

// split cuts r.line into r.fields. It stops at one more than there are columns.
func (r *Reader) split(delimiter byte) error {
	r.data, r.fields = r.data[:0], r.fields[:0]
	for rest := r.line; len(r.fields) <= len(r.columns); {
		start := len(r.data)
		var length int
		var err error
		if r.csv {
			length, err = r.unquote(rest, delimiter)
		} else {
			length, err = r.unescape(rest, delimiter)
		}
		if err != nil {
			return err
		}
		// NULL is matched as written, so that quoting or escaping its spelling makes it a string.
		field := slices.Clip(r.data[start:])
		if string(rest[:length]) == r.null {
			field = nil
		}
		r.fields = append(r.fields, field)
		if length == len(rest) {
			break
		}
		rest = rest[length+1:]
	}
	return nil
}

// unquote appends the CSV field at the start of text to r.data, and returns its length in text.
func (r *Reader) unquote(text []byte, delimiter byte) (int, error) {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && r.escapes(text[i:]):
			i++
			r.data = append(r.data, text[i])
		case c == r.quote:
			quoted = !quoted
		case c == delimiter && !quoted:
			return i, nil
		default:
			r.data = append(r.data, c)
		}
	}
	if quoted {
		return 0, errFormat("unterminated CSV quoted field")
	}
	return len(text), nil
}

// unescape is unquote for the text format.
func (r *Reader) unescape(text []byte, delimiter byte) (int, error) {
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == delimiter {
			return i, nil
		}
		if c == '\\' {
			if i+1 == len(text) {
				break
			}
			if text[i+1] == '.' {
				return 0, errFormat("end-of-copy marker corrupt")
			}
			var length int
			c, length = escaped(text[i+1:])
			i += length
		}
		r.data = append(r.data, c)
	}
	return len(text), nil
}

// escaped returns the byte that text stands for after a backslash, and how much of text that took.
func escaped(text []byte) (byte, int) {
	if c, n := number(text, 8, 3); n > 0 {
		return c, n
	}
	if c, n := number(text[1:], 16, 2); n > 0 && text[0] == 'x' {
		return c, n + 1
	}
	if i := strings.IndexByte(controlLetters, text[0]); i >= 0 {
		return controls[i], 1
	}
	return text[0], 1
}

// number reads at most the given number of digits, and returns their low byte and how many it read.
func number(text []byte, base byte, digits int) (value byte, n int) {
	for ; n < min(digits, len(text)); n++ {
		c := text[n]
		if c >= 'A' && c <= 'F' {
			c += 'a' - 'A'
		}
		digit := strings.IndexByte("0123456789abcdef"[:base], c)
		if digit < 0 {
			break
		}
		value = value*base + byte(digit)
	}
	return value, n
}
