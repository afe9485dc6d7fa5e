package main

import (
	"flag"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"mdcc/internal/dev/localcluster"
)

// stores has a folder for each stored format that was released. None is ever changed or removed.
const stores = "../../testdata/stores"

var newStore = flag.String("new-store", "", "have TestReleasedStoresOpen first write a sample of the present format into testdata/stores/`NAME`")

// writeSample leaves rows both in Pebble's tables and, by a kill, in its log alone.
func writeSample(t *testing.T, dir string) {
	check(t, os.Mkdir(dir, 0o755))
	data := filepath.Join(dir, "data")
	p, url, _ := startLone(t, data)
	execute(t, connect(t, url), sampleSchema, "CREATE VIEW cheap AS SELECT title FROM items WHERE price < 5")
	check(t, p.Stop(syscall.SIGINT))
	p, url, page := startLone(t, data)
	execute(t, connect(t, url), "SET mdcc.idempotency_key = 'first'; CREATE TABLE last (note text); INSERT INTO last VALUES ('kept')")
	succeeds(t, "backup", filepath.Join(dir, "backup.mdcc"), "--url", page)
	p.Kill()
}

func TestReleasedStoresOpen(t *testing.T) {
	if *newStore != "" {
		writeSample(t, filepath.Join(stores, *newStore))
	}
	samples, err := os.ReadDir(stores)
	check(t, err)
	if len(samples) == 0 {
		t.Fatal("there is no sample")
	}
	for _, sample := range samples {
		t.Run(sample.Name(), func(t *testing.T) {
			copied, restored := t.TempDir(), t.TempDir()
			check(t, os.CopyFS(copied, os.DirFS(filepath.Join(stores, sample.Name(), "data"))))
			succeeds(t, "restore", filepath.Join(stores, sample.Name(), "backup.mdcc"), "--dir", restored)
			for _, dir := range []string{copied, restored} {
				_, url, _ := startLone(t, dir)
				expect(t, connect(t, url), "SELECT * FROM cheap, last", "pen|kept")
				checkSample(t, url)
			}
		})
	}
}

func TestAStoreOfAnotherFormatIsRefusedUntouched(t *testing.T) {
	for want, text := range map[string]string{"has format 999": "999\n", "is damaged": "\x00", "FORMAT is missing": ""} {
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(filepath.Join(stores, "1", "data"))))
		mark := filepath.Join(dir, "store", "FORMAT")
		check(t, os.Remove(mark))
		if text != "" {
			check(t, os.WriteFile(mark, []byte(text), 0o600))
		}
		before := readTree(t, dir)
		fails(t, want, "start", "--dir", dir, "--sql", localcluster.Loopback(freePorts(t, 1)))
		if !maps.Equal(before, readTree(t, dir)) {
			t.Errorf("%s: the folder was changed", want)
		}
	}
}

func readTree(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		files[path] = string(text)
		return err
	}))
	return files
}
