package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func TestCommandsEndOnAFrozenNode(t *testing.T) {
	t.Parallel()
	c, fresh := startCluster(t, 3, ""), startCluster(t, 2, "")
	execute(t, connect(t, c.URL(0)), "CREATE TABLE t (id int PRIMARY KEY)")
	file := filepath.Join(t.TempDir(), "backup")
	succeeds(t, "backup", file, "--config", c.ConfigFile(0))
	check(t, fresh.Kill(0))
	c.Nodes[0].Signal(syscall.SIGSTOP)
	fresh.Nodes[1].Signal(syscall.SIGSTOP)

	var commands sync.WaitGroup
	for want, args := range map[string][]string{
		"us-west: cannot reach":  {"status", "--config", c.ConfigFile(1)},
		"frozen":                 {"verify", "--config", c.ConfigFile(1)},
		"so it is frozen":        {"backup", file + "2", "--config", c.ConfigFile(1), "--node", "us-west"},
		"Wrote":                  {"backup", file + "3", "--config", c.ConfigFile(1)},
		"us-east did not answer": {"restore", file, "--insecure", "--config", fresh.ConfigFile(0), "--node", "us-west", "--dir", fresh.DataDir(0)},
	} {
		commands.Go(func() {
			out, err := run(t, args...)
			if err != nil {
				out = err.Error()
			}
			if !strings.Contains(out, want) {
				t.Errorf("mdcc %s: no %q in %s", args[0], want, out)
			}
		})
	}
	commands.Wait()
}

func TestBackupPassesOverANodeThatFailsMidway(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1, "")
	broken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("mdcc")) }))
	defer broken.Close()
	first := "[[node]]\nname = 'broken'\nregion = 'broken'\nstorage = false\nsql = '127.0.0.1:1'\nhttp = '" + broken.Listener.Addr().String() + "'\n"
	dir := t.TempDir()
	contains(t, succeeds(t, "backup", filepath.Join(dir, "backup"), "--config", writeFile(t, "config", first+readFile(t, c.ConfigFile(0)))), "from us-west")
	if files, err := os.ReadDir(dir); err != nil || len(files) != 1 {
		t.Errorf("the folder has %v, %v", files, err)
	}
}
