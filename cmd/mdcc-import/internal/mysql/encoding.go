package mysql

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"mdcc/cmd/mdcc-import/internal/script"
)

// encodings are those in which a byte below 128 is always ASCII, as the scanner needs. Nil is UTF-8.
var encodings = map[string]*charmap.Charmap{
	"utf8": nil, "utf-8": nil, "utf8mb3": nil, "utf8mb4": nil, "ascii": nil, "binary": nil,
	"latin1": charmap.Windows1252, "cp1252": charmap.Windows1252, "latin2": charmap.ISO8859_2, "latin5": charmap.ISO8859_9,
	"latin7": charmap.ISO8859_13, "greek": charmap.ISO8859_7, "hebrew": charmap.ISO8859_8, "cp850": charmap.CodePage850,
	"cp852": charmap.CodePage852, "cp866": charmap.CodePage866, "cp1250": charmap.Windows1250, "cp1251": charmap.Windows1251,
	"cp1256": charmap.Windows1256, "cp1257": charmap.Windows1257, "koi8r": charmap.KOI8R, "koi8u": charmap.KOI8U,
	"macroman": charmap.Macintosh,
}

// A charset is one of MySQL's, by its name in lower case.
type charset string

func (cs charset) isUTF8() bool { return strings.HasPrefix(string(cs), "utf8") }

// decode returns bytes of the charset as UTF-8.
func (cs charset) decode(raw string) (string, error) {
	page, known := encodings[string(cs)]
	switch {
	case !known:
		return "", fmt.Errorf("bytes in the encoding %s cannot be read", cs)
	case page == nil && !utf8.ValidString(raw):
		return "", fmt.Errorf("%.40q is not UTF-8", raw)
	case page == nil:
		return raw, nil
	}
	var out strings.Builder
	for _, b := range []byte(raw) {
		r := page.DecodeByte(b)
		if r == utf8.RuneError {
			r = rune(b) // as MySQL fills the gaps in latin1
		}
		out.WriteRune(r)
	}
	return out.String(), nil
}

// lacks reports whether the charset is known to have no such character. MySQL would refuse it, or store a question mark.
func (cs charset) lacks(r rune) bool {
	switch {
	case r <= unicode.MaxASCII:
		return false
	case cs == "ascii":
		return true
	case cs == "utf8", cs == "utf8mb3", cs == "ucs2":
		return r > 0xffff
	case encodings[string(cs)] == nil:
		return false
	}
	page := encodings[string(cs)]
	_, has := page.EncodeRune(r)
	return !has && (r > 0xff || page.DecodeByte(byte(r)) != utf8.RuneError)
}

// introduced returns the charset that a token gives the string after it, as _latin1 does.
func introduced(t script.Token) (charset, bool) {
	if t.Is("N") {
		return "", true
	}
	name, marked := strings.CutPrefix(strings.ToLower(t.Text), "_")
	_, known := encodings[name]
	return charset(name), t.Kind == script.Word && marked && known
}

func isIntroducer(t script.Token) bool {
	_, ok := introduced(t)
	return ok
}

// decode returns a token's text as UTF-8. Text that is not in the file's encoding ends the import.
func (s *session) decode(t script.Token) (string, error) {
	text, err := s.charset.decode(t.Text)
	if err != nil {
		return "", &script.Error{Line: t.Line, Message: err.Error() + ": name the file's encoding, as in --encoding latin1"}
	}
	return text, nil
}

// decodeAll decodes names and strings in place. What is marked as binary becomes Bits.
func (s *session) decodeAll(ts script.Tokens) (err error) {
	for i := 0; i < len(ts) && err == nil; i++ {
		t := &ts[i]
		own, marked := introduced(ts.At(i - 1))
		switch literal := t.Kind == script.String || t.Kind == script.Bits; {
		case literal && marked && own == "binary":
			t.Kind = script.Bits
		case literal && marked && own != "":
			t.Kind, ts[i-1].Text = script.String, "_utf8mb4"
			t.Text, err = own.decode(t.Text)
		case t.Kind == script.Name && strings.Contains(t.Text, "\x00"):
			err = errors.New("a name has a zero byte")
		case t.Kind != script.Bits:
			t.Text, err = s.decode(*t)
		}
	}
	return err
}
