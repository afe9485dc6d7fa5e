package charset

import (
	"bytes"
	"fmt"
	"io"
	"testing"
	"testing/iotest"

	"golang.org/x/text/transform"
	"pgregory.net/rapid"
)

func TestAStreamDecodesAsAWholeText(t *testing.T) {
	for _, name := range []string{"SJIS", "GB18030", "EUC_JP", "WIN1252"} {
		c, _ := Lookup(name)
		rapid.Check(t, func(t *rapid.T) {
			text := rapid.SliceOfN(rapid.SampledFrom([]byte("0\\\x81\x8f\x95\xa1\xb0")), 0, 8).Draw(t, "text")
			want, wantErr := c.Decode(text)
			got, err := io.ReadAll(transform.NewReader(iotest.OneByteReader(bytes.NewReader(text)), c.NewDecoder()))
			if fmt.Sprint(err) != fmt.Sprint(wantErr) || err == nil && !bytes.Equal(got, want) {
				t.Fatalf("%s: got %q, %v, want %q, %v", name, got, err, want, wantErr)
			}
		})
	}
}
