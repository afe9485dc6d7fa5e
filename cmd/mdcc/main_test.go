package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
)

// beMain makes the test binary run as mdcc, which spares the tests a second link.
const beMain = "MDCC_TEST_BE_MAIN"

func TestMain(m *testing.M) {
	if os.Getenv(beMain) != "" {
		main()
		return
	}
	m.Run()
}

func command(args ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], args...)
	cmd.Env = append(os.Environ(), beMain+"=1")
	return cmd
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Fatalf("no %q in:\n%s", want, text)
		}
	}
}

// run runs a command that ends by itself, in this process, and returns what it printed.
func run(t *testing.T, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var out strings.Builder
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(t.Output())
	err := root.ExecuteContext(ctx)
	return out.String(), err
}

func succeeds(t *testing.T, args ...string) string {
	t.Helper()
	out, err := run(t, args...)
	if err != nil {
		t.Fatalf("mdcc %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return out
}

func fails(t *testing.T, want string, args ...string) string {
	t.Helper()
	out, err := run(t, args...)
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("mdcc %s: got %v, want %s\n%s", strings.Join(args, " "), err, want, out)
	}
	return out
}

// launch starts a server, and waits until its log has the given text.
func launch(t *testing.T, ready string, args ...string) *localcluster.Process {
	t.Helper()
	p, err := localcluster.StartProcess(command(args...), filepath.Join(t.TempDir(), "log"))
	check(t, err)
	t.Cleanup(p.Kill)
	awaitLog(t, p, ready)
	return p
}

func awaitLog(t *testing.T, p *localcluster.Process, text string) {
	t.Helper()
	check(t, p.Await(t.Context(), func(context.Context) error {
		if !strings.Contains(p.Log(), text) {
			return fmt.Errorf("no %q yet", text)
		}
		return nil
	}))
}

func freePorts(t *testing.T, n int) int {
	t.Helper()
	port, err := localcluster.FreePorts(t.Context(), n)
	check(t, err)
	return port
}

// startLone starts a lone node, and returns its connection string and its status page.
func startLone(t *testing.T, dir string) (p *localcluster.Process, url, page string) {
	t.Helper()
	port := freePorts(t, 2)
	sql, http := localcluster.Loopback(port), localcluster.Loopback(port+1)
	return launch(t, "msg=started", "start", "--dir", dir, "--sql", sql, "--http", http), localcluster.URL(sql), "http://" + http
}

// startCluster starts the first of the five regions, at a tenth of their distances.
func startCluster(t *testing.T, regions int, extra string) *localcluster.Cluster {
	t.Helper()
	return startShape(t, slices.Repeat([]int{1}, regions), extra)
}

// startShape is startCluster with the given number of nodes in each region, which may be none.
func startShape(t *testing.T, shape []int, extra string) *localcluster.Cluster {
	t.Helper()
	topology := relay.FiveRegions()
	topology.Regions = topology.Regions[:len(shape)]
	for _, row := range topology.RoundTrips {
		for i := range row {
			row[i] /= 10
		}
	}
	c, err := localcluster.Start(t.Context(), localcluster.Options{
		Command: command, Dir: t.TempDir(), Topology: topology, Shape: shape, Jitter: 2 * time.Millisecond, Extra: extra,
	})
	check(t, err)
	t.Cleanup(func() { check(t, c.Close()) })
	return c
}

func connect(t testing.TB, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func execute(t testing.TB, conn *pgx.Conn, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		if _, err := conn.Exec(t.Context(), sql); err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
	}
}

// expect checks a query's rows, written as psql -At would with a space between them.
func expect(t *testing.T, conn *pgx.Conn, query, want string) {
	t.Helper()
	check(t, compareRows(t.Context(), conn, query, want))
}

// awaitRows is expect for an answer that takes a while to come. It gives up if the process exits.
func awaitRows(t *testing.T, p *localcluster.Process, conn *pgx.Conn, query, want string) {
	t.Helper()
	check(t, p.Await(t.Context(), func(ctx context.Context) error { return compareRows(ctx, conn, query, want) }))
}

func compareRows(ctx context.Context, conn *pgx.Conn, query, want string) error {
	result := conn.PgConn().ExecParams(ctx, query, nil, nil, nil, nil).Read()
	var rows []string
	for _, row := range result.Rows {
		var cells []string
		for _, cell := range row {
			cells = append(cells, string(cell))
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	if got := strings.Join(rows, " "); got != want || result.Err != nil {
		return errors.Join(fmt.Errorf("%s: got %q, want %q", query, got, want), result.Err)
	}
	return nil
}

// sqlstate returns an error's code, or else its text, or "" for nil.
func sqlstate(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	} else if err != nil {
		return err.Error()
	}
	return ""
}

func refuses(t *testing.T, conn *pgx.Conn, sql, code string) {
	t.Helper()
	if _, err := conn.Exec(t.Context(), sql); sqlstate(err) != code {
		t.Fatalf("%s: got %v, want %s", sql, err, code)
	}
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
