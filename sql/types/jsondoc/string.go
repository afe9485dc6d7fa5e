package jsondoc

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// The characters with an escape of one letter, and those letters.
const (
	escaped = "\"\\\b\f\n\r\t/"
	escapes = `"\bfnrt/`
)

// AppendString appends s as a normalized JSON string.
func AppendString(buf []byte, s string) []byte {
	buf = append(buf, '"')
	for _, c := range []byte(s) {
		if c >= ' ' && c != '"' && c != '\\' {
			buf = append(buf, c)
		} else if i := strings.IndexByte(escaped, c); i >= 0 {
			buf = append(buf, '\\', escapes[i])
		} else {
			buf = append(buf, '\\', 'u', '0', '0', '0'+c>>4, "0123456789abcdef"[c&15])
		}
	}
	return append(buf, '"')
}

// StringLength returns how many bytes AppendString appends.
func StringLength(s string) int {
	n := len(`""`) + len(s)
	for _, c := range []byte(s) {
		switch {
		case c >= ' ' && c != '"' && c != '\\':
		case strings.IndexByte(escaped, c) >= 0:
			n++
		default:
			n += len(`u0000`)
		}
	}
	return n
}

// String returns s as a normalized JSON string.
func String(s string) Doc { return Doc(AppendString(nil, s)) }

// Text returns the content of a string, or the text of another kind. An escape that text cannot
// hold, which only a json can have, gives U+FFFD: see CheckEscapes.
func (d Doc) Text() string {
	if d[0] != '"' {
		return string(d)
	}
	text, _ := unquote(d)
	return text
}

// CheckEscapes returns an error if a string has an escape that text cannot hold.
func (d Doc) CheckEscapes() error {
	if d[0] != '"' {
		return nil
	}
	_, err := unquote(d)
	return err
}

func unquote(d Doc) (_ string, err error) {
	s := string(d[1 : len(d)-1])
	if strings.IndexByte(s, '\\') < 0 {
		return s, nil
	}
	var text strings.Builder
	for {
		plain, rest, found := strings.Cut(s, `\`)
		text.WriteString(plain)
		if !found {
			return text.String(), err
		}
		if rest[0] != 'u' {
			text.WriteByte(escaped[strings.IndexByte(escapes, rest[0])])
			s = rest[1:]
			continue
		}
		r := codeUnit(rest[1:])
		s = rest[5:]
		if utf16.IsSurrogate(r) && strings.HasPrefix(s, `\u`) {
			if pair := utf16.DecodeRune(r, codeUnit(s[2:])); pair != utf8.RuneError {
				r, s = pair, s[6:]
			}
		}
		switch {
		case r == 0:
			r, err = utf8.RuneError, errZero
		case utf16.IsSurrogate(r):
			err = errSyntax("Unicode low surrogate must follow a high surrogate.")
		}
		text.WriteRune(r)
	}
}

func codeUnit(s string) rune {
	n, _ := strconv.ParseUint(s[:4], 16, 16)
	return rune(n)
}
