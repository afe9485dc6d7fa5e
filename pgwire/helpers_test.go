package pgwire_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

// patience bounds a wait for what must happen. It measures nothing.
const patience = time.Minute

var regions = []string{"us-west", "us-east", "ireland", "singapore", "tokyo"}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t testing.TB, regions int) *pgwiretest.Cluster {
	return pgwiretest.Start(t, regions, pgwire.Options{})
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// A client is a connection whose answers are short strings.
type client struct {
	*pgconn.PgConn
	t             testing.TB
	failure       *pgconn.PgError // the latest
	notices       []*pgconn.Notice
	notifications []*pgconn.Notification
}

func connect(t testing.TB, url string) *client {
	t.Helper()
	c, err := dial(t, url)
	check(t, err)
	return c
}

func dial(t testing.TB, url string) (*client, error) {
	config, err := pgconn.ParseConfig(url)
	check(t, err)
	c := &client{t: t}
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) { c.notices = append(c.notices, n) }
	config.OnNotification = func(_ *pgconn.PgConn, n *pgconn.Notification) { c.notifications = append(c.notifications, n) }
	c.PgConn, err = pgconn.ConnectConfig(t.Context(), config)
	if err == nil {
		t.Cleanup(c.close)
	}
	return c, err
}

func (c *client) close() { _ = c.Close(context.Background()) }

// code returns an error's SQLSTATE, or else its text.
func code(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	} else if err != nil {
		return err.Error()
	}
	return ""
}

// ask returns the SQLSTATE of a query that fails, or else its last statement's rows or tag.
func (c *client) ask(sql string) string {
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	defer cancel()
	results, err := c.Exec(ctx, sql).ReadAll()
	if err != nil {
		c.failure, _ = errors.AsType[*pgconn.PgError](err)
		return code(err)
	}
	last := results[len(results)-1]
	var cells []string
	for _, row := range last.Rows {
		for _, cell := range row {
			cells = append(cells, string(cell))
		}
	}
	if cells == nil {
		return last.CommandTag.String()
	}
	return strings.Join(cells, " ")
}

func (c *client) want(sql, want string) {
	c.t.Helper()
	if got := c.ask(sql); got != want {
		c.t.Fatalf("%.200s: got %q, want %q (last error: %+v)", sql, got, want, c.failure)
	}
}

// run runs a query that must succeed.
func (c *client) run(sql string) {
	c.t.Helper()
	if _, err := c.Exec(c.t.Context(), sql).ReadAll(); err != nil {
		c.t.Fatalf("%.200s: %v", sql, err)
	}
}

// later sends a query that may wait, and returns where its answer will be.
func (c *client) later(sql string) <-chan string {
	answer := make(chan string, 1)
	go func() { answer <- c.ask(sql) }()
	return answer
}

// cancelUntil sends cancel requests until there is an answer, since one that comes early does nothing.
func (c *client) cancelUntil(answer <-chan string) string {
	for {
		check(c.t, c.CancelRequest(c.t.Context()))
		select {
		case got := <-answer:
			return got
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
