package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/server/certs"
	"mdcc/internal/server/provision"
)

// A secured is three nodes as mdcc init sets them up.
type secured struct {
	dir, data, password string
	port                int // the peers' three, then SQL's, then HTTP's
	nodes               map[string]*localcluster.Process
}

func initCluster(t *testing.T, port int) *secured {
	s := &secured{dir: filepath.Join(t.TempDir(), "cluster"), data: t.TempDir(), port: port, nodes: map[string]*localcluster.Process{}}
	succeeds(t, "init", "--dir", s.dir, "--days", "2", "a=127.0.0.1", "b=127.0.0.1", "c=127.0.0.1",
		"--peer-port", strconv.Itoa(port), "--sql-port", strconv.Itoa(port+3), "--http-port", strconv.Itoa(port+6))
	text, err := os.ReadFile(filepath.Join(s.dir, "password"))
	check(t, err)
	s.password = strings.TrimSpace(string(text))
	return s
}

func (s *secured) as(node string, command ...string) []string {
	return append(command, "--config", filepath.Join(provision.NodeDir(s.dir, node), "mdcc.toml"), "--node", node, "--dir", filepath.Join(s.data, node))
}

func (s *secured) start(t *testing.T, nodes ...string) {
	for _, node := range nodes {
		s.nodes[node] = launch(t, "started", s.as(node, "start", "--log-format", "json")...)
	}
}

func (s *secured) operate(command ...string) []string {
	return append(command, "--config", filepath.Join(s.dir, "mdcc.toml"), "--password-file", filepath.Join(s.dir, "password"))
}

func (s *secured) awaitReady(t *testing.T) {
	check(t, s.nodes["a"].Await(t.Context(), func(context.Context) error {
		_, err := run(t, s.operate("status")...)
		return err
	}))
}

func (s *secured) url(user, password string) string {
	return fmt.Sprintf("host=127.0.0.1 port=%d user=%s password='%s' dbname=mdcc sslmode=verify-full sslrootcert='%s'",
		s.port+3, user, password, filepath.Join(s.dir, "ca.crt"))
}

func TestSecureCluster(t *testing.T) {
	s := initCluster(t, freePorts(t, 9))
	check(t, filepath.Walk(s.dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	fails(t, "never overwritten", "init", "--dir", s.dir, "a=127.0.0.1")
	fails(t, `the certificate is for node "a", not "b"`, append(s.as("a", "start"), "--node", "b")...)

	// A node of another authority, with the right name and address, is not let in.
	s.start(t, "a", "b")
	stranger := initCluster(t, s.port)
	stranger.start(t, "c")
	awaitLog(t, s.nodes["a"], "unknown authority")
	contains(t, fails(t, "has not joined its cluster yet", s.operate("status")...), "unknown")
	stranger.nodes["c"].Kill()
	s.start(t, "c")
	s.awaitReady(t)

	conn := connect(t, s.url("mdcc", s.password))
	execute(t, conn, "CREATE TABLE t (id int PRIMARY KEY)", "CREATE ROLE viewer LOGIN PASSWORD 'look'")
	for url, want := range map[string]string{s.url("mdcc", "wrong"): "28P01", s.url("mdcc", s.password) + " sslmode=disable": "28000"} {
		if _, err := pgx.Connect(t.Context(), url); sqlstate(err) != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	roots, err := certs.Roots(filepath.Join(s.dir, "ca.crt"))
	check(t, err)
	for _, c := range []struct{ login, path, want string }{
		{"", "/healthz", "200"}, {"", "/readyz", "200"}, {"", "/", "401"}, {"", "/metrics", "401"}, {"", "/admin/a/backup", "401"},
		{"viewer:wrong@", "/status.json", "401"}, {"viewer:look@", "/status.json", "200"}, {"viewer:look@", "/admin/a/backup", "403"},
		{"viewer:look@", "/demo/cut", "404"},
	} {
		url := "https://" + c.login + localcluster.Loopback(s.port+6) + c.path
		if got := fetch(t, &tls.Config{RootCAs: roots}, "GET", url); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %s, want %s", url, got, c.want)
		}
	}

	// Running nodes take up new certificates, and a peer that restarts is let in with its own.
	contains(t, succeeds(t, s.operate("status")...), "The certificate of a is valid only until")
	succeeds(t, "renew", "--dir", s.dir)
	if out := succeeds(t, s.operate("status")...); strings.Contains(out, "certificate") {
		t.Fatal(out)
	}
	check(t, s.nodes["b"].Stop(syscall.SIGTERM))
	s.start(t, "b")
	s.awaitReady(t)
	execute(t, conn, "INSERT INTO t VALUES (1)")

	// A node that is added later gets a certificate of the same authority, and only a superuser can let it in.
	port, file := freePorts(t, 3), filepath.Join(provision.NodeDir(s.dir, "c"), "mdcc.toml")
	oldFile := readFile(t, file)
	contains(t, succeeds(t, "init", "--add", "--dir", s.dir, "b=127.0.0.1",
		"--peer-port", strconv.Itoa(port), "--sql-port", strconv.Itoa(port+1), "--http-port", strconv.Itoa(port+2)), "--node b.2 ")
	s.start(t, "b.2")
	awaitLog(t, s.nodes["b.2"], "not a member, until mdcc reshape adds it")
	fails(t, "only a superuser", append(s.operate("reshape"), "--user", "viewer", "--password-file", writeFile(t, "password", "look"))...)
	contains(t, succeeds(t, s.operate("reshape")...), "Adding b.2 to b.", "Done.")
	s.awaitReady(t)
	expect(t, connect(t, s.url("mdcc", s.password)+" port="+strconv.Itoa(port+1)), "SELECT id FROM t", "1")

	// A node on its old file refuses SQL, but still checks an operator's login, to say why and to give a backup.
	check(t, s.nodes["c"].Stop(syscall.SIGTERM))
	check(t, os.WriteFile(file, []byte(oldFile), 0o600))
	s.start(t, "c")
	awaitLog(t, s.nodes["c"], "its file disagrees")
	fails(t, `the cluster has "b.2" in "b", which the file lacks`, s.operate("status")...)
	rescue := s.operate("backup", filepath.Join(t.TempDir(), "rescue"), "--node", "c", "--local")
	fails(t, "refused the login", append(rescue, "--password-file", writeFile(t, "password", "wrong"))...)
	succeeds(t, rescue...)

	if log := s.nodes["a"].Log(); strings.Contains(log, s.password) || strings.Contains(log, "SCRAM-SHA") {
		t.Fatalf("the log holds a secret:\n%s", log)
	}
}
