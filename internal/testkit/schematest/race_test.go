package schematest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"mdcc/txn/txntest"
)

// race runs a statement in each region, all before any commits, and then commits them at once.
// It returns how many committed.
func (c *cluster) race(statements ...string) int {
	c.Settle()
	for i, sql := range statements {
		c.exec(i, "BEGIN", sql)
	}
	committed := 0
	for i, code := range c.together(slices.Repeat([]string{"COMMIT"}, len(statements))...) {
		if code == "" {
			committed++
		} else if code != "40001" && code[:2] != "23" {
			c.t.Errorf("committing %s: %s", statements[i], code)
		}
	}
	return committed
}

// together runs a statement in each region at once, and returns their SQLSTATEs.
func (c *cluster) together(statements ...string) []string {
	codes := make([]string, len(statements))
	var work sync.WaitGroup
	for i, sql := range statements {
		work.Go(func() { codes[i] = try(c.t.Context(), c.conns[i], sql) })
	}
	work.Wait()
	return codes
}

func each(regions int, format string) (statements []string) {
	for i := range regions {
		statements = append(statements, fmt.Sprintf(format, i))
	}
	return statements
}

func TestConstraintsHoldAgainstRacingRegions(t *testing.T) {
	c := start(t, 5)
	c.exec(0, `CREATE TABLE p (id int PRIMARY KEY, name text);
		CREATE UNIQUE INDEX ON p (lower(name)) WHERE id > 0;
		CREATE TABLE c (id int PRIMARY KEY, p int REFERENCES p, g int, CARDINALITY LIMIT 3 (g));
		CREATE TABLE late (p int REFERENCES p DEFERRABLE INITIALLY DEFERRED);
		CREATE TABLE loose (a int);
		INSERT INTO p SELECT -g FROM generate_series(1, 9) g`)
	for _, test := range []struct {
		name       string
		statements []string
		want       int
	}{
		{"one primary key", each(5, "INSERT INTO p VALUES (1, 'a%d')"), 1},
		{"one unique key", each(5, "INSERT INTO p VALUES (1%d, 'Same')"), 1},
		{"outside a partial index", each(5, "INSERT INTO p VALUES (-1%d, 'Same')"), 5},
		{"children of one parent", each(5, "INSERT INTO c VALUES (%d, -1)"), 5},
		{"a limit", each(5, "INSERT INTO c VALUES (1%d, NULL, 7)"), 3},
		{"a child and its parent's delete", []string{"INSERT INTO c VALUES (20, -2)", "DELETE FROM p WHERE id = -2"}, 1},
		{"a child and its parent's new key", []string{"UPDATE p SET id = -99 WHERE id = -3", "INSERT INTO late VALUES (-3)"}, 1},
		{"a child and its parent's update", []string{"INSERT INTO c VALUES (21, -4)", "UPDATE p SET name = 'x' WHERE id = -4"}, 2},
		{"a new check and a row", []string{"ALTER TABLE loose ADD CHECK (a < 5)", "INSERT INTO loose VALUES (5)"}, 1},
		{"a new index and a row", []string{"CREATE INDEX ON p (name)", "INSERT INTO p VALUES (-50, 'y')"}, 2},
		{"two tables", each(5, "CREATE TABLE t%d (a int)"), 5},
	} {
		if got := c.race(test.statements...); got != test.want {
			t.Errorf("%s: %d committed, want %d", test.name, got, test.want)
		}
	}
	c.expect(faults, "NULL")
}

func TestRandomWritesKeepEveryConstraint(t *testing.T) {
	c := start(t, 3)
	c.exec(0, `CREATE TABLE p (id int PRIMARY KEY, code int UNIQUE);
		CREATE TABLE c (id int PRIMARY KEY, p int REFERENCES p ON DELETE CASCADE ON UPDATE CASCADE,
			code int REFERENCES p (code) ON DELETE SET NULL, n int NOT NULL COMMUTATIVE DEFAULT 1 CHECK (n >= 0), CARDINALITY LIMIT 2 (p));
		CREATE INDEX ON c (p) INCLUDE (code)`)
	var issued atomic.Int64
	generate := oneOf(5,
		"INSERT INTO p VALUES (%d, %d)", "INSERT INTO c VALUES (%d, %d, %d)", "INSERT INTO c VALUES (%d, %d)",
		"DELETE FROM p WHERE id = %d", "DELETE FROM c WHERE id = %d", "UPDATE p SET id = %d WHERE id = %d",
		"UPDATE c SET p = %d WHERE id = %d", "UPDATE c SET n = n + %d - 2 WHERE id = %d", "UPDATE c SET id = %d WHERE p = %d")
	stop := c.churn(func(r *rand.Rand) string {
		issued.Add(1)
		return generate(r)
	}, "23503", "23505", "23514")
	for issued.Load() < 1500 && !t.Failed() {
		if got := c.ask(0, faults); got != "NULL" {
			t.Fatal(got)
		}
		time.Sleep(5 * time.Millisecond)
	}
	stop()
	c.expect(faults, "NULL")
}

func TestEveryRegionKnowsOfAChangeWhenItReturns(t *testing.T) {
	c := start(t, 3)
	for i := range 9 {
		c.exec(i%3, fmt.Sprintf("CREATE TABLE t%d (a int)", i))
		c.exec((i+1)%3, fmt.Sprintf("ALTER TABLE t%d ADD b int", i))
		c.exec((i+2)%3, fmt.Sprintf("SELECT b FROM t%d", i))
	}
}

func TestSequencesAreUniqueAndDrawWithoutOtherRegions(t *testing.T) {
	regions := txntest.Start(t, 3)
	c := serve(t, regions.DBs)
	c.exec(0, "CREATE TABLE t (id serial PRIMARY KEY)")
	if first := c.ask(0, "SELECT nextval('t_id_seq')"); first != "1" {
		t.Errorf("the sequence starts at %s", first)
	}
	// Each region takes a block unasked.
	c.await(0, "SELECT last_value >= 3000 FROM t_id_seq", "true")
	c.Settle()
	regions.Cut(2)
	c.exec(2, "SET statement_timeout = '20s'", "SELECT nextval('t_id_seq') FROM generate_series(1, 100)")
	regions.Heal()
	regions.AwaitLive()
	if n := c.race(each(3, "INSERT INTO t SELECT FROM generate_series(1, 1200) -- %d")...); n != 3 {
		t.Errorf("%d of 3 committed", n)
	}
	c.exec(1, "SELECT setval('t_id_seq', 1000000)")
	c.expect("SELECT nextval('t_id_seq') > 1000000", "true")
}
