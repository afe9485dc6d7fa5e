package schematest

import (
	"fmt"
	"testing"

	"mdcc/pgwire"
	"mdcc/txn/txntest"
)

// The tests in this file hold an online build to what is true of every statement.

// stepwise returns a cluster whose builds take many steps, over a table t of that many rows in which v is 7.
func stepwise(t *testing.T, regions, rows int) (*cluster, *txntest.Regions) {
	nodes := txntest.Start(t, regions)
	c := serveWith(t, nodes.DBs, pgwire.Options{BuildStepRows: 5})
	c.exec(0, "CREATE TABLE t (id int PRIMARY KEY, v int, made timestamptz)", fmt.Sprintf("INSERT INTO t SELECT g, 7, now() FROM generate_series(1, %d) g", rows))
	c.Settle()
	return c, nodes
}

// begin runs statements on a new connection. It returns once the last has carried some rows over, or has ended.
// The channel gets its SQLSTATE.
func (c *cluster) begin(region int, statements ...string) <-chan string {
	conn, ended := c.connect(region), make(chan string, 1)
	go func() {
		code := ""
		for i := 0; code == "" && i < len(statements); i++ {
			code = try(c.t.Context(), conn, statements[i])
		}
		ended <- code
	}()
	for len(ended) == 0 && c.ask(0, "SELECT count(*) FROM mdcc_builds WHERE rows_done > 0") == "0" {
	}
	return ended
}

const (
	doubling = "ALTER TABLE t ALTER v TYPE bigint USING v * 2"
	values   = "SELECT string_agg(DISTINCT v::text, ' ') FROM t"
	builds   = "SELECT count(*) FROM mdcc_builds"
)

func TestABuildThatTimedOutDidNotHappen(t *testing.T) {
	c, _ := stepwise(t, 3, 10)
	// The timeout creeps through each part of the build, until the statement has enough.
	for timeout, code := 1, "57014"; code == "57014"; timeout += 1 + timeout/8 {
		c.exec(0, fmt.Sprintf("SET statement_timeout = %d", timeout))
		code = try(t.Context(), c.conns[0], doubling)
		c.exec(0, "RESET statement_timeout")
		c.await(0, builds, "0")
		switch code {
		case "57014":
			c.expect(values, "7")
		case "":
			c.expect(values, "14")
		case "40003":
			c.exec(0, "UPDATE t SET v = 7")
			code = "57014"
		default:
			t.Fatalf("the statement ended with %s", code)
		}
	}
	c.expectRecords(10)
}

func TestALostLockFencesABuild(t *testing.T) {
	t.Parallel() // it mostly waits for a node to be missed
	c, nodes := stepwise(t, 3, 10)
	loser := c.connect(2)
	if code := try(t.Context(), loser, "SELECT pg_advisory_lock(1)"); code != "" {
		t.Fatal(code)
	}
	nodes.Cut(2)
	c.exec(0, "SELECT pg_advisory_lock(1)")
	nodes.Heal()
	nodes.AwaitLive()
	if code := try(t.Context(), loser, doubling); code == "" {
		t.Error("the change succeeded without its lock")
	}
	c.expect(builds, "0")
	c.expect(values, "7")
}

func TestABuildSeesRowsThatMove(t *testing.T) {
	c, _ := stepwise(t, 1, 500)
	c.exec(0, "CREATE TABLE p (id int PRIMARY KEY)", "INSERT INTO p VALUES (7)")
	for _, test := range []struct{ value, change, code string }{
		{"8", "ALTER TABLE t ADD FOREIGN KEY (v) REFERENCES p", "23503"},
		{"8", "ALTER TABLE t ADD FOREIGN KEY (v) REFERENCES p, ALTER made TYPE date", "23503"},
		{"8", "ALTER TABLE t ADD CHECK (v = 7)", "23514"},
		{"NULL", "ALTER TABLE t ALTER v SET NOT NULL", "23502"},
		{"1", "CREATE UNIQUE INDEX ON t ((CASE v WHEN 7 THEN id ELSE v END))", "23505"},
	} {
		c.exec(0, "INSERT INTO t VALUES (1000, "+test.value+")")
		ended := c.begin(0, test.change)
		// The row jumps behind the backfill. Its writer may be the one to be refused.
		if code := try(t.Context(), c.conns[0], "UPDATE t SET id = 0 WHERE id = 1000"); code != "" && code != test.code {
			t.Errorf("moving the row during %s: %s", test.change, code)
		}
		if code := <-ended; code != test.code {
			t.Errorf("%s ended with %q", test.change, code)
		}
		c.exec(0, "DELETE FROM t WHERE id IN (0, 1000)")
	}
	c.expectRecords(501)
}

