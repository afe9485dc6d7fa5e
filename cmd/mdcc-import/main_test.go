package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"mdcc/internal/testkit/sqltest"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

func importText(input string, flags ...string) (sql, report string) {
	var stdout, stderr strings.Builder
	code := run(append([]string{"mysql", "-"}, flags...), strings.NewReader(input), &stdout, &stderr)
	return stdout.String(), fmt.Sprintf("%sexit %d\n", &stderr, code)
}

var lineNumber = regexp.MustCompile(`(?m)^-:\d+: `)

// TestScripts runs the scripts of testdata/import, each on an empty database. Their commands are:
//
//	import   Converts a MySQL script, shows the report and, unless that failed, loads the result.
//	dump     The same for what mariadb-dump makes of the script, after a real MariaDB has run it.
//	sql      Runs a statement from each line.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "../../testdata/import", func(t *testing.T, path string) {
		session := sqltest.Connect(t, pgwiretest.Start(t, 1, pgwire.Options{}).URL(""))
		datadriven.RunTest(t, path, func(inner *testing.T, d *datadriven.TestData) string {
			var sql, report string
			switch d.Cmd {
			case "sql":
				for line := range strings.Lines(d.Input) {
					report += session.Exec(line, sqltest.Options{Typmods: true})
				}
				return report
			case "dump":
				sql, report = importText(dumpFromMariaDB(t, d.Input))
				report = lineNumber.ReplaceAllString(report, "")
			default:
				sql, report = importText(d.Input)
			}
			if !strings.HasSuffix(report, "exit 1\n") {
				for statement := range strings.SplitAfterSeq(sql, ";\n") {
					if answer := session.Exec(statement, sqltest.Options{Message: true}); strings.HasPrefix(answer, "error") {
						d.Fatalf(inner, "%s%s", statement, answer)
					}
				}
			}
			return report
		})
	})
}

const sample = "-- Café\nCREATE TABLE café (\n  name text DEFAULT 'é'\n);\nINSERT INTO café VALUES ('€\n'), ('ü');\n"

func TestFormsOfAFile(t *testing.T) {
	must := func(text string, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := io.WriteString(w, sample)
	must("", err)
	must("", w.Close())
	latin1 := must(charmap.Windows1252.NewEncoder().String(sample))

	want, _ := importText(sample)
	if !strings.Contains(want, "INSERT INTO \"café\" (\"name\") VALUES\n('€\n'),\n('ü');") {
		t.Fatalf("got %s", want)
	}
	for name, form := range map[string][]string{
		"gzip":            {zipped.String()},
		"CRLF":            {strings.ReplaceAll(sample, "\n", "\r\n")},
		"byte-order mark": {"\ufeffSET NAMES latin1;" + sample},
		"UTF-16":          {must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sample))},
		"no-break spaces": {strings.ReplaceAll(sample, " ", "\u00a0")},
		"SET NAMES":       {"/*!40101 SET NAMES latin1 */;" + latin1},
		"--encoding":      {latin1, "--encoding", "latin1"},
	} {
		if got, report := importText(form[0], form[1:]...); got != want {
			t.Errorf("%s: got %s%s", name, got, report)
		}
	}
	for input, message := range map[string]string{
		"":                   "the file is empty",
		latin1:               "-:2: \"caf\\xe9\" is not UTF-8",
		zipped.String()[:40]: "unexpected EOF",
		"C\x00R\x00E\x00":    "UTF-16 with a byte-order mark",
	} {
		if _, report := importText(input); !strings.Contains(report, message) || !strings.HasSuffix(report, "exit 1\n") {
			t.Errorf("%q: got %s, want %s", input, report, message)
		}
	}
}

// FuzzImport demands that no input makes the import panic or hang.
func FuzzImport(f *testing.F) {
	for _, name := range []string{"types", "constraints", "values", "phpmyadmin"} {
		text, err := os.ReadFile("../../testdata/import/" + name + ".txt")
		if err != nil {
			f.Fatal(err)
		}
		_, script, _ := strings.Cut(string(text), "import\n")
		script, _, _ = strings.Cut(script, "\n----")
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, input string) {
		if sql, report := importText(input); strings.Contains(sql, "\x00") {
			t.Errorf("a zero byte in %q, with the report %s", sql, report)
		}
	})
}
