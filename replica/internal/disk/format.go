package disk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	formats "mdcc/internal/version"
)

// formatFile has the format of everything in a store: Pebble's files, package state's rows, and the records in them.
// It is a plain file, because opening a Pebble database already changes it.
const (
	formatFile  = "FORMAT"
	formatDraft = formatFile + ".new"
)

// A formatMark is a store's format file, and what it said when the store was opened.
type formatMark struct {
	fs    vfs.FS
	dir   string
	found formats.Format
	isNew bool
}

// Format returns the format that the store had when it was opened.
func (d *Disk) Format() formats.Format { return d.mark.found }

// New reports whether the store was created when it was opened.
func (d *Disk) New() bool { return d.mark.isNew }

// MarkFormat durably raises the store's format. Any goroutine may call it, but only one at a time.
func (d *Disk) MarkFormat(f formats.Format) error { return d.mark.write(f) }

// checkFormat marks a new store, and refuses one of a later format without touching it.
// A new store has the first format, since it may be joining a cluster of older nodes.
func checkFormat(fs vfs.FS, dir string) (formatMark, error) {
	mark, path := formatMark{fs: fs, dir: dir}, fs.PathJoin(dir, formatFile)
	f, err := fs.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		mark.found, mark.isNew = formats.Format1, true
		return mark, mark.create()
	} else if err != nil {
		return mark, err
	}
	defer release(f)
	text, err := io.ReadAll(io.LimitReader(f, 32))
	if err != nil {
		return mark, err
	}
	found, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 32)
	switch mark.found = formats.Format(found); {
	case err != nil || mark.found < formats.Format1:
		return mark, fmt.Errorf("%s is damaged: it holds %q, not a version", path, text)
	case mark.found > formats.Newest:
		return mark, fmt.Errorf("its store has format %d, and this version of mdcc reads up to %d; use a newer mdcc", found, formats.Newest)
	}
	return mark, nil
}

func (m formatMark) create() error {
	if err := makeDurableDir(m.fs, m.dir); err != nil {
		return err
	}
	names, err := m.fs.List(m.dir)
	if err != nil {
		return err
	}
	if len(names) > 1 || len(names) == 1 && names[0] != formatDraft {
		return fmt.Errorf("%s is missing, so the files beside it are not a whole store", m.fs.PathJoin(m.dir, formatFile))
	}
	return m.write(m.found)
}

func (m formatMark) write(format formats.Format) error {
	draft := m.fs.PathJoin(m.dir, formatDraft)
	f, err := m.fs.Create(draft, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, format)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := m.fs.Rename(draft, m.fs.PathJoin(m.dir, formatFile)); err != nil {
		return err
	}
	return syncDir(m.fs, m.dir)
}

// makeDurableDir creates dir and any missing parents, so that they survive a power cut.
func makeDurableDir(fs vfs.FS, dir string) error {
	parent := fs.PathDir(dir)
	if _, err := fs.Stat(dir); !errors.Is(err, os.ErrNotExist) || parent == dir {
		return err
	}
	if err := makeDurableDir(fs, parent); err != nil {
		return err
	}
	if err := fs.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return syncDir(fs, parent)
}

func syncDir(fs vfs.FS, dir string) error {
	d, err := fs.OpenDir(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}
