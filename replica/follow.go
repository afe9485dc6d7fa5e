package replica

import (
	"context"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/record"
)

// A follower reads a range some way ahead, and expects the records that it finds referred to.
type follower struct {
	keysOf func(record.Value) []record.Key
	rows   []past.Row
	size   int
	batch  *Batch
}

// Follow says which records the caller will get for each one that it visits, as Lookup.Follow does.
// It must come before Next, and is of use only if the iterator is a Lookahead's.
func (it *Iterator) Follow(keysOf func(record.Value) []record.Key) {
	if it.ahead != nil && it.snapshot.Scattered() {
		it.follower = &follower{keysOf: keysOf, size: limits.FirstLookups}
	}
}

func (f *follower) next(ctx context.Context, it *Iterator) bool {
	if len(f.rows) == 0 {
		f.readAhead(ctx, it)
	}
	if it.err != nil || len(f.rows) == 0 {
		return false
	}
	it.key, it.value, f.rows = f.rows[0].Key, *f.rows[0].Value, f.rows[1:]
	return true
}

func (f *follower) readAhead(ctx context.Context, it *Iterator) {
	var lookups []Lookup
	for bytes := 0; len(f.rows) < f.size && bytes < limits.PageBytes && it.merge(ctx); bytes += len(it.key) + len(it.value.Bytes) {
		f.rows, lookups = append(f.rows, past.Row{Key: it.key, Value: new(it.value)}), appendGets(lookups, f.keysOf(it.value))
		if slices.ContainsFunc(it.streams, (*stream).drained) {
			break // the next page would cost a round trip, and may not be wanted
		}
	}
	f.batch.Close()
	f.batch, f.size = it.ahead.Expect(it.snapshot, lookups), min(4*f.size, limits.LookupsAtOnce)
}
