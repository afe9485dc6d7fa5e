package main

import (
	"context"
	"flag"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"mdcc/internal/dev/localcluster"
)

// A ledger is clients that commit without pause, and that allow no error. Each commit adds an entry,
// which has an index, and counts itself in a commutative total, so it spans several shards.
type ledger struct {
	cluster *localcluster.Cluster
	issued  atomic.Int64
}

var openingEntries = flag.Int64("ledger-entries", 3000, "how many rows the tests of reshaping start with, and so have to copy")

func newLedger(t *testing.T, c *localcluster.Cluster) *ledger {
	l := &ledger{cluster: c}
	conn := connect(t, c.URL(0))
	execute(t, conn, `
		CREATE TABLE entries (id bigint PRIMARY KEY, twice bigint UNIQUE);
		CREATE TABLE total (id int PRIMARY KEY, n bigint NOT NULL COMMUTATIVE CHECK (n >= 0));
		INSERT INTO total VALUES (1, 0)`)
	const batch = 20_000
	for had := int64(0); had < *openingEntries; had = l.issued.Load() {
		l.issued.Store(min(had+batch, *openingEntries))
		execute(t, conn, fmt.Sprintf("INSERT INTO entries SELECT i, 2 * i FROM generate_series(%d, %d) i; UPDATE total SET n = %[2]d", had+1, l.issued.Load()))
	}
	check(t, c.Settle(t.Context()))
	return l
}

// during runs a client on each of some nodes, from before work begins until each has committed after its end.
func (l *ledger) during(t *testing.T, nodes []int, work func()) {
	t.Helper()
	var clients sync.WaitGroup
	var done atomic.Bool
	defer clients.Wait()
	defer done.Store(true)
	for _, node := range nodes {
		conn := connect(t, l.cluster.URL(node))
		clients.Go(func() {
			for last := false; !last; {
				last = done.Load()
				sql := fmt.Sprintf("INSERT INTO entries VALUES (%d, 2 * %[1]d); UPDATE total SET n = n + 1 WHERE id = 1", l.issued.Add(1))
				if _, err := conn.Exec(context.Background(), sql); err != nil {
					t.Errorf("on node %d: %v", node, err)
					return
				}
			}
		})
	}
	work()
}

// expectOn checks that a node reads every commit, exactly once.
func (l *ledger) expectOn(t *testing.T, node int) {
	t.Helper()
	n := l.issued.Load()
	expect(t, connect(t, l.cluster.URL(node)+"&mdcc.read_mode=latest"),
		"SELECT count(*), sum(twice), (SELECT n FROM total WHERE id = 1) FROM entries", fmt.Sprintf("%d|%d|%[1]d", n, n*(n+1)))
}

// audit checks that of every node, and that the regions' copies are the same.
func (l *ledger) audit(t *testing.T, regions int) {
	t.Helper()
	nodes := l.cluster.Listed()
	check(t, l.cluster.Settle(t.Context()))
	for _, node := range nodes {
		l.expectOn(t, node)
	}
	contains(t, succeeds(t, "verify", "--config", l.cluster.ConfigFile(nodes[0])), fmt.Sprintf("\n%d copies", regions), ": 0 differ, and 0 were")
}