func TestWritersDuringABuild(t *testing.T) {
	c, _ := stepwise(t, 1, 500)
	// A row that is written meanwhile meets a new check by its own time.
	ended := c.begin(0, "ALTER TABLE t ADD CHECK (made <= now())")
	c.exec(0, "INSERT INTO t VALUES (1000, 7, now())")
	c.fails(0, "INSERT INTO t VALUES (1001, 7, now() + interval '1 day')", "23514")
	if code := <-ended; code != "" {
		t.Errorf("the check ended with %s", code)
	}
	c.expectRecords(501)

	// It is converted under the statement's settings, and not its writer's.
	c.exec(0, "UPDATE t SET made = '2020-01-01 00:00Z'", "SET TimeZone = 'America/Lima'")
	ended = c.begin(0, "SET TimeZone = 'Asia/Tokyo'", "ALTER TABLE t ALTER made TYPE timestamp")
	c.exec(0, "UPDATE t SET v = 8 WHERE id IN (1, 1000)")
	if code := <-ended; code != "" {
		t.Errorf("the new type ended with %s", code)
	}
	c.expect("SELECT string_agg(DISTINCT made::text, ' ') FROM t", "2020-01-01 09:00:00")
}

func TestABuildChangesHandsAndComesBack(t *testing.T) {
	t.Parallel() // it mostly waits for a node to be missed
	c, nodes := stepwise(t, 3, 600)
	ended := c.begin(2, "SET TimeZone = 'Asia/Tokyo'",
		doubling+", ADD at text DEFAULT to_char(now() + floor(random()) * interval '1 hour', 'YYYY HH24:MI:SS.US OF')")
	nodes.Cut(2)
	done := c.ask(0, "SELECT rows_done + 20 FROM mdcc_builds")
	c.await(0, "SELECT coalesce(max(rows_done) > "+done+", true) FROM mdcc_builds", "true")
	nodes.Heal()
	if code := <-ended; code != "" {
		t.Errorf("the statement ended with %s", code)
	}
	nodes.AwaitLive()
	c.expect(values, "14")
	c.expect("SELECT count(DISTINCT at) || ' ' || bool_and(at LIKE '%+09' AND at > '2020') FROM t", "1 true")
	c.expectRecords(600)
}

func TestAnUndoneChangeOfASequenceRepeatsNoValue(t *testing.T) {
	c := start(t, 3)
	c.exec(0, "CREATE SEQUENCE s MINVALUE -100000000 START 1", "CREATE TABLE drawn (v bigint PRIMARY KEY)")
	for _, change := range []string{"INCREMENT -1", "RESTART", "INCREMENT 3", "CYCLE MINVALUE 1 MAXVALUE 100000 INCREMENT 1000"} {
		for region := range c.conns {
			c.exec(region, "INSERT INTO drawn SELECT nextval('s') FROM generate_series(1, 600)")
		}
		c.exec(0, "BEGIN", "ALTER SEQUENCE s "+change, "SELECT nextval('s') FROM generate_series(1, 150)", "ROLLBACK")
	}
	c.exec(0, "INSERT INTO drawn SELECT nextval('s') FROM generate_series(1, 3000)")
}

func TestSessionsThatSeeDifferentIncrementsBothDraw(t *testing.T) {
	c := start(t, 3)
	c.exec(0, "CREATE SEQUENCE s", "CREATE TABLE drawn (v bigint PRIMARY KEY)", "SET statement_timeout = '1min'", "BEGIN", "ALTER SEQUENCE s INCREMENT 2")
	const draw = "INSERT INTO drawn SELECT nextval('s') FROM generate_series(1, 5000)"
	conn, ended := c.connect(0), make(chan string)
	go func() { ended <- try(t.Context(), conn, "SET statement_timeout = '1min'; "+draw) }()
	c.exec(0, draw)
	if code := <-ended; code != "" {
		t.Errorf("the other session ended with %s", code)
	}
	c.exec(0, "COMMIT")
	c.expect("SELECT count(*) FROM drawn", "10000")
}
