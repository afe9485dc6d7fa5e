package record

import "mdcc/replica/vector"

// A Watch keeps a transaction from committing if a record in a span was changed by a commit that a snapshot lacks,
// and that had been shown anywhere before the request was made. Unlike a guard it needs no record, and holds up
// no other transaction. It may also refuse a transaction needlessly.
type Watch struct {
	Span Span
	// Shards has all those on which the span can have keys.
	Shards ShardSet
	Since  vector.Vector
}

// NewWatch returns a watch on a span that was read in a snapshot.
func NewWatch(span Span, since vector.Vector) Watch {
	w := Watch{Span: Span{Start: span.Start, End: span.End}, Shards: AllShards, Since: since}
	if span.Partition != "" {
		w.Shards = span.Partition.Shard().Set()
	}
	return w
}

// WatchKey returns a watch on one record.
func WatchKey(key Key, since vector.Vector) Watch {
	return Watch{Span: Span{Start: key, End: key + "\x00"}, Shards: key.Shard().Set(), Since: since}
}
