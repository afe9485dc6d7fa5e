package clients

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/testkit/sqltest/outside"
)

const regions = 5

// firstPort is the first region's. The others follow it.
var firstPort int

func TestMain(m *testing.M) {
	if err := withDemo(m); err != nil {
		log.Fatal(err)
	}
}

func withDemo(m *testing.M) error {
	dir, err := os.MkdirTemp("", "mdcc-clients")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if out, err := exec.Command("go", "build", "-C", "../../..", "-o", dir, "./cmd/mdcc").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	firstPort = freePorts(regions + 1)
	demo := exec.Command(filepath.Join(dir, "mdcc"), "demo", "--empty", "--rtt", "none", "--dir", filepath.Join(dir, "data"), "--port", strconv.Itoa(firstPort))
	demo.Stderr, demo.SysProcAttr = os.Stderr, outside.Tied()
	if err := demo.Start(); err != nil {
		return err
	}
	defer func() { _, _ = demo.Process.Kill(), demo.Wait() }()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for region := 0; region < regions; {
		if conn, err := pgx.Connect(ctx, database{"mdcc", firstPort + region}.url()); err == nil {
			_, region = conn.Close(ctx), region+1
		} else if ctx.Err() != nil {
			return err
		}
		time.Sleep(20 * time.Millisecond)
	}
	m.Run()
	return nil
}

// freePorts returns the first of n free ports, below those that the kernel hands out.
func freePorts(n int) int {
	for {
		first, free := 20000+rand.IntN(10000), 0
		for port := first; port < first+n; port++ {
			if l, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port)); err == nil && l.Close() == nil {
				free++
			}
		}
		if free == n {
			return first
		}
	}
}

// database is a database as one region serves it.
type database struct {
	name string
	port int
}

var databases atomic.Int32

// newDatabase creates an empty database.
func newDatabase(t *testing.T) database {
	db := database{fmt.Sprint("shop", databases.Add(1)), firstPort}
	database{"mdcc", firstPort}.query(t, "CREATE DATABASE "+db.name)
	return db
}

func (db database) in(region int) database { return database{db.name, firstPort + region} }

func (db database) url() string {
	return fmt.Sprintf("postgres://mdcc@127.0.0.1:%d/%s?sslmode=disable", db.port, db.name)
}

// command returns a command that finds the database in its environment.
func (db database) command(t *testing.T, program string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), outside.Program(t, program), args...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "PG") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(cmd.Env, "PGHOST=127.0.0.1", fmt.Sprint("PGPORT=", db.port), "PGUSER=mdcc", "PGDATABASE="+db.name, "LC_ALL=C.UTF-8")
	return cmd
}

func (db database) run(t *testing.T, program string, args ...string) string {
	t.Helper()
	return outside.Output(t, db.command(t, program, args...))
}

// query returns the text of each value, with spaces between. It sees every region's commits.
func (db database) query(t *testing.T, sql string) string {
	t.Helper()
	conn := must(pgx.Connect(t.Context(), db.url()+"&mdcc.read_mode=latest"))(t)
	defer func() { check(t, conn.Close(t.Context())) }()
	var values []string
	for _, result := range must(conn.PgConn().Exec(t.Context(), sql).ReadAll())(t) {
		for _, row := range result.Rows {
			for _, value := range row {
				values = append(values, string(value))
			}
		}
	}
	return strings.Join(values, " ")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return v
	}
}

// expect compares a value by how it prints.
func expect(t *testing.T, what string, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); text != want {
		t.Errorf("%s: got %s, want %s", what, text, want)
	}
}

func readFile(t *testing.T, name string) string {
	t.Helper()
	return string(must(os.ReadFile(filepath.Join("testdata", name)))(t))
}
