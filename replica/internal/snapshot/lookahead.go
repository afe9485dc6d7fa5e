package snapshot

import (
	"cmp"
	"context"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// A Lookup is a read that is to come: a range, or a get if its span has no end.
type Lookup struct {
	Span     record.Span
	Backward bool
	// Follow, if set, returns the records that will be got for each one that is found, as for the entries of an index.
	Follow func(record.Value) []record.Key
}

// A Lookahead reads snapshots, and fetches the reads that it was told to expect in one call to each node.
// What it was told never changes a result. The zero value is ready, and belongs to one goroutine.
type Lookahead struct{ expected map[readName]*expectation }

// A readName identifies a read, so that it can be matched with an expectation.
type readName struct {
	snapshot   *Snapshot
	start, end record.Key
	backward   bool
}

// A Batch is some expected reads. Nothing is fetched until one of them is made.
// Then that read and those after it are fetched, up to about limits.PageBytes from each node, and those before it are dropped.
type Batch struct {
	ahead    *Lookahead
	snapshot *Snapshot
	reads    []expectation
	followed *Batch // for the records that the fetched ones refer to
}

// An expectation is one read of a batch.
type expectation struct {
	Lookup
	batch *Batch
	at    int // its index in the batch
	part  past.Parts
	tried bool    // it is fetched at most once, so that reads out of order cost no more than with no batch
	first *stream // the first page from another node, from when it is fetched until it is dropped
}

func (e *expectation) name() readName {
	return readName{e.batch.snapshot, e.Span.Start, e.Span.End, e.Backward}
}

// Expect returns a batch of reads in s, which the caller must close. Ranges over several partitions are left out.
func (a *Lookahead) Expect(s *Snapshot, lookups []Lookup) *Batch {
	b := &Batch{ahead: a, snapshot: s}
	for i, l := range lookups {
		e := expectation{Lookup: l, batch: b, at: len(b.reads)}
		if l.Span.End == "" {
			e.part = past.PartOf(l.Span.Start)
		} else if l.Span.Partition != "" && l.Span.Start < l.Span.End {
			e.part = past.PartOf(l.Span.Partition)
		}
		if e.part == 0 || s.local&e.part != 0 && l.Follow == nil || a.expected[e.name()] != nil {
			continue
		}
		if a.expected == nil {
			a.expected = map[readName]*expectation{}
		}
		if b.reads == nil {
			b.reads = make([]expectation, 0, len(lookups)-i) // so that they never move
		}
		b.reads = append(b.reads, e)
		a.expected[e.name()] = &b.reads[e.at]
	}
	return b
}

// Close forgets the batch, which may be nil.
func (b *Batch) Close() {
	if b == nil {
		return
	}
	for i := range b.reads {
		delete(b.ahead.expected, b.reads[i].name())
		b.reads[i].tried = true
	}
	b.followed.Close()
	b.reads, b.followed = nil, nil
}

// Get is Snapshot.Get.
func (a *Lookahead) Get(ctx context.Context, s *Snapshot, key record.Key) (record.Value, bool, error) {
	if e := a.expected[readName{snapshot: s, start: key}]; e != nil {
		err := e.fetch(ctx)
		switch {
		case err != nil || e.first != nil && e.first.drained():
			return record.Value{}, false, err
		case e.first != nil:
			return *e.first.rows[0].Value, true, nil
		}
	}
	return s.Get(ctx, key)
}

// Range is Snapshot.Range.
func (a *Lookahead) Range(s *Snapshot, span record.Span, backward bool) *Iterator {
	it := s.Range(span, backward)
	it.ahead = a
	if span.Partition != "" {
		it.expected = a.expected[readName{s, span.Start, span.End, backward}]
	}
	return it
}

// startFrom gives the iterator the first page that was fetched for an expected range, if there is one.
func (it *Iterator) startFrom(ctx context.Context, e *expectation) error {
	err := e.fetch(ctx)
	if e.first != nil {
		*it.streams[0] = *e.first
	}
	return err
}

func (e *expectation) fetch(ctx context.Context) error {
	if e.tried {
		return nil
	}
	b := e.batch
	for i := range b.reads[:e.at] {
		b.reads[i].tried, b.reads[i].first = true, nil
	}
	next := b.reads[e.at:min(e.at+limits.LookupsAtOnce, len(b.reads))]
	err := b.fetch(ctx, next)
	e.tried = true
	if err != nil {
		return err
	}
	return b.follow(ctx, next)
}

func (b *Batch) fetch(ctx context.Context, reads []expectation) error {
	var parts, holding past.Parts
	for i := range reads {
		if e := &reads[i]; e.first != nil {
			holding |= e.part
		} else if !e.tried {
			parts |= e.part
		}
	}
	// A part that still has fetched pages is left out. Otherwise a part with large rows, which needs many calls,
	// would make the pages of all other parts pile up.
	parts = (parts&^holding | reads[0].part) &^ b.snapshot.local
	answers, err := b.snapshot.ask(ctx, parts, func(parts past.Parts) *pb.ReadRequest {
		lookups := codec.Map(untried(reads, parts), func(e *expectation) *pb.Lookup {
			return &pb.Lookup{Start: []byte(e.Span.Start), End: []byte(e.Span.End), Backward: e.Backward}
		})
		return &pb.ReadRequest{Question: &pb.ReadRequest_Lookups{Lookups: &pb.Lookups{Lookups: lookups}}}
	})
	var d codec.Decoder
	for _, a := range answers {
		asked := untried(reads, a.Parts)
		for i, page := range a.Found[:min(len(a.Found), len(asked))] {
			first := &stream{asked[i].part, decodeRows(&d, page.GetRows()), codec.DecodeSpan(page.GetRest()), nextPageRows(limits.FirstPageRows)}
			if d.Err == nil {
				asked[i].tried, asked[i].first = true, first
			}
		}
	}
	return cmp.Or(err, d.Err)
}

func untried(reads []expectation, parts past.Parts) (list []*expectation) {
	for i := range reads {
		if e := &reads[i]; !e.tried && e.part&parts != 0 {
			list = append(list, e)
		}
	}
	return list
}

// follow expects the records that the first rows of some reads refer to.
func (b *Batch) follow(ctx context.Context, reads []expectation) error {
	var lookups []Lookup
	for i := 0; i < len(reads) && len(lookups) < limits.LookupsAtOnce; i++ {
		switch e := &reads[i]; {
		case e.Follow == nil:
		case e.first != nil:
			for _, r := range e.first.rows {
				lookups = appendGets(lookups, e.Follow(*r.Value))
			}
		case e.part&b.snapshot.local != 0:
			keys, err := e.followHere(ctx)
			e.tried = true
			if err != nil {
				return err
			}
			lookups = appendGets(lookups, keys)
		}
	}
	b.followed.Close()
	b.followed = b.ahead.Expect(b.snapshot, lookups)
	return nil
}

// followHere returns the keys that the first rows of a local read refer to.
func (e *expectation) followHere(ctx context.Context) (keys []record.Key, err error) {
	if e.Span.End == "" {
		v, exists, err := e.batch.snapshot.Get(ctx, e.Span.Start)
		if !exists {
			return nil, err
		}
		return e.Follow(v), nil
	}
	it := e.batch.snapshot.Range(e.Span, e.Backward)
	defer it.Close()
	for n := 0; n < limits.FirstPageRows && it.Next(ctx); n++ {
		keys = append(keys, e.Follow(it.Value())...)
	}
	return keys, it.Err()
}

func appendGets(lookups []Lookup, keys []record.Key) []Lookup {
	lookups = slices.Grow(lookups, len(keys))
	for _, key := range keys {
		lookups = append(lookups, Lookup{Span: record.Span{Start: key}})
	}
	return lookups
}
