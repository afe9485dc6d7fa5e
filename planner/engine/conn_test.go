package engine_test

import (
	"context"
	"errors"
	"testing"

	"mdcc/planner/engine"
	"mdcc/sql/types"
)

func TestQueries(t *testing.T) {
	c := connect(t, start(t))
	c.want("SELECT * FROM t ORDER BY k", "1 10, 2 20")
	c.want("SELECT 1; UPDATE t SET v = v", "UPDATE 2")
	c.want("UPDATE t SET v = v; SELECT 1", "1")
	c.want("INSERT INTO t VALUES ($1, $2) RETURNING *", "3 NULL", engine.Int(3), engine.Arg{})
	c.want("SELECT $1::date + 1", "2020-03-01", engine.Text("2020-02-29"))
	c.want("SELECT v FROM t WHERE k = $1", "22003", engine.Int(1<<40))
	c.want("SELECT $1::text", "22021", engine.Text("\xff"))
	c.want("SELECT $1::int, $2::int", "08P01", engine.Int(1))
	c.want("INSERT INTO t VALUES (4); INSERT INTO t VALUES (1)", "23505")
	c.want("SELECT count(*) FROM t", "3")
	c.want("SELEC", "42601")
	c.want("COPY t TO STDOUT", "0A000")

	r, err := c.Exec(t.Context(), "DROP TABLE IF EXISTS absent")
	check(t, err)
	equal(t, "notices", len(r.Notices), 1)
}

func TestEachStreams(t *testing.T) {
	c := connect(t, start(t))
	enough := errors.New("enough")
	var rows int64
	_, err := c.Each(t.Context(), "SELECT generate_series(1, $1::bigint)", []engine.Arg{engine.Int(1 << 60)}, func(row []types.Value) error {
		rows++
		equal(t, "a row", row[0].Int(), rows)
		if rows < 5000 {
			return nil
		}
		_, err := c.Exec(t.Context(), "SELECT")
		equal(t, "a statement meanwhile is refused", err != nil, true)
		return enough
	})
	equal(t, "the error", err, enough)
	equal(t, "rows", rows, 5000)
	c.want("SELECT 1", "1")
}

func TestPreparedStatements(t *testing.T) {
	c := connect(t, start(t))
	st, err := c.Prepare(t.Context(), "SELECT * FROM t WHERE k = $1")
	check(t, err)
	equal(t, "the parameter", st.Params[0], types.Int4.OID)
	equal(t, "a column", st.Columns[1].Name, "v")
	equal(t, "a run", show(st.Exec(t.Context(), engine.Int(2))), "2 20")
	c.run("CREATE INDEX ON t (v)")
	equal(t, "a run under a new schema", show(st.Exec(t.Context(), engine.Int(1))), "1 10")
	c.run("ALTER TABLE t ADD w int")
	equal(t, "a run with other columns", show(st.Exec(t.Context(), engine.Int(1))), "0A000")
	check(t, st.Close(t.Context()))
	equal(t, "a run once it is closed", show(st.Exec(t.Context(), engine.Int(1))), "26000")
}

func TestTransactions(t *testing.T) {
	e := start(t)
	c, other := connect(t, e), connect(t, e)
	check(t, c.Transact(t.Context(), func() error {
		c.run("DELETE FROM t WHERE k = 1")
		equal(t, "the status", c.Status(), engine.InTransaction)
		other.want("SELECT count(*) FROM t", "2")
		return nil
	}))
	other.want("SELECT count(*) FROM t", "1")

	refused := errors.New("refused")
	equal(t, "a body's error", c.Transact(t.Context(), func() error {
		c.run("DELETE FROM t")
		return refused
	}), refused)
	equal(t, "an ignored error", code(c.Transact(t.Context(), func() error {
		c.want("DELETE FROM t; SELECT 1/0", "22012")
		return nil
	})), "25P02")
	equal(t, "the status", c.Status(), engine.Idle)

	c.run("BEGIN; DELETE FROM t")
	c.Close()
	c.want("COMMIT", "08006")
	other.want("SELECT count(*) FROM t", "1")
}

