package main

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/limits"
)

// TestLimitsHoldUnderAMemoryCap has the kernel refuse the node more than 2 GiB, and asks it for far more.
func TestLimitsHoldUnderAMemoryCap(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts a Go heap against ulimit -d")
	}
	addr := localcluster.Loopback(freePorts(t, 1))
	node := command("start", "--dir", t.TempDir(), "--sql", addr)
	capped := exec.Command("sh", append([]string{"-c", `ulimit -d 2097152 && exec "$@"`, "sh"}, node.Args...)...)
	capped.Env = append(node.Env, "GOMEMLIMIT=700MiB")
	p, err := localcluster.StartProcess(capped, filepath.Join(t.TempDir(), "log"))
	check(t, err)
	t.Cleanup(p.Kill)
	awaitLog(t, p, "msg=started")
	url := localcluster.URL(addr) + "&mdcc.bounds=off"
	bystander := connect(t, url)
	execute(t, bystander, "CREATE TABLE t (id int PRIMARY KEY, body text)", "CREATE TABLE k (key text PRIMARY KEY)", "INSERT INTO t VALUES (0, 'kept')")

	const wide = "SELECT i, repeat('x', 10000) || i FROM generate_series(1, 100000000) i"
	for _, c := range []struct {
		sql     string
		clients int
		codes   []string
	}{
		{wide + " ORDER BY 2", 16, []string{"53200"}},
		{"SELECT DISTINCT * FROM (" + wide + ") w OFFSET 100000000", 16, []string{"53200"}},
		{"INSERT INTO t " + wide, 8, []string{"53200", "54000"}},
		{"SELECT string_agg(repeat('x', 10000), '') FROM generate_series(1, 100000000)", 32, []string{"53200", "54000"}},
		{"SELECT json_agg(w) FROM (" + wide + ") w", 16, []string{"53200", "54000"}},
		{"SELECT array_agg(i) FROM generate_series(1, 100000000) i", 16, []string{"53200", "54000"}},
		{"SELECT repeat('x', 2000000000)", 8, []string{"53200", "54000"}},
		{"SELECT 10 ^ 1000000000::numeric", 8, []string{"53200", "22003"}},
		{"INSERT INTO k VALUES (repeat('x', 20000))", 8, []string{"53200", "54000"}},
		{"SELECT " + strings.Repeat("1,", limits.QueryBytes/2-8) + "1", 4, []string{"53200", "54000"}},
	} {
		var clients sync.WaitGroup
		for range c.clients {
			conn := connect(t, url)
			clients.Go(func() {
				if _, err := conn.Exec(t.Context(), c.sql); !slices.Contains(c.codes, sqlstate(err)) {
					t.Errorf("%.80s: got %v, want one of %v", c.sql, err, c.codes)
				}
			})
		}
		clients.Wait()
		if !p.Running() {
			t.Fatalf("the node died:\n%.2000s", p.Log())
		}
	}
	expect(t, bystander, "SELECT body FROM t WHERE id = 0", "kept")
}
