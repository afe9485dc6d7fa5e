package engine_test

import (
	"testing"

	"mdcc/planner/engine"
	"mdcc/txn/txntest"
)

func TestAFunctionRunsStatements(t *testing.T) {
	c := connect(t, start(t))
	c.want("SELECT run('SELECT v FROM t WHERE k = 2')", "20")
	c.want("SELECT k, run('INSERT INTO t VALUES (' || k + 10 || ')') FROM t ORDER BY k", "1 INSERT 0 1, 2 INSERT 0 1")
	c.want("SELECT run('SELECT run(''SELECT count(*) FROM t'')')", "4")
	c.want("SELECT run('CREATE TABLE u (a int); INSERT INTO u VALUES (7); TABLE u')", "7")
	c.want("SELECT run('SET app.x = 1; SET LOCAL app.y = 2; SHOW app.y')", "2")
	c.want("SELECT current_setting('app.x'), current_setting('app.y', true) IS DISTINCT FROM '2'", "1 t")
	c.want("SELECT run('PREPARE p AS SELECT a + $1 FROM u; EXECUTE p (1)')", "8")
	c.want("SELECT run('DECLARE c CURSOR FOR TABLE u; FETCH c')", "7")
	c.run("SELECT run('LISTEN news; NOTIFY news, ''inside''')")
	c.wantNotification("news inside")
	c.want("SELECT run('SELECT query FROM pg_stat_activity WHERE pid = pg_backend_pid()') LIKE 'SELECT run%'", "t")

	c.want("SELECT run('DELETE FROM t; SELECT 1/0')", "22012")
	c.want("SELECT run('DELETE FROM t; SELECT panics()')", "XX000")
	c.want("SELECT count(*) FROM t", "4")
	c.want("VACUUM", "VACUUM") // the session is no longer inside a function
}

func TestWhatAFunctionMayNotRun(t *testing.T) {
	c := connect(t, start(t))
	for sql, want := range map[string]string{
		"COMMIT": "0A000", "BEGIN": "0A000", "SAVEPOINT s": "0A000", "COPY t FROM STDIN": "0A000", "SELECT $1::int": "42P02",
		"VACUUM": "25001", "DISCARD ALL": "25001", "CREATE DATABASE d": "25001", "CREATE INDEX CONCURRENTLY ON t (v)": "25001",
		"SET TRANSACTION ISOLATION LEVEL SERIALIZABLE": "25001",
	} {
		equal(t, sql, c.ask("SELECT run($1)", engine.Text(sql)), want)
	}
	c.want("PREPARE again AS SELECT run('EXECUTE again'); EXECUTE again", "54001")
	for _, rows := range []string{"", "FROM generate_series(1, 100000)"} { // computed at once, and as they are fetched
		c.want("BEGIN; DECLARE c CURSOR FOR SELECT run('FETCH c') "+rows+"; FETCH c", "55000")
		c.want("ROLLBACK; BEGIN; DECLARE c CURSOR FOR SELECT run('CLOSE c') "+rows+"; FETCH c", "24000")
		c.run("ROLLBACK")
	}
}

func TestAFunctionsRole(t *testing.T) {
	c := connect(t, start(t))
	c.run("CREATE ROLE clerk")
	c.want("SELECT run_as('clerk', 'SELECT current_user'), current_user, run('SELECT current_user')", "clerk mdcc mdcc")
	c.want("SELECT run_as('clerk', 'SELECT run(''DELETE FROM t'')')", "42501")
	c.want("SELECT run_as('clerk', 'RESET ROLE')", "42501")
	c.want("SELECT run('SET ROLE clerk; DELETE FROM t')", "42501")
	c.want("SELECT run('SET ROLE clerk; SELECT current_user')", "clerk")
	c.want("TABLE t", "42501")
	c.want("SELECT run_as('mdcc', 'SELECT count(*) FROM t')", "2")
}

