package pgwire_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/catalog"
	"mdcc/catalog/system"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/sql/types"
)

func TestLogin(t *testing.T) {
	var ready atomic.Bool
	c := pgwiretest.Start(t, 1, pgwire.Options{Ready: func(context.Context) error {
		if !ready.Load() {
			return errors.New("waiting for the other nodes")
		}
		return nil
	}})
	_, err := dial(t, c.URL(""))
	equal(t, "before it is ready", code(err), "57P03")
	ready.Store(true)
	for settings, want := range map[string]string{
		"dbname=none": "3D000", "user=none": "28000", "nothing=1": "42704", "mdcc.slo=soon": "22023", "options=-x": "42601",
		"replication=database": "0A000", "sslmode=prefer": "", "max_protocol_version=3.2": "",
	} {
		_, err := dial(t, c.URL("")+" "+settings)
		equal(t, settings, code(err), want)
	}
	conn := connect(t, c.URL("")+` timezone=Asia/Tokyo options='-c mdcc.slo=5s --app.note=two\\ words'`)
	conn.want("SET mdcc.slo = 0; RESET ALL; SELECT current_setting('mdcc.slo'), current_setting('app.note')", "5s two words")
	equal(t, "TimeZone", conn.ParameterStatus("TimeZone"), "Asia/Tokyo")
	conn.want("SELECT pg_backend_pid()", fmt.Sprint(conn.PID()))
}

func TestMaintenanceDatabase(t *testing.T) {
	c := pgwiretest.Start(t, 1, pgwire.Options{})
	url := c.URL("") + " dbname=postgres"
	conn := connect(t, url)
	conn.want("SELECT current_database(), datname FROM pg_stat_activity WHERE pid = pg_backend_pid()", "mdcc mdcc")
	conn.run("CREATE ROLE ann LOGIN; REVOKE CONNECT ON DATABASE mdcc FROM PUBLIC")
	_, err := dial(t, url+" user=ann")
	equal(t, "without the privilege", code(err), "42501")
	conn.run("CREATE DATABASE postgres")
	connect(t, url).want("SELECT current_database()", "postgres")
}

// farewell reads until the server closes the connection, and returns the last thing that it said.
func farewell(t testing.TB, conn net.Conn, frontend *pgproto3.Frontend) string {
	t.Helper()
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	last := ""
	for {
		m, err := frontend.Receive()
		if e, ok := errors.AsType[net.Error](err); ok && e.Timeout() {
			t.Fatal("the connection stayed open")
		} else if err != nil {
			return last
		}
		last = render(m)
	}
}

func (c *client) farewell() string { return farewell(c.t, c.Conn(), c.Frontend()) }

func TestBadBytesEndOnlyTheirConnection(t *testing.T) {
	c := pgwiretest.Start(t, 1, pgwire.Options{LoginTime: time.Second})
	bystander := connect(t, c.URL(""))
	for text, want := range map[string]string{
		"GET / HTTP/1.1\r\nHost: x\r\n\r\n":                "fatal 08P01",
		"\x00\x00\x00\x08\x00\x04\x00\x00":                 "fatal 0A000",
		"\x00\x00\x00\x0f\x00\x03\x00\x00user\x00\x00\x00": "fatal 28000",
		"\x00\x00\x00\x20\x00\x03\x00\x00user\x00":         "", // it never finishes, so its time to log in ends
	} {
		conn, err := net.DialTCP("tcp", nil, c.Addrs[0])
		check(t, err)
		_, err = conn.Write([]byte(text))
		check(t, err)
		equal(t, fmt.Sprintf("%q", text), farewell(t, conn, pgproto3.NewFrontend(conn, io.Discard)), want)
		check(t, conn.Close())
	}
	for text, want := range map[string]string{
		"Q\x7f\xff\xff\xff":  "fatal 54000",
		"Q\x00\x00\x00\x01":  "fatal 08P01",
		"?\x00\x00\x00\x04":  "fatal 08P01",
		"Q\x00\x00\x00\x05x": "fatal 08P01",
		"B\x00\x00\x00\x10\x00\x00\x00\x00\x00\x01\xff\xff\xff\xf0\x00\x00": "fatal 08P01",
	} {
		conn := hijack(t, c.URL("")).Conn
		_, err := conn.Write([]byte(text))
		check(t, err)
		equal(t, fmt.Sprintf("%q", text), farewell(t, conn, pgproto3.NewFrontend(conn, io.Discard)), want)
	}
	bystander.want("SELECT 1", "1")
}

