package disk

import (
	"hash/maphash"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
)

type hash uint64

var seed = maphash.MakeSeed()

func hashOf(key []byte) hash { return hash(maphash.Bytes(seed, key)) }

// A filter is a Bloom filter with all of a key's bits in one word. A nil filter may have any key.
type filter []atomic.Uint64

// keysPerWord is the load at which about one absent key in 40 passes.
const keysPerWord = 6

func (f filter) capacity() int { return len(f) * keysPerWord }

func (f filter) place(h hash) (word *atomic.Uint64, bits uint64) {
	return &f[(h>>32)*hash(len(f))>>32], 1<<(h&63) | 1<<(h>>6&63) | 1<<(h>>12&63) | 1<<(h>>18&63)
}

func (f filter) mayHave(h hash) bool {
	if f == nil {
		return true
	}
	word, bits := f.place(h)
	return word.Load()&bits == bits
}

// add returns 1 if the key is sure to be new, and otherwise 0.
func (f filter) add(h hash) int {
	if f.mayHave(h) {
		return 0
	}
	word, bits := f.place(h)
	word.Or(bits)
	return 1
}

// A keyFilter tells that a record has no row without a search. Every region looks for each key that is inserted,
// and Pebble's own filters do not cover its memtables.
//
// Its filter has every record of every state since the filter became current, so a frozen state keeps the one of its time.
// When it is full, a scan fills a larger one, which also gets the writes made meanwhile.
type keyFilter struct {
	current filter
	keys    int     // about how many current has
	refill  *refill // nil unless a scan is under way
}

// A refill is the scan that fills the next filter.
type refill struct {
	next    filter
	written int // about how many keys writes have added
	stop    atomic.Bool
	// counted gets how many keys the scan found. If it did not finish, it gets more than any filter can take.
	counted chan int
}

const tooMany = limits.KeyFilterBytes/8*keysPerWord + 1

func (p *keyFilter) write(h hash) {
	p.keys += p.current.add(h)
	if p.refill != nil {
		p.refill.written += p.refill.next.add(h)
	}
}

// begin starts a scan. It and renew must be called while no batch has any writes.
func (p *keyFilter) begin(db *pebble.DB, keys int) {
	const leastWords, growth = 1 << 12, 4
	c := &refill{next: make(filter, min(max(growth*keys/keysPerWord, leastWords), limits.KeyFilterBytes/8)), counted: make(chan int, 1)}
	p.refill = c
	it, err := db.NewIter(nil)
	if err != nil {
		c.counted <- tooMany
		return
	}
	go func() { c.counted <- c.scan(it) }()
}

// scan adds all record keys to the filter, and counts them. It reports no damaged file, since Pebble tells the disk's listener.
func (c *refill) scan(it *pebble.Iterator) (keys int) {
	defer release(it)
	defer state.Catch(func(error) { keys = tooMany })
	more := it.First()
	for ; more && keys < tooMany && !c.stop.Load(); more = it.Next() {
		if state.IsRecordRow(it.Key()) {
			c.next.add(hashOf(it.Key()))
			keys++
		}
	}
	if it.Error() != nil || more {
		return tooMany
	}
	return keys
}

// renew starts a scan if the filter is full, and switches to the next filter once its scan has ended.
func (p *keyFilter) renew(db *pebble.DB) {
	c := p.refill
	if c == nil {
		if p.keys > p.current.capacity() {
			p.begin(db, p.keys)
		}
		return
	}
	select {
	case found := <-c.counted:
		p.refill = nil
		switch {
		case found <= c.next.capacity()*3/4:
			p.current, p.keys = c.next, found+c.written
		case found < tooMany*3/4:
			p.begin(db, found)
		default:
			p.current, p.keys = nil, 0
		}
	default:
	}
}

func (p *keyFilter) close() {
	if p.refill != nil {
		p.refill.stop.Store(true)
		<-p.refill.counted
		p.refill = nil
	}
}
