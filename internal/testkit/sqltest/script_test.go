package sqltest_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/postgres"
)

const scripts = "../../../testdata/sql"

func eachScript(t *testing.T, run func(t *testing.T, path string, text []byte)) {
	err := fs.WalkDir(os.DirFS(scripts), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		path := filepath.Join(scripts, name)
		text, err := os.ReadFile(path)
		if err == nil {
			t.Run(strings.TrimSuffix(name, filepath.Ext(name)), func(t *testing.T) { run(t, path, text) })
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

var firstCommand = regexp.MustCompile(`(?m)^\w+`)

func TestPostgres(t *testing.T) {
	server := postgres.Start(t)
	eachScript(t, func(t *testing.T, path string, text []byte) {
		if bytes.Equal(firstCommand.Find(text), []byte("additions")) {
			t.Skip("the script uses this database's additions throughout")
		}
		url := server.Reset(t)
		sqltest.Run(t, path, sqltest.Target{URL: func(string) string { return url }})
	})
}