func TestAPanicEndsOnlyItsQuery(t *testing.T) {
	broken := system.View{
		Name: "broken", Columns: []types.Field{{Name: "a", Type: types.Int4}},
		Rows: func(*catalog.Scope) ([]catalog.Row, error) { panic("a bug") },
	}
	conn := connect(t, pgwiretest.Start(t, 1, pgwire.Options{Views: []system.View{broken}, Logger: slog.New(slog.DiscardHandler)}).URL(""))
	conn.run("CREATE TABLE t (a int PRIMARY KEY)")
	conn.want("INSERT INTO t VALUES (1); SELECT * FROM broken", "XX000")
	conn.run("BEGIN; INSERT INTO t VALUES (2); SAVEPOINT s")
	conn.want("INSERT INTO t SELECT a FROM broken", "XX000")
	conn.want("ROLLBACK TO s; COMMIT; SELECT a FROM t", "2")
}

func TestCancelAndTerminate(t *testing.T) {
	c := start(t, 1)
	conn, other := connect(t, c.URL("")), connect(t, c.URL(""))
	equal(t, "a sleep", conn.cancelUntil(conn.later("SELECT pg_sleep(60)")), "57014")
	equal(t, "a long query", conn.cancelUntil(conn.later("SELECT count(*) FROM generate_series(1, 1e6::int), generate_series(1, 1e6::int) b")), "57014")
	check(t, conn.CancelRequest(t.Context()))
	conn.want("SELECT 1", "1")

	// A COPY that waits for its client can be stopped too.
	conn.run("CREATE TABLE t (a int); SET statement_timeout = 50")
	conn.Frontend().Send(&pgproto3.Query{String: "COPY t FROM STDIN"})
	check(t, conn.Frontend().Flush())
	for _, want := range []string{"CopyInResponse", "error 57014 in COPY t, line 1"} {
		m, err := conn.ReceiveMessage(t.Context())
		check(t, err)
		equal(t, "COPY", render(m), want)
	}
	other.want(fmt.Sprintf("SELECT pg_terminate_backend(%d), pg_cancel_backend(0)", conn.PID()), "t f")
	equal(t, "terminated", conn.farewell(), "fatal 57P01")
}

func TestIdleTimeouts(t *testing.T) {
	c := start(t, 1)
	for sql, want := range map[string]string{
		"SET idle_session_timeout = 10":                       "fatal 57P05",
		"SET idle_in_transaction_session_timeout = 10; BEGIN": "fatal 25P03",
	} {
		conn := connect(t, c.URL(""))
		conn.run(sql)
		equal(t, sql, conn.farewell(), want)
	}
}

func TestATransactionThatStaysOpenLosesItsSnapshot(t *testing.T) {
	c := pgwiretest.Start(t, 1, pgwire.Options{TransactionAge: time.Second})
	idle, old := connect(t, c.URL("")), connect(t, c.URL(""))
	idle.want("SELECT 1", "1")
	old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; CREATE TABLE t (a int)")
	equal(t, "the old transaction", old.farewell(), "fatal 72000")
	idle.want("SELECT to_regclass('t') IS NULL", "t")
}

func TestShutdownLetsTransactionsFinish(t *testing.T) {
	c := start(t, 1)
	idle, working, stuck := connect(t, c.URL("")), connect(t, c.URL("")), connect(t, c.URL(""))
	working.run("CREATE TABLE t (a int); COMMIT; BEGIN; INSERT INTO t VALUES (1)")
	stuck.run("BEGIN")
	// This one never reads its answer.
	deaf := hijack(t, c.URL("")).Frontend
	deaf.Send(&pgproto3.Query{String: "SELECT repeat('x', 10000) FROM generate_series(1, 1000000)"})
	check(t, deaf.Flush())
	_, err := deaf.Receive()
	check(t, err)

	ctx, stopWaiting := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- c.Servers[0].Shutdown(ctx) }()
	equal(t, "an idle session", idle.farewell(), "fatal 57P01")
	if _, err := dial(t, c.URL("")); err == nil || !strings.Contains(err.Error(), "refused") {
		t.Errorf("a new connection got %v", err)
	}
	working.want("INSERT INTO t VALUES (2)", "INSERT 0 1")
	working.want("COMMIT", "COMMIT")
	equal(t, "after its commit", working.farewell(), "fatal 57P01")
	stopWaiting()
	equal(t, "an open transaction", stuck.farewell(), "fatal 57P01")
	equal(t, "Shutdown", <-stopped, context.Canceled)
}
