package disk

import (
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
)

// A Frozen is one state of a disk. It implements state.Frozen, and is safe for concurrent use.
type Frozen struct {
	snapshot *pebble.Snapshot
	version  version
	filter   filter
	rows     *rowCache
	others   atomic.Int64
	reads    atomic.Int64
	spares   *spares
}

// Retain returns f, which then needs one more Close.
func (f *Frozen) Retain() *Frozen {
	f.others.Add(1)
	return f
}

// Close ends one use of f.
func (f *Frozen) Close() {
	if f.others.Add(-1) >= 0 {
		return
	}
	for f.busy() {
		it := f.spares.take(f)
		if it == nil {
			break
		}
		release(it)
	}
	_ = f.snapshot.Close() // it fails only if closed twice
}

// busy reports whether f is read so much that its iterators are worth keeping.
func (f *Frozen) busy() bool {
	const fewReads = 32
	return f.reads.Load() > fewReads
}

// Iterator returns an iterator over [start, end), which must be given back to Recycle.
func (f *Frozen) Iterator(start, end []byte) (*pebble.Iterator, error) {
	f.reads.Add(1)
	if f.busy() {
		if it := f.spares.take(f); it != nil {
			it.SetBounds(start, end)
			return it, nil
		}
	}
	return f.snapshot.NewIter(&pebble.IterOptions{LowerBound: start, UpperBound: end})
}

// Recycle ends the use of an iterator whose error has been seen.
func (f *Frozen) Recycle(it *pebble.Iterator) {
	if f.busy() && it.Error() == nil {
		it = f.spares.put(f, it)
	}
	if it != nil {
		release(it)
	}
}

// Record returns the row under a record's disk key, or nil if there is none. It stays valid, and must not be modified.
func (f *Frozen) Record(key []byte) (value []byte, err error) {
	h := hashOf(key)
	value = f.rows.get(h, key, f.version)
	if value != nil || !f.filter.mayHave(h) {
		return value, nil
	}
	err = get(f.snapshot, key, func(v []byte) {
		row := slices.Concat(key, v)
		f.rows.offer(h, row, len(key), f.version)
		value = row[len(key):]
	})
	return value, err
}

// Get implements state.Reader.
func (f *Frozen) Get(key []byte, found func([]byte)) {
	if !state.IsRecordRow(key) {
		must(get(f.snapshot, key, found))
		return
	}
	value, err := f.Record(key)
	must(err)
	if value != nil {
		found(value)
	}
}

// Scan implements state.Reader.
func (f *Frozen) Scan(start, end []byte, visit func(key, value []byte) bool) {
	f.scan(start, end, false, visit)
}

// ScanBackward is Scan from the end.
func (f *Frozen) ScanBackward(start, end []byte, visit func(key, value []byte) bool) {
	f.scan(start, end, true, visit)
}

func (f *Frozen) scan(start, end []byte, backward bool, visit func(key, value []byte) bool) {
	it, err := f.Iterator(start, end)
	must(err)
	defer f.Recycle(it)
	must(scan(it, backward, visit))
}

// spares keeps the iterators that were used last, since a join opens one for each row and that costs more than a short range.
// They are few for the whole disk, because each holds on to the memtables and files of its time.
type spares struct {
	mu   sync.Mutex
	idle []spare // oldest first
}

type spare struct {
	of *Frozen
	it *pebble.Iterator
}

func (s *spares) take(f *Frozen) *pebble.Iterator {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, idle := range slices.Backward(s.idle) {
		if idle.of == f {
			s.idle = slices.Delete(s.idle, i, i+1)
			return idle.it
		}
	}
	return nil
}

// put returns the iterator that has lost its place, if any.
func (s *spares) put(f *Frozen, it *pebble.Iterator) (evicted *pebble.Iterator) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.idle) == limits.SpareIterators {
		evicted = s.idle[0].it
		s.idle = slices.Delete(s.idle, 0, 1)
	}
	s.idle = append(s.idle, spare{f, it})
	return evicted
}

func get(r pebble.Reader, key []byte, found func([]byte)) error {
	value, closer, err := r.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	defer release(closer)
	found(value)
	return nil
}

// release closes a reader whose errors have been seen already, also when a callback panics.
func release(c io.Closer) { _ = c.Close() }

func scan(it *pebble.Iterator, backward bool, visit func(key, value []byte) bool) error {
	first, next := it.First, it.Next
	if backward {
		first, next = it.Last, it.Prev
	}
	for ok := first(); ok; ok = next() {
		value, err := it.ValueAndErr()
		if err != nil || !visit(it.Key(), value) {
			return err
		}
	}
	return it.Error()
}
