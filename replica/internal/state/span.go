package state

import (
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// SpanUnchanged reports whether seen holds every commit that has changed a record of a shard within a span.
// Like Unchanged it may say no when the answer is yes, as it does if the span has more records than a limit.
func (s *Store) SpanUnchanged(span record.Span, shard record.Shard, seen vector.Vector, limit int) bool {
	s.flushRecords()
	unchanged, g := seen.Covers(s.Collected), s.Identity.Generation
	s.disk.Scan(g.RecordRow(span.Start), g.RecordRow(span.End), func(row, value []byte) bool {
		limit--
		if limit < 0 {
			unchanged = false
		} else if RecordKey(row).Shard() == shard {
			r := decodeRecord(value)
			isCounter := r.Value != nil && r.Value.Counter // the deltas on any other record are zero
			unchanged = unchanged && seen.Covers(r.Stamps[record.KindWrite]) && (!isCounter || seen.Covers(r.Stamps[record.KindDelta]))
		}
		return unchanged
	})
	return unchanged
}
