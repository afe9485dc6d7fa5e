package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
	"mdcc/internal/testkit/sqltest/outside"
)

func expectEverywhere(t *testing.T, c *localcluster.Cluster, query, want string) {
	t.Helper()
	for _, node := range c.Listed() {
		expect(t, connect(t, c.URL(node)+"&mdcc.read_mode=latest"), query, want)
	}
}

func TestFiveProcesses(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 5, "")
	execute(t, connect(t, c.URL(0)), `
		CREATE TABLE items (id int PRIMARY KEY, stock int NOT NULL COMMUTATIVE CHECK (stock >= 0), plain int);
		INSERT INTO items VALUES (1, 3, 0), (2, 0, 0)`)
	check(t, c.Settle(t.Context()))

	t.Run("a stock of 3 sells three times from psql", func(t *testing.T) {
		psql := outside.Program(t, "psql")
		for region, want := range []string{"UPDATE 1", "UPDATE 1", "UPDATE 1", "ERROR:  23514"} {
			out, _ := exec.CommandContext(t.Context(), psql, "-X", "-v", "VERBOSITY=verbose", c.URL(region),
				"-c", "UPDATE items SET stock = stock - 1 WHERE id = 1").CombinedOutput()
			contains(t, string(out), want)
		}
		expectEverywhere(t, c, "SELECT stock FROM items WHERE id = 1", "0")
	})

	t.Run("of two that read one value and change it, one commits", func(t *testing.T) {
		var conns [2][]*pgx.Conn
		for region := range 2 * len(c.Nodes) {
			conns[region%2] = append(conns[region%2], connect(t, c.URL(region/2)+"&mdcc.read_mode=latest"))
		}
		const rounds = 15
		for _, column := range []string{"plain", "stock"} {
			for round := range rounds {
				race(t, column, round, conns[0][round%5], conns[1][round/3])
			}
		}
		expectEverywhere(t, c, "SELECT plain, stock FROM items WHERE id = 2", fmt.Sprintf("%d|%[1]d", rounds))
	})

	t.Run("a wiped node rejoins, and every node restarts", func(t *testing.T) {
		execute(t, connect(t, c.URL(3)), "INSERT INTO items VALUES (3, 9, 9)")
		check(t, c.Kill(3))
		check(t, os.RemoveAll(c.DataDir(3)))
		check(t, c.Restart(3))
		check(t, c.AwaitAll(t.Context()))
		for region := range c.Nodes {
			check(t, c.Kill(region))
		}
		for region := range c.Nodes {
			check(t, c.Restart(region))
		}
		check(t, c.AwaitAll(t.Context()))
		expectEverywhere(t, c, "SELECT stock, plain FROM items WHERE id = 3", "9|9")
		expect(t, connect(t, c.URL(1)), "SELECT count(*), max(name) FILTER (WHERE local) FROM mdcc_nodes WHERE live", "5|us-east")
	})
}

// race has two transactions read a column's value, add one to it, and commit at once.
func race(t *testing.T, column string, value int, conns ...*pgx.Conn) {
	t.Helper()
	for _, conn := range conns {
		execute(t, conn, "BEGIN")
		expect(t, conn, "SELECT "+column+" FROM items WHERE id = 2", fmt.Sprint(value))
		execute(t, conn, fmt.Sprintf("UPDATE items SET %s = %d WHERE id = 2", column, value+1))
	}
	codes := make([]string, len(conns))
	var committing sync.WaitGroup
	for i, conn := range conns {
		committing.Go(func() {
			_, err := conn.Exec(t.Context(), "COMMIT")
			codes[i] = sqlstate(err)
		})
	}
	committing.Wait()
	slices.Sort(codes)
	if !slices.Equal(codes, []string{"", "40001"}) {
		t.Fatalf("%s at %d: the commits were answered %q", column, value, codes)
	}
}

func TestRollingRestartFailsNoCommitElsewhere(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, "")
	execute(t, connect(t, c.URL(0)), "CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL COMMUTATIVE); INSERT INTO t VALUES (1, 0)")
	const increment = "UPDATE t SET n = n + 1 WHERE id = 1"
	var commits atomic.Int64
	for stopping := range c.Nodes {
		check(t, c.Settle(t.Context()))
		var load sync.WaitGroup
		var done atomic.Bool
		for _, region := range []int{(stopping + 1) % 3, (stopping + 2) % 3} {
			conn := connect(t, c.URL(region))
			load.Go(func() {
				for ; !done.Load(); commits.Add(1) {
					if _, err := conn.Exec(t.Context(), increment); err != nil {
						t.Errorf("region %d, while %d restarted: %v", region, stopping, err)
						return
					}
				}
			})
		}
		// A transaction that is open when the signal comes gets to commit.
		open := connect(t, c.URL(stopping))
		execute(t, open, "BEGIN", increment)
		stopped := make(chan error)
		go func() { stopped <- c.Stop(stopping) }()
		awaitLog(t, c.Nodes[stopping], "stopping once")
		execute(t, open, "COMMIT")
		commits.Add(1)
		check(t, <-stopped)
		check(t, c.Restart(stopping))
		check(t, c.AwaitAll(t.Context()))
		done.Store(true)
		load.Wait()
	}
	expectEverywhere(t, c, "SELECT n FROM t", fmt.Sprint(commits.Load()))
}

func TestWebhookOutlivesItsCoordinator(t *testing.T) {
	t.Parallel()
	var open atomic.Bool
	refused, taken := make(chan string, 100), make(chan string, 100)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if open.Load() {
			taken <- string(body)
			return
		}
		w.WriteHeader(http.StatusServiceUnavailable)
		refused <- string(body)
	}))
	defer receiver.Close()
	next := func(bodies <-chan string) string {
		select {
		case body := <-bodies:
			return body
		case <-time.After(time.Minute):
			return "nothing"
		}
	}
	secret := writeFile(t, "secret", "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIz\r\n")
	c := startShape(t, []int{1, 2, 2}, fmt.Sprintf("[[webhook]]\nname = 'shop'\nurl = '%s'\nsecret_file = '%s'\n", receiver.URL, secret))
	conn := connect(t, c.URL(0))
	execute(t, conn, "CREATE TABLE t (id int PRIMARY KEY)", "SET mdcc.webhook = shop", "SET mdcc.tag = 'order 7'", "INSERT INTO t VALUES (1)")
	contains(t, next(refused), `"outcome":"committed"`)
	expect(t, conn, "SELECT webhook, outcome FROM mdcc_webhooks", "shop|committed")
	c.Network.SetRegion(0, relay.Silent)
	check(t, c.Kill(0))
	open.Store(true)
	contains(t, next(taken), `"outcome":"committed"`, `"tag":"order 7"`)
}
