// Package state lays a node's durable state out on an ordered key-value Disk. It has no goroutine and syncs nothing:
// its writes join the disk's batch, which the owner makes durable atomically after calling Flush.
// If the disk fails or holds something unreadable, it panics with a Fault.
//
// The first byte of a key says what the row is:
//
//	i                      the node's Identity
//	s                      the stamps of its Lineage, and of its peers
//	r                      the earlier runs of its Lineage
//	n ...                  whatever the Disk keeps for itself
//	h attempt              a proposal, with the node's first votes on it
//	v attempt              its later votes, until the verdict
//	b space shard key      a record's ballots, if it has left its opening ballot
//	g generation ...       what has been learned:
//	    p                  the Progress
//	    r key              a Record
//	    l log seq          a log entry
//	    t sweep key        a record that is queued for collection
//	    o origin page      the verdicts of a page of transactions
//	    w origin ticket    a pending webhook
//	    x attempt          a spare: the whole of a proposal that the log has a stub of
//
// # One stored copy
//
// Hold stores a proposal for the node's vote. If the attempt commits, its log entry refers to that row instead of
// repeating it, and the row goes when the entry is truncated. So after every batch, an h row either has no verdict or has
// exactly one entry that refers to it. An entry has the proposal within it if the node had not stored one, or if the
// disk's format was below 3 when it was written. The h row is the same in all formats, so the format may rise at any time.
//
// # Bulk copies
//
// What a node has learned is the same on any node with the same vector and shards. So a bulk copy fills the next generation
// row by row, and then switches to it in one batch. The donor puts each proposal back within its entry, so a copy refers to
// nothing outside itself, and the switch drops all h rows that have verdicts.
package state
