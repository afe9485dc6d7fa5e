// Package record defines what a transaction hands to a replica. It has no state.
//
// A Key names a record, and says its Space and its Shard. A record holds a Value: bytes, or the Amount of a counter.
// An Option is a change to one record, and its Kind says which other options it can share the record with.
//
// A transaction's options make a WriteSet, which is encoded once and then shared. Intents add the snapshot that each was
// based on, and a Request adds all else that a commit needs. A Result answers it.
//
// Values, amounts, write sets and vectors are never modified in place, so any goroutine may keep them.
package record
