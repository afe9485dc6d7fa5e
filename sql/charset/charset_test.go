package charset

import (
	"testing"
	"unicode/utf8"

	"mdcc/sql/sqlerr"
)

func named(t testing.TB, name string) *Charset {
	c, ok := Lookup(name)
	if !ok {
		t.Fatalf("no encoding is named %s", name)
	}
	return c
}

func TestWhereTheWebDiffers(t *testing.T) {
	for _, c := range []struct{ name, bytes, text string }{
		{"big5", "a\xa1\x45b", "a\u2022b"},
		{"KOI8-U", "\xae", "\u255d"},
		{"GB18030", "\x84\x31\xa4\x37", "\ufffd"},
	} {
		if got, err := named(t, c.name).Decode([]byte(c.bytes)); string(got) != c.text {
			t.Errorf("% x in %s: got %q, %v; want %q", c.bytes, c.name, got, err, c.text)
		}
	}
	sjis := named(t, "Shift_JIS")
	if got, err := sjis.Encode([]byte("¥5")); string(got) != `\5` || string(sjis.Narrow([]byte("¥表"))) != `\表` {
		t.Errorf("the yen sign in SJIS: got %q, %v", got, err)
	}
}

func TestErrorsNameTheBytes(t *testing.T) {
	_, invalid := named(t, "SJIS").Decode([]byte("a\x81 b"))
	_, missing := named(t, "LATIN1").Encode([]byte("5€"))
	for err, want := range map[error]string{
		invalid: `invalid byte sequence for encoding "SJIS": 0x81 0x20`,
		missing: `character with byte sequence 0xe2 0x82 0xac in encoding "UTF8" has no equivalent in encoding "LATIN1"`,
	} {
		if got := sqlerr.From(err).Message; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// Whatever is decoded is UTF-8.
func FuzzDecode(f *testing.F) {
	for i := range all {
		f.Add(uint8(i), []byte("a\xa4\xa2\x8f\xb0\xa1\x81\x30\x81\x30\xfe"))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		c := all[int(which)%len(all)]
		if text, err := c.Decode(data); err == nil && c.Converts() && !utf8.Valid(text) {
			t.Fatalf("% x in %s gave % x", data, c.Name, text)
		}
	})
}
