package snapshot

import (
	"context"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/record"
)

// A prefetcher reads a range some way ahead, and tells the Lookahead to expect the records that those rows refer to.
type prefetcher struct {
	keysOf func(record.Value) []record.Key
	rows   []past.Row
	size   int // how many rows to read ahead next time
	batch  *Batch
}

// Follow says which records the caller will get for each one that it visits, as Lookup.Follow does.
// It must come before Next, and is of use only if the iterator is a Lookahead's.
func (it *Iterator) Follow(keysOf func(record.Value) []record.Key) {
	if it.ahead != nil && it.snapshot.Scattered() {
		it.prefetcher = &prefetcher{keysOf: keysOf, size: limits.FirstLookups}
	}
}

func (p *prefetcher) next(ctx context.Context, it *Iterator) bool {
	if len(p.rows) == 0 {
		p.readAhead(ctx, it)
	}
	if it.err != nil || len(p.rows) == 0 {
		return false
	}
	it.key, it.value, p.rows = p.rows[0].Key, *p.rows[0].Value, p.rows[1:]
	return true
}

func (p *prefetcher) readAhead(ctx context.Context, it *Iterator) {
	var lookups []Lookup
	bytes := 0
	for len(p.rows) < p.size && bytes < limits.PageBytes {
		if !it.merge(ctx) {
			break
		}
		p.rows = append(p.rows, past.Row{Key: it.key, Value: new(it.value)})
		lookups = appendGets(lookups, p.keysOf(it.value))
		bytes += len(it.key) + len(it.value.Bytes)
		if slices.ContainsFunc(it.streams, (*stream).drained) {
			break // the next page would cost a round trip, and may not be wanted
		}
	}
	p.batch.Close()
	p.batch = it.ahead.Expect(it.snapshot, lookups)
	p.size = min(4*p.size, limits.LookupsAtOnce)
}
