package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mdcc/internal/testkit/sqltest/outside"
)

// A mariaDB is a private server, with an empty database named shop.
type mariaDB struct {
	t      *testing.T
	socket string
}

func startMariaDB(t *testing.T) mariaDB {
	dir, attributes := outside.Unprivileged(t)
	m := mariaDB{t, "--socket=" + filepath.Join(dir, "socket")}
	daemon := exec.Command(outside.Program(t, "mariadbd"), "--no-defaults", m.socket, "--datadir="+dir, "--skip-networking", "--skip-grant-tables",
		"--innodb-log-file-size=4M", "--character-set-server=utf8mb4", "--innodb-flush-log-at-trx-commit=0", "--innodb-file-per-table=0", "--debug-no-sync")
	daemon.SysProcAttr = attributes
	server := outside.Start(t, daemon)
	for m.client("mariadb", "CREATE DATABASE shop").Run() != nil {
		server.Pause(50 * time.Millisecond)
	}
	return m
}

func (m mariaDB) client(name, input string, args ...string) *exec.Cmd {
	cmd := exec.Command(outside.Program(m.t, name), append([]string{"--no-defaults", m.socket, "--default-character-set=utf8mb4"}, args...)...)
	cmd.Stdin = strings.NewReader(input)
	return cmd
}

// run returns the rows that a script selects, with tabs between their values. It goes on after an error.
func (m mariaDB) run(script string) string {
	return outside.Output(m.t, m.client("mariadb", script+"\nDO 0;", "--force", "--skip-column-names", "--raw", "shop"))
}

// dumpFromMariaDB runs a script on a private MariaDB, and returns a dump of its database.
func dumpFromMariaDB(t *testing.T, script string) string {
	m := startMariaDB(t)
	outside.Output(t, m.client("mariadb", script, "shop"))
	return outside.Output(t, m.client("mariadb-dump", "", "shop"))
}
