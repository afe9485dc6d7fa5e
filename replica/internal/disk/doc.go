// Package disk is a node's Pebble database, as the batches and frozen states that package state needs.
//
// One goroutine writes to a Disk. Its writes collect in a batch, which its own reads see. Commit applies the batch and
// returns a function that waits for the sync, so the next batch can be filled meanwhile. Any goroutine may read a Frozen,
// which is the state after some batch. A failure of the disk is a panic with a state.Fault.
//
// A store must not vote unless it has all that it ever synced, and Pebble takes a bad end of its log for a torn write.
// So the package keeps evidence of its own. Open checks it before it changes anything:
//
//	format.go   the file FORMAT, which keeps older binaries out
//	receipt.go  the number of the last synced batch, kept in a file beside Pebble's
//	damage.go   the inspection at a start
//	scrub.go    checksums, read in the background
//	stall.go    writes and syncs that hang
//	folder.go   notes that condemn a store, and stores that were set aside
//
// Two structures spare most gets a search in Pebble: a keyFilter answers for absent records, and a rowCache for those
// that were read lately. Both hear of every write before any state has it. BenchmarkShortcuts measures what they save.
package disk
