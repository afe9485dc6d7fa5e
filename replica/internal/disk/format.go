package disk

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	formats "mdcc/internal/version"
)

// formatFile has the format of everything in a store: Pebble's files, package state's rows, and the records in them.
// It is a plain file, because opening a Pebble database already changes it.
const formatFile = "FORMAT"

// A formatMark is a store's format file, and what it said when the store was opened.
type formatMark struct {
	fs    vfs.FS
	dir   string
	found formats.Format
	isNew bool
}

// Format implements state.Disk. Any goroutine may call it.
func (d *Disk) Format() formats.Format { return max(d.mark.found, formats.Format(d.format.Load())) }

// New reports whether the store was created when it was opened.
func (d *Disk) New() bool { return d.mark.isNew }

// MarkFormat durably raises the store's format. Any goroutine may call it, but only one at a time.
func (d *Disk) MarkFormat(f formats.Format) error {
	if d.salvaging() {
		return nil
	}
	if err := d.mark.write(f); err != nil {
		return err
	}
	d.format.Store(uint32(f))
	return nil
}

// checkFormat marks a new store, and refuses one of a later format without touching it.
// A new store has the first format, since it may be joining a cluster of older nodes.
func checkFormat(fs vfs.FS, dir string) (formatMark, error) {
	mark, path := formatMark{fs: fs, dir: dir}, fs.PathJoin(dir, formatFile)
	text, err := readFile(fs, path, 32)
	if errors.Is(err, os.ErrNotExist) {
		mark.found, mark.isNew = formats.Format1, true
		return mark, mark.create()
	} else if err != nil {
		return mark, err
	}
	found, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 32)
	mark.found = formats.Format(found)
	switch {
	case err != nil || mark.found < formats.Format1:
		return mark, damaged("%s holds %q, not a version", path, text)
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
	if len(names) > 1 || len(names) == 1 && names[0] != draftOf(formatFile) {
		return damaged("%s is missing, so the files beside it are not a whole store", m.fs.PathJoin(m.dir, formatFile))
	}
	return m.write(m.found)
}

func (m formatMark) write(format formats.Format) error {
	return replaceFile(m.fs, m.dir, formatFile, fmt.Appendf(nil, "%d\n", format))
}
