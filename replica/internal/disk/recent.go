package disk

import (
	"sync"
	"sync/atomic"

	"mdcc/internal/limits"
)

// A version counts a disk's batches. A state has the batches up to its own.
type version uint64

// recent keeps rows that were read lately, each for the states from its last write on. It is safe for concurrent use.
// Pebble's cache has blocks, so even a hit there searches the memtables and a block of each level.
type recent struct {
	slots [limits.RecentRows]slot
	bytes atomic.Int64
	hand  atomic.Uint64 // the last slot that was emptied to make room
}

type slot struct {
	mu sync.Mutex
	// written is the last batch that wrote any key of the slot. The row has been as it is since the batch called since.
	written, since version
	row            []byte // key and value; never changed
	keyLength      int
}

func (r *recent) slot(h hash) *slot { return &r.slots[h%limits.RecentRows] }

func (s *slot) holds(key []byte) bool { return string(s.row[:s.keyLength]) == string(key) }

// get returns nil if it does not know.
func (r *recent) get(h hash, key []byte, at version) []byte {
	s := r.slot(h)
	s.mu.Lock()
	defer s.mu.Unlock()
	if at < s.since || !s.holds(key) {
		return nil
	}
	return s.row[s.keyLength:]
}

// offer takes a row that was read in some state, unless it may have been written since.
func (r *recent) offer(h hash, row []byte, keyLength int, at version) {
	if len(row) > limits.RecentRowBytes {
		return
	}
	s := r.slot(h)
	s.mu.Lock()
	if at >= s.written {
		r.drop(s)
		s.row, s.keyLength, s.since = row, keyLength, s.written
		r.bytes.Add(int64(len(s.row)))
	}
	s.mu.Unlock()
	for r.bytes.Load() > limits.RecentBytes {
		s := r.slot(hash(r.hand.Add(1)))
		s.mu.Lock()
		r.drop(s)
		s.mu.Unlock()
	}
}

func (r *recent) drop(s *slot) {
	if s.row != nil {
		r.bytes.Add(-int64(len(s.row)))
		s.row, s.keyLength = nil, 0
	}
}

// write must be called before any state has the batch.
func (r *recent) write(h hash, key []byte, batch version) {
	s := r.slot(h)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.written = batch; s.holds(key) {
		r.drop(s)
	}
}

// writeRange is write for all keys in [start, end).
func (r *recent) writeRange(start, end []byte, batch version) {
	for i := range r.slots {
		s := &r.slots[i]
		s.mu.Lock()
		if s.written = batch; string(start) <= string(s.row[:s.keyLength]) && string(s.row[:s.keyLength]) < string(end) {
			r.drop(s)
		}
		s.mu.Unlock()
	}
}
