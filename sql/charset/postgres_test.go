package charset

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/testkit/sqltest/postgres"
	"mdcc/sql/sqlerr"
)

var (
	allPlanes = flag.Bool("all-planes", false, "compare every code point past U+FFFF and every character of four bytes, not a sample")
	record    = flag.Bool("record", false, "write the tables from PostgreSQL's answers")
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// An oracle asks PostgreSQL about one encoding.
type oracle struct {
	t    *testing.T
	conn *pgx.Conn
	*Charset
}

// A decoded is PostgreSQL's answer for some bytes: the text, or else the SQLSTATE.
type decoded struct {
	In, Out []byte
	Code    string
}

const tryDecode = `CREATE FUNCTION try_decode(b bytea, encoding name, OUT text bytea, OUT code text) LANGUAGE plpgsql AS $$
BEGIN text := convert(b, encoding, 'UTF8'); code := ''; EXCEPTION WHEN data_exception THEN code := SQLSTATE; END $$`

// sequences returns every way to start a character, and every way to go on that the encoding has room for.
func (o oracle) sequences() (list [][]byte) {
	for first := 0x80; first <= 0xff; first++ {
		list = append(list, []byte{byte(first)})
		if size, _ := o.measure([]byte{byte(first)}); size == 1 {
			continue
		}
		for second := range 256 {
			start := []byte{byte(first), byte(second)}
			list = append(list, start)
			switch size, _ := o.measure(start); {
			case size == 3 && o.Name == "EUC_JP":
				for third := range 256 {
					list = append(list, append(start[:2:2], byte(third)))
				}
			case size == 4:
				list = append(list, fourByteSequences(start)...)
			}
		}
	}
	return list
}

func fourByteSequences(start []byte) (list [][]byte) {
	const lastOfBMP = 0x84
	for third := 0x80; third <= 0xff; third++ {
		for fourth := '0' - 1; fourth <= '9'+1; fourth++ {
			if *allPlanes || start[0] <= lastOfBMP || (third*12+int(fourth)+int(start[0]))%251 == 0 {
				list = append(list, append(start[:2:2], byte(third), byte(fourth)))
			}
		}
	}
	return list
}

func (o oracle) decodeAll() []decoded {
	rows, _ := o.conn.Query(o.t.Context(), "SELECT b, d.* FROM unnest($1::bytea[]) b, try_decode(b, $2) d", o.sequences(), o.Name)
	list, err := pgx.CollectRows(rows, pgx.RowToStructByPos[decoded])
	check(o.t, err)
	return list
}

// codePoints returns those past ASCII.
func codePoints() (list []rune) {
	for r := rune(utf8.RuneSelf); r <= unicode.MaxRune; r++ {
		if utf8.ValidRune(r) && (*allPlanes || r <= 0xffff || r%251 == 0) {
			list = append(list, r)
		}
	}
	return list
}

// encodeAll returns the bytes of each code point that has any. Catching an error for each of the others would
// take minutes, so it first asks the conversion's own routine, which can say how much of a text it takes.
func (o oracle) encodeAll() map[rune][]byte {
	var declaration string
	check(o.t, o.conn.QueryRow(o.t.Context(), `
		SELECT format('CREATE OR REPLACE FUNCTION takes(int, int, cstring, cstring, int, bool) RETURNS int LANGUAGE c AS %L, %L', probin, prosrc)
		FROM pg_conversion JOIN pg_proc p ON p.oid = conproc
		WHERE conforencoding = pg_char_to_encoding('UTF8') AND contoencoding = pg_char_to_encoding($1)`, o.Name).Scan(&declaration))
	_, err := o.conn.Exec(o.t.Context(), declaration)
	check(o.t, err)
	rows, _ := o.conn.Query(o.t.Context(), `SELECT point, convert_to(c, $1) FROM points
		WHERE takes((SELECT pg_char_to_encoding('UTF8')), (SELECT pg_char_to_encoding($1)), textout(c), textout('room for the output'), octet_length(c), true) > 0`,
		pgx.QueryExecModeExec, o.Name)
	encoded := map[rune][]byte{}
	var point rune
	var out []byte
	_, err = pgx.ForEachRow(rows, []any{&point, &out}, func() error {
		encoded[point] = slices.Clone(out)
		return nil
	})
	check(o.t, err)
	return encoded
}

func codeOfError(err error) string {
	if err == nil {
		return ""
	}
	return string(sqlerr.From(err).Code)
}

// By default the characters past U+FFFF, which only GB18030 has, are sampled. All else is compared.
func TestAgainstPostgres(t *testing.T) {
	*allPlanes = *allPlanes || *record
	conn, err := pgx.Connect(t.Context(), postgres.Start(t).Reset(t))
	check(t, err)
	points := codePoints()
	_, err = conn.Exec(t.Context(), tryDecode+"; CREATE TABLE points (point int, c text)")
	check(t, err)
	_, err = conn.Exec(t.Context(), "INSERT INTO points SELECT p, chr(p) FROM unnest($1::int[]) p", points)
	check(t, err)
	for _, c := range all {
		if !c.Converts() {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			o := oracle{t, conn, c}
			decodings, encodings := o.decodeAll(), o.encodeAll()
			if *record {
				o.writeTable(decodings, encodings)
				return
			}
			for _, want := range decodings {
				if got, err := c.Decode(want.In); !bytes.Equal(got, want.Out) || codeOfError(err) != want.Code {
					t.Fatalf("% x: got %q, %v; want %q %s", want.In, got, err, want.Out, want.Code)
				}
			}
			for _, r := range points {
				want, has := encodings[r]
				if _, found := c.encodeRune(r); found != has {
					t.Fatalf("%U: found is %v, and PostgreSQL gives % x", r, found, want)
				} else if !has {
					continue
				}
				if got, err := c.Encode([]byte(string(r))); !bytes.Equal(got, want) {
					t.Fatalf("%U: got % x, %v; want % x", r, got, err, want)
				}
			}
		})
	}
}

func (o oracle) writeTable(decodings []decoded, encodings map[rune][]byte) {
	type pair struct{ code, point uint32 }
	directions := map[pair]rune{}
	for _, d := range decodings {
		if d.Code == "" {
			r, size := utf8.DecodeRune(d.Out)
			if size != len(d.Out) {
				o.t.Fatalf("% x gives several characters, % x", d.In, d.Out)
			}
			directions[pair{codeOf(d.In), uint32(r)}] = decodeOnly
		}
	}
	for r, character := range encodings {
		p := pair{codeOf(character), uint32(r)}
		if directions[p] == decodeOnly {
			directions[p] = bothWays
		} else {
			directions[p] = encodeOnly
		}
	}
	pairs := slices.SortedFunc(maps.Keys(directions), func(a, b pair) int { return cmp.Or(cmp.Compare(a.code, b.code), cmp.Compare(a.point, b.point)) })
	var file bytes.Buffer
	text, err := gzip.NewWriterLevel(&file, gzip.BestCompression)
	check(o.t, err)
	for len(pairs) > 0 {
		first, n := pairs[0], uint32(1)
		for int(n) < len(pairs) && pairs[n] == (pair{first.code + n, first.point + n}) && directions[pairs[n]] == directions[first] {
			n++
		}
		_, err := fmt.Fprintf(text, lineFormat, first.code, first.point, n, directions[first])
		check(o.t, err)
		pairs = pairs[n:]
	}
	check(o.t, text.Close())
	check(o.t, os.WriteFile("tables/"+o.Name+".gz", file.Bytes(), 0o644))
}
