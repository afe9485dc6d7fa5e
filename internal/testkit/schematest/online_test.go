package schematest

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

const manyRows = limits.OfflineRows + 500

func (c *cluster) fill(definition string) {
	c.exec(0, "CREATE TABLE t ("+definition+")", fmt.Sprintf("INSERT INTO t SELECT g, g, 5 FROM generate_series(1, %d) g", manyRows))
}

// records counts what a region stores for all tables, past and present.
func (c *cluster) records(region int) (n int) {
	tx := c.dbs[region].Begin(txn.RepeatableRead)
	defer tx.Rollback()
	span := record.Span{Start: record.PrefixSpan(catalog.BuildSpace, nil).Start, End: record.PrefixSpan(1<<20, nil).Start}
	it := tx.GetRange(span, txn.Forward)
	defer it.Close()
	for it.Next() {
		n++
	}
	if it.Err() != nil {
		c.t.Fatal(it.Err())
	}
	return n
}

func (c *cluster) expectRecords(want int) {
	c.t.Helper()
	c.Settle()
	for i := range c.dbs {
		if got := c.records(i); got != want {
			c.t.Fatalf("%s stores %d records, want %d", c.dbs[i].Region(), got, want)
		}
	}
}

func TestBuildsMissNoConcurrentWrite(t *testing.T) {
	c := start(t, 3)
	c.fill("id int, v int, n int NOT NULL")
	c.exec(0, "CREATE UNIQUE INDEX by_id ON t (id)", "CREATE TABLE twin (id int PRIMARY KEY, v int, n int)", "INSERT INTO twin SELECT * FROM t",
		"CREATE TABLE p (id int PRIMARY KEY)", "INSERT INTO p VALUES (1)")
	c.Settle()
	// Each transaction does the same to t and to its twin, which no build touches.
	both := func(format string) string {
		return strings.ReplaceAll(format, "@", "t") + "; " + strings.ReplaceAll(format, "@", "twin")
	}
	stop := c.churn(oneOf(manyRows+100,
		both("UPDATE @ SET v = -%[2]d WHERE id = %[1]d"), both("UPDATE @ SET n = n + 1 WHERE id = %[1]d"), both("UPDATE @ SET id = %[2]d WHERE id = %[1]d"),
		both("DELETE FROM @ WHERE id = %[1]d AND v %% 4 = 0"), both("INSERT INTO @ (id, v, n) VALUES (%[1]d, %[2]d, 0)"),
	), "23505", "40001")
	for i, sql := range []string{
		"CREATE INDEX ON t (v) INCLUDE (id)",
		"ALTER TABLE t ADD PRIMARY KEY (id), ALTER v TYPE numeric",
		"ALTER TABLE t ALTER n SET COMMUTATIVE, ADD CARDINALITY LIMIT 50 (v), ADD p int DEFAULT 1",
		"ALTER TABLE t ADD FOREIGN KEY (p) REFERENCES p, ADD UNIQUE (v, id)",
	} {
		c.exec(i%3, sql)
	}
	if stop() == 0 {
		t.Error("no write committed during the builds")
	}
	c.expect(faults, "NULL")
	c.expect("SELECT count(*) FROM t FULL JOIN twin USING (id) WHERE (t.v, t.n, t.p) IS DISTINCT FROM (twin.v, twin.n, 1)", "0")
}

func TestAFailedBuildLeavesNothing(t *testing.T) {
	c := start(t, 1)
	c.fill("id int PRIMARY KEY, v int, n int")
	c.exec(0, fmt.Sprintf("UPDATE t SET v = 1, n = NULL WHERE id = %d", manyRows), "CREATE TABLE p (id int PRIMARY KEY)", "INSERT INTO p VALUES (4)")
	const schema = "SELECT (SELECT count(*) FROM pg_class) || ' ' || (SELECT count(*) FROM pg_constraint) || ' ' || (SELECT sum(atttypid::int) FROM pg_attribute)"
	before := c.ask(0, schema)
	for sql, code := range map[string]string{
		"CREATE UNIQUE INDEX ON t (v)":                               "23505",
		"ALTER TABLE t DROP CONSTRAINT t_pkey, ADD PRIMARY KEY (v)":  "23505",
		"ALTER TABLE t ALTER n SET NOT NULL":                         "23502",
		"ALTER TABLE t ADD CHECK (v >= id)":                          "23514",
		"ALTER TABLE t ADD CARDINALITY LIMIT 1 (v)":                  "23514",
		"ALTER TABLE t ADD FOREIGN KEY (n) REFERENCES p":             "23503",
		"ALTER TABLE t ALTER v TYPE smallint USING v * 8, ADD w int": "22003",
	} {
		c.fails(0, sql, code)
		c.expect(schema, before)
		c.expectRecords(manyRows + 1)
	}
	c.exec(0, "ALTER TABLE t ADD w int DEFAULT 3, ADD UNIQUE (id, w)")
	c.expect(faults, "NULL")
	c.exec(0, "ALTER TABLE t DROP w")
	c.expectRecords(manyRows + 1)
	c.exec(0, "TRUNCATE t", "DROP TABLE p")
	c.expectRecords(0)
}

// slowIndex takes long enough to build that a test can act meanwhile.
const slowIndex = "CREATE INDEX slow ON t (md5(repeat(v::text, 4000)))"

func TestACancelledBuildLeavesNothing(t *testing.T) {
	c := start(t, 1)
	c.fill("id int PRIMARY KEY, v int, n int")
	conn, ended := c.connect(0), make(chan string)
	go func() { ended <- try(t.Context(), conn, slowIndex) }()
	c.await(0, "SELECT count(*) FROM mdcc_builds", "1")
	for _, sql := range []string{"DROP TABLE t", "CREATE TABLE slow ()", "CREATE VIEW v AS SELECT n FROM t", "CREATE SEQUENCE s OWNED BY t.n"} {
		c.fails(0, sql, "55006")
	}
	if err := conn.PgConn().CancelRequest(t.Context()); err != nil {
		t.Fatal(err)
	}
	if code := <-ended; code != "57014" {
		t.Errorf("the statement ended with %q", code)
	}
	c.expect("SELECT to_regclass('slow')", "NULL")
	c.expectRecords(manyRows)
}

func TestAnotherRegionFinishesTheBuildOfADeadOne(t *testing.T) {
	t.Parallel() // it mostly waits for a node to be missed
	regions := txntest.Start(t, 3)
	c := serve(t, regions.DBs)
	c.fill("id int PRIMARY KEY, v int, n int")
	c.Settle()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	conn, ended := c.connect(2), make(chan string)
	go func() { ended <- try(ctx, conn, slowIndex) }()
	c.await(0, "SELECT count(*) FROM mdcc_builds", "1")
	regions.Stop(2)
	if code := <-ended; code != "40003" {
		t.Errorf("the statement ended with %q", code)
	}
	c.exec(1, "UPDATE t SET v = 0 WHERE id = 1")
	c.await(0, "SELECT to_regclass('slow')", "slow")
	c.dbs, c.conns = c.dbs[:2], c.conns[:2]
	if got := c.ask(0, faults); got != "NULL" || c.records(0) != 2*manyRows {
		t.Errorf("%d records, with faults %s", c.records(0), got)
	}
}
