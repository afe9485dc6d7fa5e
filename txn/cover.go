package txn

import (
	"context"
	"slices"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/record"
)

// cover makes the commit refuse the same changes to some sights as a barrier would find, and reports whether it could.
// A key gets an option if it can, and anything else a watch. Neither takes a round trip of its own.
func (t *Txn) cover(ctx context.Context, sights []*sight) (watches []record.Watch, covered bool) {
	most, mayWatch := t.buffer.writes.len()+limits.DoubtGuards, t.Format() >= version.Format2
	for _, s := range sights {
		since := s.snapshot.Vector()
		for _, span := range s.essentials() {
			space := span.Start.Space()
			if s.blurred || t.buffer.writes.len() >= most || t.use(space, record.Use, record.Placement{}) != nil {
				return nil, false
			}
			i, _ := findSpace(t.buffer.spaces, space)
			t.buffer.spaces = slices.Clone(t.buffer.spaces)
			backdate(&t.buffer.spaces[i].Read, since)

			watch := record.NewWatch(span, since)
			if span.End == "" {
				guarded := t.guardSince(ctx, span.Start, s)
				if guarded {
					continue
				}
				watch = record.WatchKey(span.Start, since)
			}
			if !mayWatch || len(watches) == limits.DoubtWatches {
				return nil, false
			}
			watches = append(watches, watch)
		}
	}
	return watches, true
}

// essentials leaves out the catalog if a table was read, since an option on a table conflicts with changes to its schema.
// Of the catalog, it leaves out the ranges, since every change writes the record that is read first.
func (s *sight) essentials() []record.Span {
	readTable := slices.ContainsFunc(s.spans, func(span record.Span) bool { return isTable(span.Start.Space()) })
	return slices.DeleteFunc(slices.Clone(s.spans), func(span record.Span) bool {
		return span.Start.Space() == record.SchemaSpace && (readTable || span.End != "")
	})
}

// guardSince adds an option that depends on a record being as it was in a sight, and reports whether it could.
// A zero delta does that for all but a counter, and holds up the fewest others.
func (t *Txn) guardSince(ctx context.Context, key record.Key, s *sight) bool {
	v, _, err := t.snapshot.Get(ctx, key)
	switch own := t.buffer.writes.get(key); {
	case err != nil:
	case v.Counter && (own == nil || own.Kind == record.KindDelta):
		return false // a guard would hold up every delta
	case own == nil:
		err = t.Share(key)
	}
	if err != nil {
		return false
	}
	w := *t.buffer.writes.get(key)
	backdate(&w.Read, s.snapshot.Vector())
	t.buffer.writes.set(&w)
	return true
}
