// Package state lays a node's durable state out on an ordered key-value disk.
//
// The first byte of a key says what the row is:
//
//	i                      the node's Identity
//	s                      the stamps of its Lineage, and of its peers
//	r                      the earlier runs of its Lineage
//	n ...                  whatever the Disk keeps for itself
//	h txn                  a proposal that is held and has no verdict, with the node's first votes
//	v txn                  its later votes
//	b space shard key      a record's ballots, if it has left its opening ballot
//	g generation ...       what has been learned:
//	    p                  the Progress
//	    r key              a Record
//	    l log seq          a log entry
//	    t sweep key        a record that is queued for collection
//	    o origin page      the verdicts of a page of names
//	    w origin ticket    a will
//	    x txn              a spare: the whole of a proposal that the log has a stub of
//
// What a node has learned is the same on any node with the same vector and shards, so a bulk copy
// fills the next generation row by row and then switches to it in one write.
package state

import (
	"encoding/binary"
	"fmt"

	"mdcc/replica/internal/codec"
	"mdcc/replica/record"
)

// A Reader reads an ordered key-value disk. It panics with a Fault if the disk fails.
type Reader interface {
	// Get calls found with the key's value, if it has one. The bytes are valid only during the call.
	Get(key []byte, found func(value []byte))
	// Scan visits [start, end) in order until visit returns false. The bytes are valid only during each call.
	Scan(start, end []byte, visit func(key, value []byte) bool)
}

// A Disk collects writes into a batch, which its owner makes durable atomically. Reads see the batch.
type Disk interface {
	Reader
	Set(key, value []byte)
	Delete(key []byte)
	DeleteRange(start, end []byte)
	// Written reports whether the present batch has any writes.
	Written() bool
	// Freeze returns the state before the present batch, until it is closed.
	Freeze() Frozen
}

// A Frozen is a state of a disk that later writes do not change.
type Frozen interface {
	Reader
	Close()
}

// RowOfDisk starts the keys that are left to the Disk.
const RowOfDisk = 'n'

const (
	rowIdentity = 'i'
	rowStamps   = 's'
	rowRuns     = 'r'
	rowHeld     = 'h'
	rowVotes    = 'v'
	rowBallots  = 'b'
	rowLearned  = 'g'

	learnedProgress = 'p'
	learnedRecord   = 'r'
	learnedEntry    = 'l'
	learnedQueued   = 't'
	learnedPage     = 'o'
	learnedWill     = 'w'
	learnedSpare    = 'x'
)

// A Generation numbers the copies of the learned state that a store has had.
type Generation uint32

func (g Generation) prefix() []byte {
	return binary.BigEndian.AppendUint32(append(make([]byte, 0, 48), rowLearned), uint32(g))
}

func (g Generation) row(kind byte) []byte { return append(g.prefix(), kind) }

// RecordRow returns the disk key of a record, or of a span's end.
func (g Generation) RecordRow(key record.Key) []byte { return append(g.row(learnedRecord), key...) }

// RecordKey undoes RecordRow.
func RecordKey(row []byte) record.Key { return record.Key(row[kindAt+1:]) }

// kindAt is where a key of a generation says what its row is.
const kindAt = 1 + 4

// IsRecordRow reports whether a disk key is a record's, in any generation.
func IsRecordRow(row []byte) bool {
	return len(row) > kindAt && row[0] == rowLearned && row[kindAt] == learnedRecord
}

// MayHaveRecordRows is false only for a range of disk keys in which no record's can be.
func MayHaveRecordRows(start, end []byte) bool {
	share := func(n int) bool { return min(len(start), len(end)) >= n && string(start[:n]) == string(end[:n]) }
	return (!share(1) || start[0] == rowLearned) && (!share(kindAt+1) || IsRecordRow(start))
}

type unmarshaler interface{ UnmarshalVT([]byte) error }

// decode unmarshals a row into m and then runs convert.
func decode(value []byte, m unmarshaler, convert func(*codec.Decoder)) {
	d := codec.Decoder{Err: m.UnmarshalVT(value)}
	if d.Err == nil {
		convert(&d)
	}
	if d.Err != nil {
		panic(Fault{fmt.Errorf("a stored %T is damaged: %w", m, d.Err)})
	}
}

// load decodes the row at key, if there is one.
func load(r Reader, key []byte, m unmarshaler, convert func(*codec.Decoder)) {
	r.Get(key, func(value []byte) { decode(value, m, convert) })
}
