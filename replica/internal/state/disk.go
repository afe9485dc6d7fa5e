package state

import (
	"encoding/binary"
	"fmt"

	"mdcc/internal/version"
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
// It keeps no key that it is given.
type Disk interface {
	Reader
	Set(key, value []byte)
	// Reserve is Set for a value of the given size, which the caller writes into the result before it uses the disk again.
	Reserve(key []byte, size int) []byte
	Delete(key []byte)
	DeleteRange(start, end []byte)
	// Written reports whether the present batch has any writes.
	Written() bool
	// Freeze returns the state before the present batch, until it is closed.
	Freeze() Frozen
	// Format returns the format that the disk is durably marked with, which every node of the cluster reads. It never falls.
	Format() version.Format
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
	rowProposal = 'h'
	rowVotes    = 'v'
	rowBallots  = 'b'
	rowLearned  = 'g'

	learnedProgress       = 'p'
	learnedRecord         = 'r'
	learnedEntry          = 'l'
	learnedQueued         = 't'
	learnedPage           = 'o'
	learnedPendingWebhook = 'w'
	learnedSpare          = 'x'
)

// A Generation numbers the copies of the learned state that a store has had.
type Generation uint32

func (g Generation) prefix() []byte {
	return binary.BigEndian.AppendUint32(append(make([]byte, 0, 48), rowLearned), uint32(g))
}

func (g Generation) row(kind byte) []byte { return append(g.prefix(), kind) }

// RecordRow returns the disk key of a record, or of a span's end.
func (g Generation) RecordRow(key record.Key) []byte {
	return g.appendRecordRow(make([]byte, 0, kindAt+1+len(key)), key)
}

func (g Generation) appendRecordRow(b []byte, key record.Key) []byte {
	b = binary.BigEndian.AppendUint32(append(b, rowLearned), uint32(g))
	return append(append(b, learnedRecord), key...)
}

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
