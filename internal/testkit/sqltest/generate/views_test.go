package generate_test

import (
	"fmt"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/generate"
	"mdcc/internal/testkit/sqltest/postgres"
)

// TestViews stores random queries as views. Each must give PostgreSQL's answer: as it was written, as both servers
// read the text that this one shows of it, and after every table and column has been renamed.
func TestViews(t *testing.T) {
	server := postgres.Start(t)
	for seed := *firstSeed; seed < *firstSeed+max(*seeds/2, 1); seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			g := generate.New(seed)
			r := run{t: t, pair: connect(t, server)}
			r.all(g.Schema())
			for range 15 {
				r.all(g.Write())
			}
			var reads []generate.Statement
			for i := range 100 {
				create, read := g.View(fmt.Sprint("v", i))
				if answer, same := r.compare(create); !same || answer != "CREATE VIEW\n" {
					continue
				}
				r.query(read)
				show := fmt.Sprintf("SELECT pg_get_viewdef('v%d', %t)", i, i%2 == 0)
				r.schema = nil // a difference shows its own statement
				before := r.ours.Exec(read.SQL, optionsOf(read))
				r.all([]generate.Statement{{SQL: fmt.Sprintf("CREATE VIEW again%d AS %s", i, r.lines(show)[0])}})
				again := generate.Statement{SQL: fmt.Sprint("TABLE again", i)}
				if after, _ := r.compare(again); after != before {
					t.Errorf("%s\n---- gives\n%s---- but its text gives\n%s", create.SQL, before, after)
				}
				reads = append(reads, read)
			}
			for _, rename := range r.lines(`SELECT format('ALTER TABLE %I RENAME %I TO %I', relname, attname, 'was ' || attname)
				FROM pg_class c JOIN pg_attribute ON attrelid = c.oid WHERE relkind = 'r' AND relnamespace = 2200 AND attnum > 0
				UNION ALL SELECT format('ALTER TABLE %I RENAME TO %I', relname, 'r' || row_number() OVER ())
				FROM pg_class WHERE relkind = 'r' AND relnamespace = 2200`) {
				r.all([]generate.Statement{{SQL: rename}})
			}
			for _, read := range reads {
				r.compare(read)
			}
			if r.withRows < 10 {
				t.Errorf("only %d views had rows", r.withRows)
			}
		})
	}
}

// lines returns the values of a query's one column, on this database.
func (r *run) lines(query string) []string {
	rows := strings.Split(strings.TrimSuffix(r.ours.Exec(query, sqltest.Options{}), "\n"), "\n")[1:]
	for i, row := range rows {
		rows[i] = strings.ReplaceAll(row, "␊", "\n")
	}
	return rows
}