func TestSavepoints(t *testing.T) {
	c := connect(t, start(t))
	c.run("BEGIN; INSERT INTO t VALUES (3); SET app.x = 'before'; SAVEPOINT s")
	c.run("INSERT INTO t VALUES (4); SET app.x = 'after'; DECLARE cur CURSOR FOR SELECT 1; SELECT pg_advisory_xact_lock(1)")
	c.want("INSERT INTO t VALUES (1)", "23505")
	equal(t, "the status", c.Status(), engine.InFailedTransaction)
	c.want("SELECT 1", "25P02")
	c.run("ROLLBACK TO s")
	c.want("SELECT current_setting('app.x'), (SELECT count(*) FROM pg_cursors), (SELECT count(*) FROM pg_locks)", "before 0 0")
	c.want("COMMIT", "COMMIT")
	c.want("SELECT k FROM t ORDER BY k", "1, 2, 3")
}

func TestAConflictIsReplayedUnlessAnAnswerChanges(t *testing.T) {
	e := start(t)
	c, rival := connect(t, e), connect(t, e)
	c.want("BEGIN; UPDATE t SET v = v * $1 WHERE k = 1", "42601", engine.Int(2))
	c.run("BEGIN")
	c.want("UPDATE t SET v = v * $1 WHERE k = 1", "UPDATE 1", engine.Int(2))
	rival.run("UPDATE t SET v = 11 WHERE k = 1")
	c.want("COMMIT", "COMMIT")
	c.want("SELECT v FROM t WHERE k = 1", "22")

	c.want("BEGIN; UPDATE t SET v = v * 2 WHERE k = 1 RETURNING v", "44")
	rival.run("UPDATE t SET v = 1 WHERE k = 1")
	c.want("COMMIT", "40001")
	c.want("SELECT v FROM t WHERE k = 1", "1")
}

func TestDeadlines(t *testing.T) {
	c := connect(t, start(t))
	c.want("SET statement_timeout = 10; SELECT pg_sleep(600)", "57014")
	c.want("BEGIN; SET LOCAL mdcc.slo = 10; DELETE FROM t; SELECT pg_sleep(600)", "57014")
	c.want("COMMIT", "ROLLBACK")
	c.want("SELECT count(*) FROM t", "2")
}

func TestCancels(t *testing.T) {
	e := start(t)
	c, watcher := connect(t, e), connect(t, e)
	const sleepers = "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query = 'SELECT pg_sleep(600)'"
	answer := c.later("SELECT pg_sleep(600)")
	watcher.await(sleepers, "1")
	c.Cancel()
	equal(t, "after Cancel", <-answer, "57014")

	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		watcher.await(sleepers, "1")
		cancel()
	}()
	equal(t, "after the context's end", show(c.Exec(ctx, "SELECT pg_sleep(600)")), "57014")
	equal(t, "under a context that has ended", show(c.Exec(ctx, "DELETE FROM t")), "context canceled")

	c.Cancel() // while it is idle
	c.want("SELECT count(*) FROM t", "2")
	watcher.want("SELECT pg_terminate_backend($1)", "t", engine.Text(c.ask("SELECT pg_backend_pid()")))
	c.want("SELECT 1", "57P01")
}

func TestNotifications(t *testing.T) {
	e := start(t)
	listener, sender := connect(t, e), connect(t, e)
	listener.run("LISTEN news")
	sender.run("BEGIN; NOTIFY news, 'rolled back'; ROLLBACK; NOTIFY other; NOTIFY news, 'one'; SELECT pg_notify('news', 'two')")
	listener.wantNotification("news one")
	listener.wantNotification("news two")

	waited := make(chan error)
	go func() {
		_, err := listener.WaitForNotification(t.Context())
		waited <- err
	}()
	e.Drain()
	equal(t, "a wait at shutdown", code(<-waited), "57P01")
}

func TestLogin(t *testing.T) {
	e := start(t)
	_, err := e.Connect(t.Context(), engine.Login{User: "nobody", Database: "mdcc"})
	equal(t, "an unknown role", code(err), "28000")
	c, err := e.Connect(t.Context(), engine.Login{User: "mdcc", Database: "mdcc", Settings: []engine.Setting{{Name: "app.x", Value: "y"}}})
	check(t, err)
	defer c.Close()
	conn{c, t}.want("RESET ALL; SHOW app.x", "y")
}

func TestASavepointCoversSetConstraints(t *testing.T) {
	c := connect(t, start(t))
	c.run("CREATE TABLE child (k int REFERENCES t DEFERRABLE)")
	c.want("BEGIN; SAVEPOINT s; SET CONSTRAINTS ALL DEFERRED; INSERT INTO child VALUES (9)", "INSERT 0 1")
	c.want("ROLLBACK TO s; INSERT INTO child VALUES (9)", "23503")
}
