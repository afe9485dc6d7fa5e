// Package snapshot reads the whole database as of one vector, wherever its records are kept.
//
// A Snapshot reads the parts that its node keeps from a frozen state of the node's disk. For any other part it puts
// a question to a Fetcher, which finds a node that has the part as of the same vector. On a gateway every read goes
// that way. The package knows nothing of which nodes there are, or of how they are reached.
//
//	Source     opens a node's snapshots, and knows which of them are still in use    source.go
//	Snapshot   gets one record, and opens ranges                                     snapshot.go
//	Iterator   merges the node's own rows with pages from other nodes                iterator.go
//	Lookahead  fetches the reads that it was told to expect in one call a node       lookahead.go, prefetch.go
//
// Three things spare round trips, and none of them changes a result: a Lookahead, the gaps in which a snapshot has
// learned that there is no record (gaps.go), and the last schema record read, which snapshots share while the schema
// stays the same.
//
// A Snapshot counts its uses. Source.Open and Retain each add one, Release ends one, and the frozen state is closed
// with the last. The use that Open adds belongs to the node, which ends it with Source.Retire once a later snapshot
// has been published.
package snapshot
