package schematest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A cluster has a connection to each region.
type cluster struct {
	*pgwiretest.Cluster
	t     testing.TB
	dbs   []*txn.DB
	conns []*pgx.Conn
}

func start(t testing.TB, regions int) *cluster { return serve(t, txntest.Cluster(t, regions)) }

func serve(t testing.TB, dbs []*txn.DB) *cluster { return serveWith(t, dbs, pgwire.Options{}) }

func serveWith(t testing.TB, dbs []*txn.DB, o pgwire.Options) *cluster {
	c := &cluster{Cluster: pgwiretest.Serve(t, dbs, o), t: t, dbs: dbs}
	for i := range dbs {
		c.conns = append(c.conns, c.connect(i))
	}
	return c
}

func (c *cluster) connect(region int) *pgx.Conn {
	conn, err := pgx.Connect(c.t.Context(), c.URL(c.dbs[region].Region())+" default_query_exec_mode=simple_protocol")
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

// try returns the SQLSTATE of a statement, or "" if it succeeds.
func try(ctx context.Context, conn *pgx.Conn, sql string) string {
	_, err := conn.Exec(ctx, sql)
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	} else if err != nil {
		return err.Error()
	}
	return ""
}

func (c *cluster) exec(region int, statements ...string) {
	c.t.Helper()
	for _, sql := range statements {
		if _, err := c.conns[region].Exec(c.t.Context(), sql); err != nil {
			c.t.Fatalf("%s: %v", sql, err)
		}
	}
}

func (c *cluster) fails(region int, sql, code string) {
	c.t.Helper()
	if got := try(c.t.Context(), c.conns[region], sql); got != code {
		c.t.Fatalf("%s: got %q, want %s", sql, got, code)
	}
}

// ask returns the one value of a query, as text.
func (c *cluster) ask(region int, sql string) (text string) {
	c.t.Helper()
	if err := c.conns[region].QueryRow(c.t.Context(), "SELECT coalesce(("+sql+")::text, 'NULL')").Scan(&text); err != nil {
		c.t.Fatalf("%s: %v", sql, err)
	}
	return text
}

// expect requires an answer in every region, once all have every commit.
func (c *cluster) expect(sql, want string) {
	c.t.Helper()
	c.Settle()
	for i := range c.conns {
		if got := c.ask(i, sql); got != want {
			c.t.Fatalf("%s in %s: got %s, want %s", sql, c.dbs[i].Region(), got, want)
		}
	}
}

func (c *cluster) await(region int, sql, want string) {
	c.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); c.ask(region, sql) != want; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("%s never gave %s", sql, want)
		}
	}
}

const faults = "SELECT string_agg(relation || ': ' || fault, '; ') FROM mdcc_verify"

// churn runs generated statements in every region until the function that it returns is called.
// That returns how many succeeded. Any SQLSTATE but those allowed fails the test.
func (c *cluster) churn(generate func(*rand.Rand) string, allowed ...string) (stop func() int64) {
	var work sync.WaitGroup
	var stopped atomic.Bool
	var succeeded atomic.Int64
	for i := range c.dbs {
		conn, random := c.connect(i), rand.New(rand.NewPCG(uint64(i), 0))
		work.Go(func() {
			for !stopped.Load() {
				sql := generate(random)
				if code := try(context.Background(), conn, sql); code == "" {
					succeeded.Add(1)
				} else if !slices.Contains(allowed, code) {
					c.t.Errorf("%s: %s", sql, code)
					return
				}
			}
		})
	}
	stop = func() int64 {
		stopped.Store(true)
		work.Wait()
		return succeeded.Load()
	}
	c.t.Cleanup(func() { stop() })
	return stop
}

// oneOf returns a generator that fills a random format with three random numbers below n.
func oneOf(n int, formats ...string) func(*rand.Rand) string {
	return func(r *rand.Rand) string {
		return fmt.Sprintf(formats[r.IntN(len(formats))]+" -- %[1]d %[2]d %[3]d", r.IntN(n), r.IntN(n), r.IntN(n))
	}
}
