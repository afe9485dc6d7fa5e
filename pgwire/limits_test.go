package pgwire_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"mdcc/internal/limits"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

func TestConnectionLimit(t *testing.T) {
	c := pgwiretest.Start(t, 1, pgwire.Options{MaxConnections: 2})
	first, second := connect(t, c.URL("")), connect(t, c.URL(""))
	_, err := dial(t, c.URL(""))
	equal(t, "one too many", code(err), "53300")
	equal(t, "a cancel request", first.cancelUntil(first.later("SELECT pg_sleep(60)")), "57014")
	second.close()
	eventually(t, "the session has ended", func() bool { return c.Servers[0].Connections() == 1 })
	connect(t, c.URL("")).want("SHOW max_connections", "2")
}

func TestSessionLimits(t *testing.T) {
	c := start(t, 1)
	for format, limit := range map[string]int{
		"PREPARE p%d AS SELECT;":         limits.PreparedStatements,
		"DECLARE c%d CURSOR FOR SELECT;": limits.Portals,
	} {
		conn := connect(t, c.URL(""))
		conn.run("BEGIN")
		for from := 0; from < limit; from += 100 {
			var sql strings.Builder
			for i := range 100 {
				fmt.Fprintf(&sql, format, from+i)
			}
			conn.run(sql.String())
		}
		conn.want(fmt.Sprintf(format, limit), "54000")
		conn.want("ROLLBACK; SELECT 1", "1")
	}
	conn := connect(t, c.URL(""))
	conn.want("SELECT set_config('app.s' || i, '', false) FROM generate_series(0, 1000) i", "54000")
	conn.want(fmt.Sprintf("SELECT set_config('app.s', repeat('x', %d), false)", limits.SettingBytes), "54000")
	conn.want("SELECT '"+strings.Repeat("x", limits.QueryBytes)+"'", "54000")
	conn.want("SELECT $65536", "42P02")
	for _, args := range []string{"NULL, ''", "repeat('c', 64), ''", "'c', repeat('x', 8000)"} {
		conn.want("SELECT pg_notify("+args+")", "22023")
	}
}

// Each shape is tried well inside the limit on depth, where every layer must cope, and far past it.
func TestDeepShapes(t *testing.T) {
	conn := connect(t, start(t, 1).URL(""))
	conn.run("CREATE TABLE t (a int PRIMARY KEY)")
	for _, shape := range [][5]string{ // start, opening, middle, closing, end
		{"SELECT ", "1 + ", "1"},
		{"SELECT ", "- ", "1"},
		{"SELECT ", "NOT ", "true"},
		{"SELECT ", "", "1", "::int"},
		{"SELECT ", "", "true", " IS NULL"},
		{"SELECT ", "", "'a'", ` COLLATE "C"`},
		{"SELECT ", "", "now()", " AT TIME ZONE 'UTC'"},
		{"SELECT ", "(", "1", ")"},
		{"SELECT ", "abs(", "1", ")"},
		{"SELECT ", "(SELECT ", "1", ")"},
		{"SELECT ", "CASE WHEN true THEN ", "1", " END"},
		{"SELECT ", "ARRAY[", "1", "]"},
		{"SELECT ", "true AND (false OR ", "true", ")"},
		{"SELECT ", "", "true", " IN (true, false)"},
		{"SELECT ", "(", "true", " BETWEEN false AND true)"},
		{"SELECT ", "coalesce(NULL, nullif(", "1", ", 0))"},
		{"", "SELECT 1 UNION ", "SELECT 1"},
		{"", "SELECT * FROM (", "SELECT 1", ") x"},
		{"", "WITH w AS (", "SELECT 1", ") SELECT * FROM w"},
		{"SELECT FROM t", "", "", " CROSS JOIN (SELECT) x"},
		{"SELECT '", "[", "1", "]", "'::jsonb"},
		{"SELECT '", `{"a":`, "1", "}", "'::json"},
		{"SELECT '", "{", "1", "}", "'::int[]"},
		{"SELECT 'a' ~ '", "(", "a", ")", "'"},
		{"SELECT ", "/* ", "", "*/ ", "1"},
	} {
		for _, depth := range []int{limits.SyntaxDepth / 8, 30_000} {
			sql := shape[0] + strings.Repeat(shape[1], depth) + shape[2] + strings.Repeat(shape[3], depth) + shape[4]
			if conn.ask(sql) == "XX000" || conn.IsClosed() {
				t.Fatalf("%q at depth %d: %v", shape, depth, conn.failure)
			}
		}
	}
	conn.want("SELECT "+strings.Repeat("1 + ", 30_000)+"1", "54001")
	conn.want("SELECT "+strings.Repeat("1 + ", 1000)+"1", "1001")
}

func TestOverloadTurnsAwayNewWorkOnly(t *testing.T) {
	c := start(t, 1)
	begun, late := connect(t, c.URL("")), connect(t, c.URL(""))
	begun.run("CREATE TABLE t AS SELECT 1 a; CREATE ROLE app LOGIN; COMMIT; BEGIN; INSERT INTO t VALUES (2)")
	app := connect(t, c.URL("")+" user=app")
	app.run("SET statement_timeout = '200ms'")
	late.run("SELECT pg_advisory_lock(1)")
	crowd(t, c.URL(""), limits.RunningStatements, "SELECT pg_advisory_xact_lock_shared(1), ("+runaway+")")
	late.awaitActive(limits.RunningStatements)
	late.run("SELECT pg_advisory_unlock(1)")
	eventually(t, "a statement is shed", func() bool { return late.ask("SELECT count(*) FROM t") == "53000" })
	app.want("SELECT count(*) FROM pg_stat_activity", "57014")
	begun.want("INSERT INTO t VALUES (3); COMMIT", "COMMIT")
	late.want("SELECT current_user", "mdcc")
	late.want("SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE query LIKE '%generate_series%' AND pid <> pg_backend_pid()",
		fmt.Sprint(limits.RunningStatements))
	late.want("SELECT count(*) FROM t", "3")
}

func liveBytes() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc + m.StackInuse)
}

// BenchmarkIdleConnections reports the memory of 5,000 connections that have each run a query,
// with their clients' sockets.
func BenchmarkIdleConnections(b *testing.B) {
	const connections = 5000
	c := start(b, 1)
	for b.Loop() {
		before := liveBytes()
		for range connections {
			conn := connect(b, c.URL(""))
			conn.run("SELECT repeat(relname, 100) FROM pg_class")
			raw, err := conn.Hijack()
			check(b, err)
			socket := raw.Conn
			b.Cleanup(func() { _ = socket.Close() })
		}
		b.ReportMetric(float64(liveBytes()-before)/(1<<20), "MiB")
	}
}
