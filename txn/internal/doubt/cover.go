package doubt

import (
	"context"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/replica/vector"
	"mdcc/txn/internal/buffer"
)

// Cover makes the commit of b refuse the same changes to some sights as a barrier would find, and reports whether it could.
// A key gets an option if it can, and anything else a watch, of which there may be up to maxWatches.
// Now is the transaction's present snapshot. If Cover fails, the caller must undo what it has added to b.
func Cover(ctx context.Context, sights []*Sight, b *buffer.Buffer, now *replica.Snapshot, maxWatches int) (watches []record.Watch, covered bool) {
	maxOptions := b.Writes().Len() + limits.DoubtGuards
	for _, s := range sights {
		since := s.Snapshot.Vector()
		for _, span := range s.essentials() {
			if s.Blurred || b.Writes().Len() >= maxOptions {
				return nil, false
			}
			if err := b.Use(span.Start.Space(), now.Vector().Meet(since)); err != nil {
				return nil, false
			}
			watch := record.NewWatch(span, since)
			if span.End == "" {
				guarded := guardSince(ctx, b, now, span.Start, since)
				if guarded {
					continue
				}
				watch = record.WatchKey(span.Start, since)
			}
			if len(watches) == maxWatches {
				return nil, false
			}
			watches = append(watches, watch)
		}
	}
	return watches, true
}

// essentials leaves out the catalog if a table was read, since an option on a table conflicts with changes to its schema.
// Of the catalog, it leaves out the ranges, since every change writes the record that is read first.
func (s *Sight) essentials() []record.Span {
	readTable := slices.ContainsFunc(s.Spans, func(span record.Span) bool { return span.Start.Space().IsTable() })
	return slices.DeleteFunc(slices.Clone(s.Spans), func(span record.Span) bool {
		return span.Start.Space() == record.SchemaSpace && (readTable || span.End != "")
	})
}

// guardSince gives b an option that depends on a record being as it was in an earlier snapshot, and reports whether it could.
// A zero delta does that for all but a counter, and holds up the fewest others.
func guardSince(ctx context.Context, b *buffer.Buffer, now *replica.Snapshot, key record.Key, since vector.Vector) bool {
	v, _, err := now.Get(ctx, key)
	if err != nil {
		return false
	}
	own := b.Writes().Get(key)
	if v.Counter && (own == nil || own.Kind == record.KindDelta) {
		return false // a guard would hold up every delta
	}
	if own == nil {
		share := buffer.NewWrite(record.Option{Key: key, Kind: record.KindDelta})
		share.Read = now.Vector()
		if err := b.Write(share, nil); err != nil {
			return false
		}
	}
	b.Backdate(key, since)
	return true
}
