package disk

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// A mendedFS shows Pebble a store without the small files that it can do without, so that their damage does not matter.
// Pebble reads its markers from the folder's listing alone.
type mendedFS struct {
	vfs.FS
	withoutLogs bool
}

func (m mendedFS) List(dir string) ([]string, error) {
	names, err := m.FS.List(dir)
	slices.Sort(names)
	has := func(prefix string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, prefix) })
	}
	if !has("marker.format-version.") {
		names = append(names, fmt.Sprintf("marker.format-version.000001.%03d", pebbleFormat))
	}
	for _, name := range slices.Backward(names) {
		if strings.HasPrefix(name, "MANIFEST-") && !has("marker.manifest.") {
			names = append(names, "marker.manifest.000001."+name)
		}
	}
	return slices.DeleteFunc(names, func(name string) bool {
		return strings.HasPrefix(name, "OPTIONS-") || m.withoutLogs && strings.HasSuffix(name, ".log")
	}), err
}

// openMended opens a damaged database to be read. If its log cannot be read, it leaves that out.
func openMended(dir string, opts *pebble.Options, log *slog.Logger) (*pebble.DB, error) {
	fs := opts.FS
	opts.FS = mendedFS{FS: fs}
	db, cause := pebble.Open(dir, opts)
	if cause == nil {
		return db, nil
	}
	opts.FS = mendedFS{FS: fs, withoutLogs: true}
	db, err := pebble.Open(dir, opts)
	if err != nil {
		return nil, fmt.Errorf("it cannot be salvaged, so only a backup or a copy of the folder can bring its data back: %s", err.Error())
	}
	log.Warn("the store's log cannot be read, so its latest commits are left out", "error", cause)
	return db, nil
}
