package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"mdcc/internal/dev/localcluster"
)

func oneNode(t *testing.T, name string) string {
	t.Helper()
	port := freePorts(t, 2)
	return writeFile(t, "mdcc.toml", fmt.Sprintf("[[node]]\nname = %q\nregion = 'r'\npeer = %q\nsql = %q\n",
		name, localcluster.Loopback(port), localcluster.Loopback(port+1)))
}

func TestLoneNodeKeepsItsDataAndItsFolder(t *testing.T) {
	dir := t.TempDir()
	p, url, _ := startLone(t, dir)
	execute(t, connect(t, url), "CREATE TABLE t (id int PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	fails(t, "another process is using it", "start", "--dir", dir, "--sql", localcluster.Loopback(freePorts(t, 1)))
	check(t, p.Stop(syscall.SIGINT))
	fails(t, `it belongs to node "local", not "other"`, "start", "--dir", dir, "--config", oneNode(t, "other"), "--node", "other", "--insecure")

	p, url, _ = startLone(t, dir)
	execute(t, connect(t, url), "INSERT INTO t VALUES (2)")
	p.Kill()
	_, url, _ = startLone(t, dir)
	expect(t, connect(t, url), "SELECT id FROM t ORDER BY id", "1 2")
}

func TestBadStartsNameTheirCauseAndWriteNothing(t *testing.T) {
	port := freePorts(t, 6)
	taken, err := net.Listen("tcp", localcluster.Loopback(port+5))
	check(t, err)
	defer func() { _ = taken.Close() }()
	dir, file := filepath.Join(t.TempDir(), "data"), oneNode(t, "a")
	for want, args := range map[string][]string{
		"SQL on " + taken.Addr().String() + ": address already in use":  {"start", "--sql", taken.Addr().String()},
		"HTTP on " + taken.Addr().String() + ": address already in use": {"demo", "--port", strconv.Itoa(port)},

		"is not loopback":                   {"start", "--sql", ":" + strconv.Itoa(port)},
		"is not a host and port":            {"start", "--sql", "5433"},
		"has no [security] section":         {"start", "--config", file, "--node", "a"},
		`no node "b"; its nodes are a`:      {"start", "--config", file, "--node", "b"},
		"missing [node]":                    {"start", "--config", file},
		"no such file":                      {"start", "--config", file + "x", "--node", "a"},
		`line 2: unknown key "naem"`:        {"start", "--config", writeFile(t, "bad", "[[node]]\nnaem = 'a'"), "--node", "a"},
		"--log-format must be text or json": {"start", "--log-format", "xml"},
		"ports run from 1 to 65535":         {"demo", "--port", "65533"},
		"1 to 32 storage nodes, not 0":      {"demo", "--nodes-per-region", "0"},
		"1, 3, 5 or 7 regions, not 2":       {"demo", "--rtt", writeFile(t, "rtt", "region,a,b\na,0,1\nb,1,0\n")},
	} {
		fails(t, want, append(args, "--dir", dir)...)
		if _, err := os.Stat(dir); err == nil {
			t.Fatalf("%v made the data folder", args)
		}
	}
}

func TestCheck(t *testing.T) {
	schema := writeFile(t, "schema.sql", "\ufeffCREATE TABLE t (id int PRIMARY KEY, v int);\r\n")
	contains(t, succeeds(t, "check", schema, writeFile(t, "q.sql", "SELECT v, mdcc_txn_id() FROM t WHERE id = $1;")), "All 1 queries are bounded")
	out := fails(t, "2 of 3 queries", "check", schema, writeFile(t, "q.sql", "SELECT 1;\nSELECT id FROM t WHERE v = $1;\nSELECT w FROM t;"))
	contains(t, out, "q.sql:2: no static bound", `column "w" does not exist`)
	fails(t, "holds no query", "check", schema, schema)
}
