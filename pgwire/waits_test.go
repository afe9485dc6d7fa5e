package pgwire_test

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/pgwire"
)

// runaway computes until it is stopped.
const runaway = "SELECT count(*) FROM generate_series(1, 1000000000000)"

// send sends a query and reads no answer.
func (c *client) send(sql string) {
	c.Frontend().Send(&pgproto3.Query{String: sql})
	check(c.t, c.Frontend().Flush())
}

// crowd connects some clients that each send a query.
func crowd(t *testing.T, url string, count int, sql string) (all []*client) {
	for range count {
		c := connect(t, url)
		c.send(sql)
		all = append(all, c)
	}
	return all
}

// awaitActive waits until so many other sessions are running a statement.
func (c *client) awaitActive(count int) {
	c.t.Helper()
	eventually(c.t, fmt.Sprintf("%d sessions are active", count), func() bool {
		return c.ask("SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND pid <> pg_backend_pid()") == strconv.Itoa(count)
	})
}

func TestWaitingStatementsHoldNoPlace(t *testing.T) {
	const waiters = limits.RunningStatements + 4
	for name, sql := range map[string]string{
		"a sleep":     "SELECT pg_sleep(600)",
		"a lock":      "SELECT pg_advisory_xact_lock(1)",
		"COPY's data": "COPY t FROM STDIN",
	} {
		t.Run(name, func(t *testing.T) {
			c := start(t, 1)
			bystander := connect(t, c.URL(""))
			bystander.run("CREATE TABLE t (a int); SELECT pg_advisory_lock(1)")
			crowd(t, c.URL(""), waiters, sql)
			bystander.awaitActive(waiters)
			bystander.want("INSERT INTO t VALUES (1) RETURNING a", "1")
			equal(t, "statements turned away", c.Servers[0].Shed(), 0)
		})
	}
}

func TestStatementEndsWhenItsClientLeaves(t *testing.T) {
	c := start(t, 1)
	bystander := connect(t, c.URL(""))
	bystander.run("CREATE TABLE t (a int); SELECT pg_advisory_lock(1)")
	var leavers []*client
	for _, sql := range []string{runaway, "SELECT pg_sleep(600)", "SELECT pg_advisory_lock(1)"} {
		conn := connect(t, c.URL(""))
		conn.send("INSERT INTO t VALUES (1); SELECT pg_advisory_lock_shared(2); " + sql)
		leavers = append(leavers, conn)
	}
	bystander.awaitActive(len(leavers))
	for _, conn := range leavers {
		conn.send("SELECT 'unread, before the end of the stream'")
		check(t, conn.Conn().Close())
	}
	eventually(t, "the sessions have ended", func() bool { return c.Servers[0].Connections() == 1 })
	bystander.want("SELECT count(*), pg_advisory_lock(2) FROM t", "0 ")
}

func TestCrowdTakesTurnsAtOneLock(t *testing.T) {
	const waiters = 200
	c := start(t, 1)
	holder := connect(t, c.URL(""))
	holder.run("CREATE TABLE turns (n int PRIMARY KEY); SELECT pg_advisory_lock(1)")
	crowd(t, c.URL(""), waiters, "SELECT pg_advisory_xact_lock(1); INSERT INTO turns SELECT count(*) FROM turns")
	eventually(t, "all are in line", func() bool {
		return holder.ask("SELECT count(*) FROM pg_locks WHERE NOT granted") == strconv.Itoa(waiters)
	})
	holder.run("SELECT pg_advisory_unlock(1)")
	holder.run("SELECT pg_advisory_lock(1)")
	holder.want("SELECT count(*) FROM turns", strconv.Itoa(waiters))
}

func TestEveryWaitForOtherRegionsEnds(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{CommitWait: 2 * time.Second})
	holder := connect(t, c.URL("us-east"))
	holder.run("CREATE SEQUENCE s; CREATE SEQUENCE other; SELECT pg_advisory_lock(1)")
	c.Settle()
	inLine := connect(t, c.URL("us-west")).later("SELECT pg_advisory_lock(1)")
	eventually(t, "one waits in line", func() bool { return holder.ask("SELECT count(*) FROM pg_locks") == "2" })
	nodes.Cut(0)
	answers := map[string]<-chan string{}
	wants := map[string]string{
		"SELECT count(nextval('s')) FROM generate_series(1, 10000000)": "57014",
		"SELECT pg_advisory_lock(2)":                                   "55P03",
		"SELECT pg_try_advisory_lock(3)":                               "55P03",
		"SET mdcc.read_mode = latest; SELECT count(*) FROM t":          "57014",
		"INSERT INTO t VALUES (1)":                                     "40003",
	}
	for sql := range wants {
		answers[sql] = connect(t, c.URL("us-west")).later(sql)
	}
	for sql, want := range wants {
		equal(t, sql, <-answers[sql], want)
	}
	equal(t, "the one in line", <-inLine, "55P03")
}
