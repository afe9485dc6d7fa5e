// Package postgres starts a private PostgreSQL 15 for tests to compare against.
package postgres

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/testkit/sqltest/outside"
)

// Server is a PostgreSQL in the C locale and UTC, with a superuser mdcc. It listens only on a Unix
// socket in its own folder.
type Server struct{ dir string }

// Start starts a server that lives as long as the test. Without PostgreSQL 15 it skips the test,
// or fails it if CI is "true".
func Start(t testing.TB) *Server {
	t.Helper()
	if !strings.Contains(outside.Output(t, exec.Command(outside.Program(t, "postgres"), "--version")), ") 15.") {
		outside.Missing(t, "PostgreSQL 15")
	}
	dir, attributes := outside.Unprivileged(t)
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.Command(outside.Program(t, name), append(args, "-D", filepath.Join(dir, "data"))...)
		cmd.Dir, cmd.SysProcAttr, cmd.Env = dir, attributes, []string{"TZ=UTC", "LC_ALL=C"}
		return cmd
	}
	outside.Output(t, command("initdb", "--username=mdcc", "--auth=trust", "--locale=C", "--encoding=UTF8", "--no-sync"))
	// A script runs one statement at a time, so a wait for a lock would never end.
	server := outside.Start(t, command("postgres", "-k", dir, "-h", "", "-F", "--jit=off", "--autovacuum=off", "--timezone=UTC", "--lock_timeout=5s"))
	s := &Server{dir: dir}
	for {
		if conn, err := pgconn.Connect(t.Context(), s.url("postgres")); err == nil {
			check(t, conn.Close(t.Context()))
			return s
		}
		server.Pause(20 * time.Millisecond)
	}
}

func (s *Server) url(database string) string {
	return fmt.Sprintf("host='%s' port=5432 user=mdcc dbname=%s sslmode=disable", s.dir, database)
}

// Reset leaves the server with an empty database mdcc and no other role, and returns its connection string.
func (s *Server) Reset(t testing.TB) string {
	t.Helper()
	return s.ResetIn(t, "C")
}

// ResetIn is Reset for a database in another locale.
func (s *Server) ResetIn(t testing.TB, locale string) string {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), s.url("postgres"))
	check(t, err)
	defer func() { check(t, conn.Close(context.Background())) }()
	exec := func(sql string) [][][]byte {
		result := conn.ExecParams(t.Context(), sql, nil, nil, nil, nil).Read()
		check(t, result.Err)
		return result.Rows
	}
	for _, row := range exec("SELECT quote_ident(datname) FROM pg_database WHERE NOT datistemplate AND datname <> 'postgres'") {
		exec("DROP DATABASE " + string(row[0]) + " WITH (FORCE)")
	}
	for _, row := range exec("SELECT quote_ident(rolname) FROM pg_roles WHERE rolname !~ '^pg_' AND rolname <> current_user") {
		exec("DROP ROLE " + string(row[0]))
	}
	exec("CREATE DATABASE mdcc TEMPLATE template0 LOCALE '" + locale + "'")
	return s.url("mdcc")
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