func TestAQueryThatTurnsOutToWrite(t *testing.T) {
	e := start(t)
	c, rival := connect(t, e), connect(t, e)
	const double = "SELECT run('UPDATE t SET v = v * 2 WHERE k = 1')"

	c.want("BEGIN READ ONLY; "+double, "25006")
	c.run("ROLLBACK")

	// Only a call that changes something uses the idempotency key.
	c.run("SET mdcc.idempotency_key = 'k'")
	c.want("SELECT run('SELECT 1')", "1")
	c.want("SELECT run('DELETE FROM t WHERE k = 0')", "DELETE 0")
	c.want(double, "UPDATE 1")
	c.want(double, "MD001")
	c.run("RESET mdcc.idempotency_key")

	c.want("BEGIN; "+double, "UPDATE 1")
	rival.run("UPDATE t SET v = 3 WHERE k = 1")
	c.want("COMMIT; SHOW mdcc.last_stage", "committed")
	c.want("SELECT v FROM t WHERE k = 1", "6")

	c.want("BEGIN; SAVEPOINT s; "+double+"; ROLLBACK TO s; COMMIT; SELECT v FROM t WHERE k = 1", "6")
	c.want("SET statement_timeout = 10; SELECT run('DELETE FROM t; SELECT pg_sleep(600)')", "57014")

	// A cursor WITH HOLD writes as its transaction commits.
	c.run("DECLARE c CURSOR WITH HOLD FOR SELECT CASE WHEN i = 5000 THEN run('DELETE FROM t WHERE k = 2') END FROM generate_series(1, 5000) i")
	c.want("SELECT k FROM t", "1")
}

// A query that has written holds its rows back, so a replay may change them.
func TestAStreamingQueryThatWritesIsReplayedUnseen(t *testing.T) {
	e := start(t)
	c, rival := connect(t, e), connect(t, e)
	rival.run("SELECT pg_advisory_lock(1)")
	answer := c.later(`SELECT CASE i
		WHEN 1 THEN run('UPDATE t SET v = v * 2 WHERE k = 1 RETURNING v') WHEN 2000 THEN pg_advisory_xact_lock(1)::text ELSE 'filler' END
		FROM generate_series(1, 2000) i`)
	rival.await("SELECT count(*) FROM pg_locks WHERE NOT granted", "1")
	rival.run("UPDATE t SET v = 7 WHERE k = 1")
	rival.run("SELECT pg_advisory_unlock(1)")
	equal(t, "the first row", (<-answer)[:4], "14, ")
	c.want("SELECT v FROM t WHERE k = 1", "14")
}

// Each query begins in a region that is cut off, after another region has acknowledged a commit that it depends on.
func TestANestedWriteMissesNoAcknowledgedCommit(t *testing.T) {
	t.Parallel()
	nodes := txntest.Start(t, 3)
	here, there := open(t, nodes.DBs[0]), connect(t, open(t, nodes.DBs[1]))
	there.run("CREATE TABLE p (id int PRIMARY KEY, n int); CREATE TABLE c (p int PRIMARY KEY REFERENCES p); INSERT INTO p VALUES (100)")
	nodes.Cut(0)
	there.run("INSERT INTO p VALUES (1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 6), (7, 7)")
	cases := map[string]string{
		"SELECT run('INSERT INTO c VALUES (1)')":        "INSERT 0 1",
		"SELECT run('UPDATE p SET n = 0 WHERE id = 2')": "UPDATE 1",
		// A doubt about one statement does not excuse the next.
		"SELECT run('DELETE FROM p WHERE id = -1; UPDATE p SET n = 0 WHERE id = 3')": "UPDATE 1",
		"SELECT run('DELETE FROM p WHERE id = -1; INSERT INTO c VALUES (4)')":        "INSERT 0 1",
		// The stale read is the caller's, and so is the error.
		"SELECT run('INSERT INTO c VALUES (' || coalesce((SELECT n FROM p WHERE id = 5)::text, 'NULL') || ')')": "INSERT 0 1",
		"SELECT run('INSERT INTO c VALUES (100)'), 1 / (SELECT count(*) FROM p WHERE id = 6)":                   "INSERT 0 1 1",
		// Only a replay takes back a PREPARE.
		"INSERT INTO c SELECT length(run('PREPARE q AS SELECT'))": "INSERT 0 1",
		"SELECT run('INSERT INTO p VALUES (100)')":                "23505",
	}
	watcher := connect(t, here)
	answers := map[string]<-chan string{}
	for sql := range cases {
		answers[sql] = connect(t, here).later(sql)
	}
	// A query that only reads needs no other region, even to fail.
	watcher.want("SELECT run('SELECT 1 / count(*) FROM p WHERE id = 1')", "22012")
	watcher.want("SET statement_timeout = 200; SELECT run('INSERT INTO p VALUES (100)')", "57014")
	nodes.Heal()
	for sql, want := range cases {
		equal(t, sql, <-answers[sql], want)
	}
}
