package disk

import (
	"sync"
	"sync/atomic"

	"mdcc/internal/limits"
)

// A version counts a disk's batches. A state has the batches up to its own.
type version uint64

// A rowCache keeps rows that were read lately, each for the states from its last write on. It is safe for concurrent use.
// Pebble's cache has blocks, so even a hit there searches the memtables and a block of each level.
type rowCache struct {
	slots [limits.RowCacheRows]slot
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

func (r *rowCache) slot(h hash) *slot { return &r.slots[h%limits.RowCacheRows] }

func (s *slot) holds(key []byte) bool { return string(s.row[:s.keyLength]) == string(key) }

// get returns nil if it does not know.
func (r *rowCache) get(h hash, key []byte, at version) []byte {
	s := r.slot(h)
	s.mu.Lock()
	defer s.mu.Unlock()
	if at < s.since || !s.holds(key) {
		return nil
	}
	return s.row[s.keyLength:]
}

// offer takes a row that was read in some state, unless it may have been written since.
func (r *rowCache) offer(h hash, row []byte, keyLength int, at version) {
	if len(row) > limits.CachedRowBytes {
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
	for r.bytes.Load() > limits.RowCacheBytes {
		s := r.slot(hash(r.hand.Add(1)))
		s.mu.Lock()
		r.drop(s)
		s.mu.Unlock()
	}
}

func (r *rowCache) drop(s *slot) {
	if s.row != nil {
		r.bytes.Add(-int64(len(s.row)))
		s.row, s.keyLength = nil, 0
	}
}

// write must be called before any state has the batch.
func (r *rowCache) write(h hash, key []byte, batch version) {
	s := r.slot(h)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.written = batch
	if s.holds(key) {
		r.drop(s)
	}
}

// writeRange is write for all keys in [start, end).
func (r *rowCache) writeRange(start, end []byte, batch version) {
	for i := range r.slots {
		s := &r.slots[i]
		s.mu.Lock()
		s.written = batch
		if string(start) <= string(s.row[:s.keyLength]) && string(s.row[:s.keyLength]) < string(end) {
			r.drop(s)
		}
		s.mu.Unlock()
	}
}
