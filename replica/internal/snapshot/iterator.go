package snapshot

import (
	"context"
	"slices"
	"unsafe"

	"github.com/cockroachdb/pebble/v2"
	"golang.org/x/sync/errgroup"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// An Iterator visits the records of a span that exist. It merges the node's own with a stream of pages from each node that has others.
type Iterator struct {
	snapshot   *Snapshot
	backward   bool
	local      localRows
	streams    []*stream
	ahead      *Lookahead   // if it came from one
	expected   *expectation // the expected read that has the first page, until that page is taken
	prefetcher *prefetcher
	key        record.Key
	value      record.Value
	err        error
}

// Range returns an iterator over a span, which keeps s open until it is closed.
func (s *Snapshot) Range(span record.Span, backward bool) *Iterator {
	it := &Iterator{snapshot: s.Retain(), backward: backward}
	parts := past.PartsOf(span)
	it.local.parts = parts & s.local
	if it.local.parts != 0 {
		it.local.rows, it.err = s.frozen.Iterator(s.generation.RecordRow(span.Start), s.generation.RecordRow(span.End))
	}
	if parts&^s.local != 0 {
		it.streams = []*stream{{parts: parts &^ s.local, rest: span, pageRows: limits.FirstPageRows}}
	}
	return it
}

// Next moves to the next record, and reports whether there is one.
func (it *Iterator) Next(ctx context.Context) bool {
	if it.prefetcher != nil {
		return it.prefetcher.next(ctx, it)
	}
	return it.merge(ctx)
}

// merge moves to the first record, in the iterator's direction, among the local rows and the streams.
func (it *Iterator) merge(ctx context.Context) bool {
	if e := it.expected; e != nil && it.err == nil {
		it.expected = nil
		it.err = it.startFrom(ctx, e)
	}
	if it.err == nil && !it.local.ahead {
		it.err = it.local.next(it.backward)
	}
	for it.err == nil && slices.ContainsFunc(it.streams, (*stream).drained) {
		it.err = it.refill(ctx)
	}
	if it.err != nil {
		return false
	}
	var first *stream
	key, found := it.local.key, it.local.ahead
	for _, s := range it.streams {
		if !found || s.rows[0].Key < key != it.backward {
			first, key, found = s, s.rows[0].Key, true
		}
	}
	if first != nil {
		it.key, it.value, first.rows = key, *first.rows[0].Value, first.rows[1:]
	} else if found {
		it.key, it.value, it.local.ahead = key, it.local.value, false
	}
	return found
}

// Key returns the current record's key.
func (it *Iterator) Key() record.Key { return it.key }

// Value returns the current record's value, which stays valid.
func (it *Iterator) Value() record.Value { return it.value }

// Err returns what ended the iteration early, if anything did.
func (it *Iterator) Err() error { return it.err }

// Close releases the iterator.
func (it *Iterator) Close() {
	if it.local.rows != nil {
		it.snapshot.frozen.Recycle(it.local.rows)
	}
	if it.prefetcher != nil {
		it.prefetcher.batch.Close()
	}
	it.snapshot.Release()
}

// localRows is the records of a span that the node has itself.
type localRows struct {
	rows    *pebble.Iterator
	parts   past.Parts // none once it has ended
	started bool
	ahead   bool // key and value have yet to be returned
	key     record.Key
	value   record.Value
}

func (l *localRows) next(backward bool) error {
	for l.parts != 0 && !l.ahead {
		if !l.step(backward) {
			l.parts = 0
			return l.rows.Error()
		}
		if err := l.take(); err != nil {
			return err
		}
	}
	return nil
}

// smallValueBytes is the most that a value may have to share one allocation with its key.
// Whoever keeps only the key then keeps little more.
const smallValueBytes = 256

// recordRowPrefix is the length of what comes before a record's key in its row's.
var recordRowPrefix = len(state.Generation(0).RecordRow(""))

// take copies the record that rows is at, unless it is a tombstone or is in another part.
func (l *localRows) take() error {
	keyBytes := l.rows.Key()[recordRowPrefix:]
	if l.parts&past.PartOf(keyOver(keyBytes)) == 0 {
		return nil
	}
	row, err := l.rows.ValueAndErr()
	if err != nil {
		return err
	}
	value, exists, err := state.ValueIn(row)
	if !exists {
		return err
	}
	if n := len(value.Bytes); 0 < n && n <= smallValueBytes {
		both := append(append(make([]byte, 0, len(keyBytes)+n), keyBytes...), value.Bytes...)
		l.key, value.Bytes = keyOver(both[:len(keyBytes)]), both[len(keyBytes):]
	} else {
		l.key, value.Bytes = record.Key(keyBytes), slices.Clone(value.Bytes)
	}
	l.value, l.ahead = value, true
	return nil
}

// keyOver returns a key that is valid for as long as the bytes do not change.
func keyOver(b []byte) record.Key { return record.Key(unsafe.String(unsafe.SliceData(b), len(b))) }

func (l *localRows) step(backward bool) bool {
	started := l.started
	l.started = true
	switch {
	case backward && started:
		return l.rows.Prev()
	case backward:
		return l.rows.Last()
	case started:
		return l.rows.Next()
	}
	return l.rows.First()
}

// A stream is the records of some parts in a span, a page at a time. Any node that has the parts can serve its next page.
type stream struct {
	parts    past.Parts
	rows     []past.Row
	rest     record.Span // what comes after rows
	pageRows int
}

func (s *stream) drained() bool { return len(s.rows) == 0 }

func nextPageRows(last int) int { return min(4*last, limits.PageRows) }

// refill replaces each drained stream by those that go on from it: none at its end, and several if no one node has all its parts.
func (it *Iterator) refill(ctx context.Context) error {
	if s := it.streams[0]; len(it.streams) == 1 && s.rest.Start >= s.rest.End {
		it.streams = nil
		return nil
	}
	var fetches errgroup.Group
	next := make([][]*stream, len(it.streams))
	for i, s := range it.streams {
		if !s.drained() {
			next[i] = []*stream{s}
		} else if s.rest.Start < s.rest.End {
			fetches.Go(func() (err error) {
				next[i], err = it.fetch(ctx, s)
				return err
			})
		}
	}
	err := fetches.Wait()
	it.streams = slices.Concat(next...)
	return err
}

func (it *Iterator) fetch(ctx context.Context, s *stream) ([]*stream, error) {
	answers, err := it.snapshot.ask(ctx, s.parts, func(past.Parts) *pb.ReadRequest {
		return &pb.ReadRequest{Question: &pb.ReadRequest_Scan{Scan: &pb.Scan{Span: codec.Span(s.rest), Backward: it.backward, Rows: uint32(s.pageRows)}}}
	})
	if err != nil {
		return nil, err
	}
	var d codec.Decoder
	streams := codec.Map(answers, func(a route.Answer) *stream {
		return &stream{a.Parts, decodeRows(&d, a.Rows), codec.DecodeSpan(a.Rest), nextPageRows(s.pageRows)}
	})
	return streams, d.Err
}

func decodeRows(d *codec.Decoder, rows []*pb.Option) []past.Row {
	return codec.Map(rows, func(in *pb.Option) (r past.Row) {
		r.Key, r.Value = d.Row(in)
		return r
	})
}
