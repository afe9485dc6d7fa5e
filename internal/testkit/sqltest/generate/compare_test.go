package generate_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/generate"
	"mdcc/internal/testkit/sqltest/postgres"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed")
	seeds     = flag.Uint64("seeds", 4, "how many seeds to try")
)

// pair is a session on this database and one on PostgreSQL.
type pair struct{ ours, theirs *sqltest.Session }

func connect(t *testing.T, server *postgres.Server) pair {
	return pair{sqltest.Connect(t, pgwiretest.Start(t, 1, pgwire.Options{}).URL("")), sqltest.Connect(t, server.Reset(t))}
}

// TestStatements demands PostgreSQL's rows, types and SQLSTATEs. That also holds every plan to its
// bounds, since the executor stops a statement that goes past them with an error of its own.
func TestStatements(t *testing.T) {
	server := postgres.Start(t)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			g := generate.New(seed)
			r := run{t: t, pair: connect(t, server)}
			r.all(g.Schema())
			for range 30 {
				r.all(g.Write())
				for range 5 {
					r.query(g.Query())
				}
			}
			t.Logf("%d queries had rows, and %d were bounded", r.withRows, r.bounded)
			if r.withRows == 0 || r.bounded == 0 {
				t.Error("the queries test too little")
			}
		})
	}
}

type run struct {
	pair
	t                 *testing.T
	schema            []string
	lastWrite         generate.Statement
	withRows, bounded int
}

func optionsOf(s generate.Statement) sqltest.Options {
	return sqltest.Options{Args: s.Args, Extended: len(s.Args) > 0, SortRows: !s.Ordered}
}

// all stops at the first difference, after which the databases may hold different rows.
func (r *run) all(statements []generate.Statement) {
	for _, s := range statements {
		if _, same := r.compare(s); !same {
			r.t.Fatalf("the write before was\n%s; -- %q", r.lastWrite.SQL, r.lastWrite.Args)
		}
		switch verb, _, _ := strings.Cut(s.SQL, " "); verb {
		case "CREATE", "ALTER":
			r.schema = append(r.schema, s.SQL+";\n")
		case "INSERT", "UPDATE", "DELETE":
			r.lastWrite = s
		}
	}
}

func (r *run) query(s generate.Statement) {
	answer, same := r.compare(s)
	if !same {
		return
	}
	if strings.Count(answer, "\n") > 1+min(len(s.Args), 1) {
		r.withRows++
	}
	r.ours.Exec("SET mdcc.bounds = strict", sqltest.Options{})
	if r.ours.Exec(s.SQL, optionsOf(s)) == answer {
		r.bounded++
	}
	r.ours.Exec("RESET mdcc.bounds", sqltest.Options{})
}

func (r *run) compare(s generate.Statement) (got string, same bool) {
	got, want := r.ours.Exec(s.SQL, optionsOf(s)), "ALTER TABLE\n"
	if !s.Addition {
		want = r.theirs.Exec(s.SQL, optionsOf(s))
	}
	// Which of several broken constraints is reported depends on the order of the rows.
	brokeConstraint := func(answer string) bool { return strings.Contains(answer, "error 23") }
	manyRows := !strings.HasPrefix(s.SQL, "INSERT") || strings.Contains(s.SQL, "), (")
	if got == want || manyRows && brokeConstraint(got) && brokeConstraint(want) {
		return got, true
	}
	if strings.Contains(got, "error ") {
		got += fmt.Sprintln(r.ours.LastError)
	}
	if strings.Contains(want, "error ") {
		want += fmt.Sprintln(r.theirs.LastError)
	}
	r.t.Errorf("%s%s; -- %q\n---- want\n%s---- got\n%s", strings.Join(r.schema, ""), s.SQL, s.Args, want, got)
	r.schema = nil // once is enough
	return got, false
}
