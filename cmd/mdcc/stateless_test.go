package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/server/provision"
)

func TestANodeWithNoStorage(t *testing.T) {
	t.Parallel()
	port := freePorts(t, 12)
	s := initCluster(t, port)
	succeeds(t, "init", "--add", "--dir", s.dir, "a=127.0.0.1",
		"--peer-port", strconv.Itoa(port+9), "--sql-port", strconv.Itoa(port+10), "--http-port", strconv.Itoa(port+11))
	const name = "a.2"
	file := func(node string) string { return filepath.Join(provision.NodeDir(s.dir, node), provision.ConfigFile) }
	for _, path := range []string{file("a"), file("b"), file("c"), file(name), filepath.Join(s.dir, provision.ConfigFile)} {
		check(t, os.WriteFile(path, []byte(readFile(t, path)+"storage = false\n"), 0o600))
	}
	start := func() *localcluster.Process {
		return launch(t, "attached to a host", "start", "--config", file(name), "--node", name)
	}
	s.start(t, "a", "b", "c")
	p := start()
	s.nodes[name] = p
	s.awaitReady(t)
	url := strings.Replace(s.url("mdcc", s.password), fmt.Sprint("port=", port+3), fmt.Sprint("port=", port+10), 1)
	execute(t, connect(t, url), "CREATE TABLE t (id int PRIMARY KEY)", "INSERT INTO t SELECT generate_series(1, 100)")

	p.Kill()
	start()
	conn := connect(t, url)
	expect(t, conn, "SELECT count(*) FROM t", "100")
	contains(t, succeeds(t, s.operate("verify")...), "3 copies")
	s.nodes["a"].Kill()
	execute(t, conn, "INSERT INTO t VALUES (101)")
	expect(t, conn, "SELECT count(*), max(id) FROM t", "101|101")
	if _, err := os.Stat("mdcc-data"); err == nil {
		t.Error("it made a data folder")
	}
}
