package disk

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/cockroachdb/pebble/v2"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
)

func damaged(format string, args ...any) error {
	return state.Unfit(state.ErrDamaged, format, args...)
}

// asDamage blames the store for an error in reading it, unless the operating system reports a failure of its own.
func asDamage(err error) error {
	var errno syscall.Errno
	switch {
	case err == nil || errors.Is(err, state.ErrDamaged):
		return err
	case errors.As(err, &errno) && !errors.Is(err, os.ErrNotExist):
		return err
	}
	// The kind of error is settled by now. Only its first line is shown, since Pebble appends stack traces and hex dumps.
	cause, _, _ := strings.Cut(err.Error(), "\n")
	return damaged("%s", cause)
}

func damagedFile(info pebble.DataCorruptionInfo) error {
	return asDamage(fmt.Errorf("%s: %w", info.Path, info.Details))
}

// inspect makes sure that a store has all that was ever synced to it, and returns the number of its last batch.
// It changes nothing: opening a damaged database for writing would delete the files that its manifest has lost track of.
func inspect(dir string, opts *pebble.Options) (last batchNumber, err error) {
	names, err := opts.FS.List(dir)
	if err != nil {
		return 0, err
	}
	// Pebble makes its manifest, then its log, and then its options. A store with none of these has taken no write.
	if !has(names, "OPTIONS-*") && !has(names, "*.sst") && !has(names, receiptFile) {
		return 0, nil
	}
	if err := checkNames(names); err != nil {
		return 0, err
	}
	last, err = inspectContents(dir, opts)
	return last, asDamage(err)
}

func has(names []string, pattern string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		matches, _ := path.Match(pattern, name) // the patterns are constants
		return matches
	})
}

// checkNames looks for the files that every store has, once it has taken a write.
func checkNames(names []string) error {
	for _, needed := range []struct{ pattern, what string }{
		{"marker.manifest.*", "the marker that names its manifest"}, {"marker.format-version.*", "the marker of Pebble's format"},
		{"MANIFEST-*", "its manifest"}, {"*.log", "its write-ahead log"},
	} {
		if !has(names, needed.pattern) {
			return damaged("%s (%s) is missing", needed.what, needed.pattern)
		}
	}
	return nil
}

func inspectContents(dir string, opts *pebble.Options) (last batchNumber, err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case state.Fault:
			err = p.Err
		default:
			err = fmt.Errorf("its files cannot be decoded: %v", p) // Pebble panics on some malformed files
		}
	}()
	opts = opts.Clone()
	opts.ReadOnly = true
	// The errors are returned as well, and the caller decides what becomes of the node.
	opts.EventListener = &pebble.EventListener{DataCorruption: func(pebble.DataCorruptionInfo) {}}
	opts.Logger = logger{slog.New(slog.DiscardHandler), func(error) {}}
	db, err := pebble.Open(dir, opts)
	if err != nil {
		return 0, err
	}
	defer release(db)
	last, err = checkBatches(db, opts.FS, dir)
	if err != nil || !checkedAtStart(db) {
		return last, err
	}
	return last, (&scrubber{db: db, dir: dir, opts: opts}).pass()
}

// checkedAtStart reports whether a store is small enough to be read whole before its node starts.
func checkedAtStart(db *pebble.DB) bool {
	m := db.Metrics()
	return uint64(m.Total().TablesSize)+m.BlobFiles.LiveSize <= limits.CheckedAtStartBytes
}
