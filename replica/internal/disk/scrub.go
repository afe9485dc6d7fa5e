package disk

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"

	"mdcc/internal/limits"
)

// A scrubber checks the checksums of all of a store's data, so that damage to what is seldom read is found
// while the other copies are still whole.
type scrubber struct {
	db   *pebble.DB
	dir  string
	opts *pebble.Options
	// stop is nil at a start. In the background it ends the scrubber, which also rests between its steps.
	stop <-chan struct{}
}

var errScrubStopped = errors.New("the store is closing")

// run makes one pass after another, until it finds something wrong or is stopped.
func (s *scrubber) run() (err error) {
	if checkedAtStart(s.db) {
		err = s.sleep(limits.ScrubPause)
	}
	for err == nil {
		// With no descriptor to spare, the next pass will do.
		err = s.pass()
		if err == nil || errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE) {
			err = s.sleep(limits.ScrubPause)
		}
	}
	if errors.Is(err, errScrubStopped) {
		return nil
	}
	return asDamage(err)
}

func (s *scrubber) sleep(d time.Duration) error {
	if s.stop == nil {
		return nil
	}
	select {
	case <-time.After(d):
		return nil
	case <-s.stop:
		return errScrubStopped
	}
}

func (s *scrubber) restAfter(began time.Time) error {
	const longestStep = time.Second // a longer one was held up by something else
	return s.sleep(limits.ScrubRestFactor * min(time.Since(began), longestStep))
}

// checkFiles finds the loss of a file that Pebble has open, and would go on writing to.
func (s *scrubber) checkFiles() error {
	var names []string
	for range 2 { // one listing may miss both a file and the one that replaces it
		listed, err := s.opts.FS.List(s.dir)
		if err != nil {
			return err
		}
		names = append(names, listed...)
	}
	return checkNames(names)
}

func (s *scrubber) pass() error {
	if err := s.checkFiles(); err != nil {
		return err
	}
	tables, err := s.tables()
	if err != nil {
		return err
	}
	opts := s.opts.Clone()
	opts.EnsureDefaults()
	for _, name := range tables {
		began := time.Now()
		if err := s.checkTable(name, opts.MakeReaderOptions()); err != nil {
			return fmt.Errorf("table file %s: %w", name, err)
		}
		if err := s.restAfter(began); err != nil {
			return err
		}
	}
	if s.db.Metrics().BlobFiles.LiveCount == 0 {
		return nil
	}
	// Pebble has no check of a whole file of large values, so those are read through their keys.
	for from := []byte{}; from != nil && err == nil; {
		began := time.Now()
		from, err = s.readValues(from)
		if err == nil {
			err = s.restAfter(began)
		}
	}
	return err
}

// tables returns the names of the table files that are in use.
func (s *scrubber) tables() (names []string, err error) {
	levels, err := s.db.SSTables()
	for _, table := range slices.Concat(levels...) {
		names = append(names, table.BackingSSTNum.String()+".sst")
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

func (s *scrubber) checkTable(name string, opts sstable.ReaderOptions) error {
	f, err := s.opts.FS.Open(s.opts.FS.PathJoin(s.dir, name))
	if errors.Is(err, os.ErrNotExist) {
		if inUse, listErr := s.tables(); !slices.Contains(inUse, name) {
			return listErr // a compaction has replaced it
		}
	}
	if err != nil {
		return err
	}
	readable, err := sstable.NewSimpleReadable(f)
	if err != nil {
		release(f)
		return err
	}
	table, err := sstable.NewReader(context.Background(), readable, opts)
	if err != nil {
		release(readable)
		return err
	}
	defer release(table)
	return table.ValidateBlockChecksums()
}

// readValues reads a chunk of the values from a key on, and returns the key to go on from, or nil at the end.
func (s *scrubber) readValues(from []byte) (next []byte, err error) {
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: from})
	if err != nil {
		return nil, err
	}
	defer release(it)
	room := limits.ChunkBytes
	err = scan(it, false, func(key, value []byte) bool {
		room -= len(key) + len(value)
		if room <= 0 {
			next = append(slices.Clone(key), 0)
		}
		return next == nil
	})
	return next, err
}
