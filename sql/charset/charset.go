// Package charset converts between UTF-8, in which all text is stored, and a client's encoding.
//
// It converts exactly as PostgreSQL 15 does. The tables of Go's libraries are those of the web, which
// give other characters for some bytes, so these were recorded from PostgreSQL's answers (table.go).
package charset

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"mdcc/sql/sqlerr"
)

// A Charset is an encoding. Each has ASCII as it is, and in none is a byte for CR or LF part of another character.
type Charset struct {
	// Name is PostgreSQL's.
	Name    string
	aliases []string
	measure measure       // nil if there is nothing to convert
	table   func() *table // read at its first use
}

// UTF8 is the server's encoding.
var UTF8 = &Charset{Name: "UTF8", aliases: []string{"unicode"}}

func define(name string, m measure, aliases ...string) *Charset {
	return &Charset{name, aliases, m, sync.OnceValue(func() *table { return readTable(name) })}
}

var all = []*Charset{
	UTF8,
	{Name: "SQL_ASCII"},
	define("LATIN1", oneByte, "iso88591"),
	define("LATIN2", oneByte, "iso88592"),
	define("LATIN3", oneByte, "iso88593"),
	define("LATIN4", oneByte, "iso88594"),
	define("LATIN5", oneByte, "iso88599"),
	define("LATIN6", oneByte, "iso885910"),
	define("LATIN7", oneByte, "iso885913"),
	define("LATIN8", oneByte, "iso885914"),
	define("LATIN9", oneByte, "iso885915"),
	define("LATIN10", oneByte, "iso885916"),
	define("ISO_8859_5", oneByte),
	define("ISO_8859_6", oneByte),
	define("ISO_8859_7", oneByte),
	define("ISO_8859_8", oneByte),
	define("WIN866", oneByte, "alt", "windows866"),
	define("WIN874", oneByte, "windows874"),
	define("WIN1250", oneByte, "windows1250"),
	define("WIN1251", oneByte, "win", "windows1251"),
	define("WIN1252", oneByte, "windows1252"),
	define("WIN1253", oneByte, "windows1253"),
	define("WIN1254", oneByte, "windows1254"),
	define("WIN1255", oneByte, "windows1255"),
	define("WIN1256", oneByte, "windows1256"),
	define("WIN1257", oneByte, "windows1257"),
	define("WIN1258", oneByte, "windows1258", "abc", "tcvn", "tcvn5712", "vscii"),
	define("KOI8R", oneByte, "koi8"),
	define("KOI8U", oneByte),
	define("SJIS", shiftJIS, "shiftjis", "mskanji", "win932", "windows932"),
	define("EUC_JP", japaneseEUC),
	define("EUC_KR", twoByteEUC),
	define("UHC", twoBytes, "win949", "windows949"),
	define("GBK", twoBytes, "win936", "windows936"),
	define("GB18030", gb18030),
	define("BIG5", twoBytes, "win950", "windows950"),
}

// Lookup finds an encoding by any of its names. Case and punctuation do not matter.
func Lookup(name string) (*Charset, bool) {
	name = fold(name)
	for _, c := range all {
		if name == fold(c.Name) || slices.Contains(c.aliases, name) {
			return c, true
		}
	}
	return nil, false
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case 'A' <= r && r <= 'Z':
			return r - 'A' + 'a'
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
			return r
		}
		return -1
	}, name)
}

// Converts reports whether the encoding differs from the server's.
func (c *Charset) Converts() bool { return c.measure != nil }

// Decode converts text to UTF-8. The result may be text itself, and is not checked in that case.
func (c *Charset) Decode(text []byte) ([]byte, error) {
	if !c.Converts() || isASCII(text) {
		return text, nil
	}
	out := make([]byte, 0, len(text)+len(text)/2)
	for len(text) > 0 {
		if text[0] < utf8.RuneSelf {
			out, text = append(out, text[0]), text[1:]
			continue
		}
		r, size, err := c.decodeRune(text)
		if err != nil {
			return nil, err
		}
		out, text = utf8.AppendRune(out, r), text[size:]
	}
	return out, nil
}

// decodeRune returns the first character of a text, which is not ASCII, and its size there.
func (c *Charset) decodeRune(text []byte) (rune, int, error) {
	size, valid := c.measure(text)
	if !valid {
		return 0, 0, sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "%s": %s`, c.Name, spell(text[:min(size, len(text))]))
	}
	r, found := c.table().decode.find(codeOf(text[:size]))
	if !found {
		return 0, 0, untranslatable(text[:size], c, UTF8)
	}
	return rune(r), size, nil
}

// Encode converts text from UTF-8. The result may be text itself.
func (c *Charset) Encode(text []byte) ([]byte, error) {
	if !c.Converts() || isASCII(text) {
		return text, nil
	}
	out := make([]byte, 0, len(text))
	for _, r := range string(text) {
		code, found := c.encodeRune(r)
		if !found {
			return nil, untranslatable([]byte(string(r)), UTF8, c)
		}
		out = appendCode(out, code)
	}
	return out, nil
}

func (c *Charset) encodeRune(r rune) (code uint32, found bool) {
	if r < utf8.RuneSelf {
		return uint32(r), true
	}
	return c.table().encode.find(uint32(r))
}

// Narrow replaces each character of UTF-8 text that Encode would turn into ASCII, as SJIS turns the yen
// sign into a backslash. Text that is escaped before it is encoded needs this first.
func (c *Charset) Narrow(text []byte) []byte {
	if !c.Converts() || isASCII(text) {
		return text
	}
	return []byte(strings.Map(func(r rune) rune {
		if code, found := c.encodeRune(r); found && code < utf8.RuneSelf {
			return rune(code)
		}
		return r
	}, string(text)))
}

// Display converts a name or a message from UTF-8, with a question mark for what has no equivalent.
func (c *Charset) Display(text string) string {
	text = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "?"), "?")
	if !c.Converts() {
		return text
	}
	var out []byte
	for _, r := range text {
		code, found := c.encodeRune(r)
		if !found {
			code = '?'
		}
		out = appendCode(out, code)
	}
	return string(out)
}

func untranslatable(character []byte, from, to *Charset) error {
	return sqlerr.New(sqlerr.UntranslatableCharacter, `character with byte sequence %s in encoding "%s" has no equivalent in encoding "%s"`,
		spell(character), from.Name, to.Name)
}

func spell(character []byte) string { return fmt.Sprintf("% #x", character) }

func isASCII(text []byte) bool {
	for _, b := range text {
		if b >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
