package copydata

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"mdcc/sql/ast"
	"mdcc/sql/charset"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
)

var optionLists = []string{
	"FORMAT text", "DELIMITER ',', NULL 'nil', HEADER", "FORMAT csv", `FORMAT csv, ESCAPE '\', NULL 'N', DELIMITER ';', HEADER`,
	"FORMAT csv, ENCODING 'SJIS'", "FORMAT binary",
}

func format(options string) *Format {
	stmt, err := parse.One("COPY t FROM STDIN (" + options + ")")
	if err != nil {
		panic(err)
	}
	f, err := NewFormat(stmt.(*ast.Copy).Options, true, charset.UTF8)
	if err != nil || f.Bind([]string{"a", "b"}) != nil {
		panic(options)
	}
	return f
}

func show(fields [][]byte) string {
	var out strings.Builder
	for _, f := range fields {
		fmt.Fprintf(&out, "%v%q ", f == nil, f)
	}
	return out.String() + "\n"
}

func readAll(f *Format, data io.Reader) (string, error) {
	var out strings.Builder
	for r := f.NewReader(data); ; {
		fields, err := r.Next()
		if errors.Is(err, io.EOF) {
			return out.String(), nil
		} else if err != nil {
			return out.String(), err
		}
		out.WriteString(show(fields))
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	// In Shift JIS the second byte of 表 is a backslash.
	text := rapid.StringOfN(rapid.SampledFrom([]rune("a\\.N,;\"\t\r\n表")), 0, 4, -1)
	field := rapid.OneOf(rapid.Just([]byte(nil)), rapid.Map(text, func(s string) []byte { return append([]byte{}, s...) }))
	for _, options := range optionLists {
		f := format(options)
		if f.Binary {
			continue
		}
		rapid.Check(t, func(t *rapid.T) {
			data, err := f.Header()
			want := ""
			for _, row := range rapid.SliceOfN(rapid.SliceOfN(field, 2, 2), 0, 4).Draw(t, "rows") {
				data, err = f.AppendLine(data, row)
				if err != nil {
					break
				}
				want += show(row)
			}
			if got, readErr := readAll(f, bytes.NewReader(data)); got != want || errors.Join(err, readErr) != nil {
				t.Fatalf("%s: %q gave\n%s%v %v, want\n%s", options, data, got, err, readErr, want)
			}
		})
	}
}

// Any data gives rows or a SQL error, and the same however it is cut into messages.
func FuzzReader(f *testing.F) {
	for _, seed := range []string{
		"1\tx\\ty\\x4\\777\n\\N\t\\\n\n\\.\n", "\ufeffa,b\r\n\"x\"\"\r\n\",\r\n", "a;b\r\"\\\"\";N\r\\.", "\xff\xfea\x00", "\x95\\,\x95",
		signature + "\x00\x00\x00\x00\x00\x00\x00\x01x\x00\x02\xff\xff\xff\xff\x00\x00\x00\x01y\xff\xff",
	} {
		f.Add([]byte(seed))
	}
	var formats []*Format
	for _, options := range optionLists {
		formats = append(formats, format(options))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, format := range formats {
			whole, err := readAll(format, bytes.NewReader(data))
			cut, cutErr := readAll(format, iotest.OneByteReader(bytes.NewReader(data)))
			if whole != cut || fmt.Sprint(err) != fmt.Sprint(cutErr) || err != nil && sqlerr.From(err).Code == sqlerr.InternalError {
				t.Fatalf("whole: %s%v\ncut: %s%v", whole, err, cut, cutErr)
			}
		}
	})
}

func TestAByteOrderMarkOutranksTheEncoding(t *testing.T) {
	want := show([][]byte{[]byte("é"), []byte("1")})
	for _, data := range []string{"\xe9,1", "\ufeffé,1"} {
		if got, err := readAll(format("FORMAT csv, ENCODING 'LATIN1'"), strings.NewReader(data)); got != want || err != nil {
			t.Errorf("%q: got %s%v", data, got, err)
		}
	}
}
