//go:build long

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/generate"
	"mdcc/internal/version"
)

// release1 is the commit of the first release.
const release1 = "d3c07b4"

// buildRelease builds mdcc as it was at a commit of this repository.
func buildRelease(t *testing.T, commit string) (binary string) {
	dir := t.TempDir()
	archive, binary := filepath.Join(dir, "source.tar"), filepath.Join(dir, "mdcc")
	for _, argv := range [][]string{
		{"git", "-C", "../..", "archive", "-o", archive, commit},
		{"tar", "-xf", archive, "-C", dir},
		{"go", "build", "-C", dir, "-trimpath", "-o", binary, "./cmd/mdcc"},
	} {
		if out, err := exec.CommandContext(t.Context(), argv[0], argv[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", strings.Join(argv, " "), err, out)
		}
	}
	return binary
}

func TestUpgradeFromRelease1(t *testing.T) {
	old := buildRelease(t, release1)
	t.Run("a cluster, a node at a time", func(t *testing.T) { upgradeCluster(t, old) })
	t.Run("a store and a backup", func(t *testing.T) { upgradeStore(t, old) })
	t.Run("a stateless node", func(t *testing.T) { upgradeStateless(t, old) })
}

// A mixed cluster runs the old binary on the nodes that have not been upgraded.
type mixed struct {
	*localcluster.Cluster
	upgraded map[string]bool
}

func startMixed(t *testing.T, old string, shape []int, extra string) mixed {
	m, topology := mixed{upgraded: map[string]bool{}}, relay.FiveRegions()
	topology.Regions = topology.Regions[:len(shape)]
	var err error
	m.Cluster, err = localcluster.Start(t.Context(), localcluster.Options{
		Dir: t.TempDir(), Topology: topology, Shape: shape, Direct: true, Extra: extra,
		Command: func(args ...string) *exec.Cmd {
			if m.upgraded[args[slices.Index(args, "--node")+1]] {
				return command(args...)
			}
			return exec.Command(old, args...)
		},
	})
	check(t, err)
	t.Cleanup(func() { check(t, m.Close()) })
	return m
}

// replace restarts a node on this version, or on the old one.
func (m mixed) replace(t *testing.T, node int, upgraded bool) {
	check(t, m.Stop(node))
	m.upgraded[m.Members[node].Name] = upgraded
	check(t, m.Restart(node))
	check(t, m.AwaitAll(t.Context()))
}

func (m mixed) awaitFormat(t *testing.T, node int, want version.Format) {
	t.Helper()
	check(t, m.Nodes[node].Await(t.Context(), func(ctx context.Context) error {
		s, err := m.Status(ctx, node)
		if err == nil && version.Format(s.Format) != want {
			err = fmt.Errorf("format %d is in force, not %d", s.Format, want)
		}
		return err
	}))
}

// definitions are of every kind that is stored. The name of their schema stands for %[1]s.
const definitions = `
CREATE SCHEMA %[1]s; SET LOCAL search_path = %[1]s;
CREATE TYPE mood AS ENUM ('glad', 'sad');
CREATE DOMAIN qty AS int DEFAULT 1 CHECK (VALUE BETWEEN 1 AND 9);
CREATE TABLE t (id serial PRIMARY KEY, name varchar(9) CHECK (name NOT IN ('a', 'b')), m mood DEFAULT 'sad', q qty,
  at timestamptz DEFAULT '2020-01-02 03:04+09', stock int NOT NULL DEFAULT 1 COMMUTATIVE CHECK (stock >= 0));
CREATE UNIQUE INDEX ON t (lower(name)) WHERE m = 'sad';
CREATE VIEW v (label) AS SELECT name, m, q, stock FROM t JOIN (SELECT 1 AS q) one USING (q) WHERE at = '2020-01-01 18:04Z' AND m <> 'glad';
CREATE VIEW w AS SELECT v.*, 'today'::date > '2021-01-01' AS fresh, (SELECT count(*) > 0 FROM mdcc_regions) AS up FROM v WHERE label = 'First';
INSERT INTO t (name) VALUES ('First')`

func checkDefinitions(t *testing.T, url, schema, label string) {
	t.Helper()
	conn := connect(t, url+"&mdcc.read_mode=latest&search_path="+schema)
	expect(t, conn, "SELECT * FROM w", "First|"+label+"|1|1|t|t")
	refuses(t, conn, "INSERT INTO t (name) VALUES ('FIRST')", "23505")
	refuses(t, conn, "INSERT INTO t (name) VALUES ('a')", "23514")
	refuses(t, conn, "INSERT INTO t (q) VALUES (10)", "23514")
	refuses(t, conn, "UPDATE t SET stock = stock - 2", "23514")
	refuses(t, conn, "DROP TYPE mood", "2BP01")
	expect(t, conn, "INSERT INTO t DEFAULT VALUES RETURNING m, q, at", label+"|1|2020-01-01 18:04:00+00")
}

// Each change is made on an upgraded node, and breaks the text that an older one would read unless that is written again.
const renamings = `SET LOCAL search_path = %[1]s;
ALTER TABLE t RENAME m TO mm; ALTER TABLE t ADD label text; ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'; ALTER TABLE t RENAME mm TO m;
ALTER TABLE t RENAME stock TO left_over; ALTER TABLE t RENAME left_over TO stock`

func upgradeCluster(t *testing.T, old string) {
	m := startMixed(t, old, []int{2, 1, 1}, "")
	l, last := newLedger(t, m.Cluster), len(m.Nodes)-1
	execute(t, connect(t, m.URL(0)), fmt.Sprintf(definitions, "before"))
	replace := func(node int, upgraded bool) {
		check(t, m.Settle(t.Context()))
		others := slices.DeleteFunc(m.Listed(), func(other int) bool { return other == node })
		l.during(t, others, func() { m.replace(t, node, upgraded) })
	}

	replace(0, true)
	checkDefinitions(t, m.URL(0), "before", "sad")
	execute(t, connect(t, m.URL(0)), fmt.Sprintf(definitions, "during"), fmt.Sprintf(renamings, "before"))
	execute(t, connect(t, m.URL(last)+"&mdcc.read_mode=latest"), "ALTER TABLE during.t ADD CHECK (id > 0)", "ALTER TABLE during.t RENAME TO u", "ALTER TABLE during.u RENAME TO t")
	for _, node := range []int{0, last} {
		checkDefinitions(t, m.URL(node), "before", "blue")
		checkDefinitions(t, m.URL(node), "during", "sad")
	}
	compareViews(t, m.URL(0), m.URL(last))

	// Until the last node is upgraded, any can go back.
	replace(0, false)
	for node := range last {
		replace(node, true)
		m.awaitFormat(t, node, version.Format1)
	}
	replace(last, true)
	for node := range m.Nodes {
		m.awaitFormat(t, node, version.Newest)
	}
	l.during(t, m.Listed(), func() { execute(t, connect(t, m.URL(1)), fmt.Sprintf(renamings, "during")) })
	for node := range m.Nodes {
		checkDefinitions(t, m.URL(node), "before", "blue")
		checkDefinitions(t, m.URL(node), "during", "blue")
	}
	l.audit(t, 3)

	// Now the old binary refuses the store, and on an empty folder the others refuse it.
	check(t, m.Stop(last))
	m.upgraded[m.Members[last].Name] = false
	check(t, m.Restart(last))
	contains(t, fmt.Sprint(m.AwaitExit(last)), fmt.Sprint("its store has format ", version.Newest), "use a newer mdcc")
	check(t, os.RemoveAll(m.DataDir(last)))
	check(t, m.Restart(last))
	awaitLog(t, m.Nodes[last], fmt.Sprint("the cluster has moved to format ", version.Newest))
}

// compareViews stores random views from a node of each version, and reads them on both.
func compareViews(t *testing.T, urls ...string) {
	var sessions []*sqltest.Session
	for _, url := range urls {
		sessions = append(sessions, sqltest.Connect(t, url+"&mdcc.read_mode=latest"))
	}
	g := generate.New(1)
	statements := g.Schema()
	for range 10 {
		statements = append(statements, g.Write()...)
	}
	for _, s := range statements {
		sessions[0].Exec(s.SQL, sqltest.Options{Args: s.Args, Extended: len(s.Args) > 0})
	}
	withRows := 0
	for i := range 80 {
		create, read := g.View(fmt.Sprint("v", i))
		if sessions[i%2].Exec(create.SQL, sqltest.Options{}) != "CREATE VIEW\n" {
			continue
		}
		ours, theirs := sessions[0].Exec(read.SQL, sqltest.Options{SortRows: true}), sessions[1].Exec(read.SQL, sqltest.Options{SortRows: true})
		if ours != theirs {
			t.Errorf("%s\n---- here\n%s%v\n---- on the old version\n%s%v", create.SQL, ours, sessions[0].LastError, theirs, sessions[1].LastError)
		} else if strings.Count(ours, "\n") > 1 {
			withRows++
		}
	}
	if withRows < 10 {
		t.Errorf("only %d views had rows", withRows)
	}
}

func upgradeStore(t *testing.T, old string) {
	dir, port := t.TempDir(), freePorts(t, 2)
	data, backup := filepath.Join(dir, "data"), filepath.Join(dir, "backup")
	sql, http := localcluster.Loopback(port), localcluster.Loopback(port+1)
	p, err := localcluster.StartProcess(exec.Command(old, "start", "--dir", data, "--sql", sql, "--http", http), filepath.Join(dir, "log"))
	check(t, err)
	t.Cleanup(p.Kill)
	awaitLog(t, p, "msg=started")
	execute(t, connect(t, localcluster.URL(sql)), sampleSchema, fmt.Sprintf(definitions, "before"))
	check(t, exec.CommandContext(t.Context(), old, "backup", backup, "--url", "http://"+http).Run())
	p.Kill()

	restored := filepath.Join(dir, "restored")
	succeeds(t, "restore", backup, "--dir", restored)
	for _, dir := range []string{data, restored} {
		p, url, page := startLone(t, dir)
		checkDefinitions(t, url, "before", "sad")
		checkSample(t, url)
		execute(t, connect(t, url), fmt.Sprintf(renamings, "before"))
		succeeds(t, "backup", dir+".backup", "--url", page)
		check(t, p.Stop(syscall.SIGTERM))
		_, url, _ = startLone(t, dir)
		checkDefinitions(t, url, "before", "blue")
		out, _ := exec.CommandContext(t.Context(), old, "restore", dir+".backup", "--check").CombinedOutput()
		contains(t, string(out), "the format of a newer mdcc")
	}
}

func upgradeStateless(t *testing.T, old string) {
	sql := localcluster.Loopback(freePorts(t, 1))
	m := startMixed(t, old, []int{1}, fmt.Sprintf("[[node]]\nname = 'app'\nregion = 'us-west'\nsql = '%s'\nstorage = false\n", sql))
	p, err := localcluster.StartProcess(exec.Command(old, "start", "--insecure", "--config", m.ConfigFile(0), "--node", "app"), filepath.Join(t.TempDir(), "log"))
	check(t, err)
	t.Cleanup(p.Kill)
	awaitLog(t, p, "attached to a host")
	m.replace(t, 0, true)
	execute(t, connect(t, m.URL(0)), fmt.Sprintf(definitions, "during"))
	checkDefinitions(t, localcluster.URL(sql), "during", "sad")
	m.awaitFormat(t, 0, version.Format1)

	check(t, p.Stop(syscall.SIGTERM))
	launch(t, "attached to a host", "start", "--insecure", "--config", m.ConfigFile(0), "--node", "app")
	m.awaitFormat(t, 0, version.Newest)
	execute(t, connect(t, localcluster.URL(sql)), fmt.Sprintf(renamings, "during"))
	checkDefinitions(t, m.URL(0), "during", "blue")
}
