package sqltest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
)

// Target is a database on which a script runs.
type Target struct {
	// URL returns the connection string for a region, or for the first if the name is empty.
	URL func(region string) string
	// Settle waits until every region has every commit. It is nil for PostgreSQL.
	Settle func()
}

func (t Target) isPostgres() bool { return t.Settle == nil }

// Run runs a script, and reports every block whose answer differs from the recorded one.
func Run(t *testing.T, path string, target Target) {
	sessions := map[string]*Session{}
	additions := false
	datadriven.RunTest(t, path, func(inner *testing.T, d *datadriven.TestData) string {
		b := parseBlock(inner, d)
		additions = additions || d.Cmd == "additions"
		if d.Cmd == "additions" || target.isPostgres() && (additions || b.only) {
			return d.Expected
		}
		if !target.isPostgres() {
			target.Settle()
		}
		if sessions[b.session] == nil {
			sessions[b.session] = Connect(t, target.URL(b.region)+" dbname="+cmp.Or(b.database, "mdcc"))
		}
		s := sessions[b.session]
		var got strings.Builder
		switch d.Cmd {
		case "sql":
			for _, statement := range splitStatements(d.Input) {
				got.WriteString(s.Exec(statement, b.Options))
			}
		case "eval":
			for line := range strings.SplitSeq(d.Input, "\n") {
				fmt.Fprintf(&got, "%s => %s\n", line, s.Eval(line, b.Options))
			}
		case "copy":
			statement, data, _ := strings.Cut(d.Input+"\n", "\n")
			got.WriteString(s.Copy(statement, data, b.Options))
		case "close":
			s.Close()
			delete(sessions, b.session)
		default:
			d.Fatalf(inner, "unknown command %q", d.Cmd)
		}
		if d.Rewrite || got.String() == d.Expected {
			return got.String()
		}
		// datadriven would stop here. Later blocks mostly stand alone, so go on to report them too.
		t.Errorf("%s:\n%s", d.Pos, describeMismatch(d, got.String(), s.LastError))
		return d.Expected
	})
}

type block struct {
	Options
	session, region, database string
	only                      bool
}

func parseBlock(t *testing.T, d *datadriven.TestData) (b block) {
	flags := map[string]*bool{
		"only": &b.only, "rowsort": &b.SortRows, "extended": &b.Extended, "binary": &b.Binary,
		"typmods": &b.Typmods, "message": &b.Message, "context": &b.Context, "notices": &b.Notices,
	}
	names := map[string]*string{"session": &b.session, "region": &b.region, "database": &b.database}
	for _, arg := range d.CmdArgs {
		switch {
		case flags[arg.Key] != nil:
			*flags[arg.Key] = true
		case names[arg.Key] != nil:
			*names[arg.Key] = arg.SingleVal(t)
		case arg.Key == "args":
			b.Extended, b.Args = true, arg.Vals
		default:
			d.Fatalf(t, "unknown option %q", arg.Key)
		}
	}
	b.session = cmp.Or(b.session, b.region)
	return b
}

func splitStatements(input string) []string {
	statements := strings.SplitAfter(input, ";\n")
	for i, s := range statements {
		statements[i] = strings.TrimSpace(s)
	}
	return statements
}

func describeMismatch(d *datadriven.TestData, got string, lastError error) string {
	wantLines, gotLines := strings.Split(d.Expected, "\n"), strings.Split(got, "\n")
	var out strings.Builder
	if d.Cmd == "eval" {
		for i, line := range gotLines {
			if !slices.Contains(wantLines, line) {
				fmt.Fprintf(&out, "want %s\n got %s\n", wantLines[min(i, len(wantLines)-1)], line)
			}
		}
		return out.String()
	}
	same := 0
	for same < min(len(wantLines), len(gotLines)) && wantLines[same] == gotLines[same] {
		same++
	}
	fmt.Fprintf(&out, "%s\n---- want, after %d equal lines\n%s---- got\n%s", d.Input, same,
		strings.Join(wantLines[same:], "\n"), strings.Join(gotLines[same:], "\n"))
	if lastError != nil && strings.Contains(got, "error ") {
		fmt.Fprintf(&out, "---- last error\n%v\n", lastError)
	}
	return out.String()
}
