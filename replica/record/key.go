package record

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// Shards is the fixed number of logical shards. It is part of the stored format.
const Shards = 32

// A Shard is a set of records that one node of each region holds together.
type Shard uint8

// A Space is a group of records that is defined and dropped as one: a table with its indexes.
// Space 0 belongs to the replica. The transaction that first defines a space must also write
// the record that allocates its number, and a number is never used again.
type Space uint32

// Spaces from Reserved up are not for tables. The first is the transaction library's, and the rest the replica's.
const Reserved Space = 0xefffffff

// SchemaSpace has the descriptors. Every statement reads one of its records, and they seldom change.
const SchemaSpace Space = 1

// FirstTable is the least space that a table can have. Those below it are the catalog's.
const FirstTable Space = 16

// IsTable reports whether s is one that a table can have.
func (s Space) IsTable() bool { return s >= FirstTable && s < Reserved }

const (
	spaceBytes = 4
	// A key ends in two bytes for the length of its partition, and one for its shard.
	suffixBytes = 2 + 1
	// wholeBody, as that length, marks the record that stands for a partition or a shard.
	wholeBody = 0xffff
)

// A Key names a record: its space, a body, and its shard. Keys sort by space and then body,
// provided that no body in a space is a prefix of another.
type Key string

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// NewKey returns the key of body in s. Keys that agree on body[:partition] are a partition, and share a shard.
func NewKey(s Space, body []byte, partition int) Key {
	b := prefix(s, body)
	return finish(b, partition, shardOf(b[:spaceBytes+partition]))
}

func shardOf(partition []byte) Shard { return Shard(crc32.Checksum(partition, castagnoli) % Shards) }

// KeyOnShard returns the key of body in s on a chosen shard.
func KeyOnShard(s Space, body []byte, shard Shard) Key { return finish(prefix(s, body), 0, shard) }

// ShardKey returns the key of the record, never with a value, that stands for all of s on a shard.
func ShardKey(s Space, shard Shard) Key { return finish(prefix(s, nil), wholeBody, shard) }

// Partition returns the key of the record, never with a value, that stands for k's partition.
func (k Key) Partition() Key {
	end := len(k) - suffixBytes
	end = min(end, spaceBytes+int(k[end])<<8+int(k[end+1]))
	return finish([]byte(k[:end]), wholeBody, k.Shard())
}

func finish(b []byte, partition int, shard Shard) Key {
	return Key(append(binary.BigEndian.AppendUint16(b, uint16(partition)), byte(shard)))
}

func prefix(s Space, body []byte) []byte {
	b := make([]byte, 0, spaceBytes+len(body)+suffixBytes)
	return append(binary.BigEndian.AppendUint32(b, uint32(s)), body...)
}

// Valid reports whether k has the parts of a key.
func (k Key) Valid() bool { return len(k) >= spaceBytes+suffixBytes && k.Shard() < Shards }

// Space returns the space that k is in.
func (k Key) Space() Space { return Space(k[0])<<24 | Space(k[1])<<16 | Space(k[2])<<8 | Space(k[3]) }

// Body returns the bytes that k was made from.
func (k Key) Body() string { return string(k[spaceBytes : len(k)-suffixBytes]) }

// Shard returns the shard that k is on.
func (k Key) Shard() Shard { return Shard(k[len(k)-1]) }

func (k Key) String() string {
	if !k.Valid() {
		return fmt.Sprintf("%q", string(k))
	}
	return fmt.Sprintf("%d/%q/%d", k.Space(), k.Body(), k.Shard())
}

// A Span is the keys from Start up to but not including End. Its ends need not be keys.
type Span struct {
	Start, End Key
	// Partition, if not empty, is Key.Partition of every key in the span. One node can then serve it,
	// and a serializable read of it conflicts with no write elsewhere.
	Partition Key
}

// Within returns s, marked as lying in the partition whose bodies start with p.
func (s Span) Within(p []byte) Span {
	b := prefix(s.Start.Space(), p)
	s.Partition = finish(b, wholeBody, shardOf(b))
	return s
}

// NewSpan returns the keys of s with bodies in [start, end). A nil end is the end of the space.
// Neither end may be a whole body with more bytes after it.
func NewSpan(s Space, start, end []byte) Span {
	if end == nil {
		return Span{Start: Key(prefix(s, start)), End: Key(PrefixEnd(prefix(s, nil)))}
	}
	return Span{Start: Key(prefix(s, start)), End: Key(prefix(s, end))}
}

// PrefixSpan returns the keys of s whose bodies start with p.
func PrefixSpan(s Space, p []byte) Span { return NewSpan(s, p, PrefixEnd(p)) }

// PrefixEnd returns the least byte string above all that start with p, or nil if there is none.
func PrefixEnd(p []byte) []byte {
	for i := len(p) - 1; i >= 0; i-- {
		if p[i] != 0xff {
			return append(p[:i:i], p[i]+1)
		}
	}
	return nil
}

// Contains reports whether k is in s.
func (s Span) Contains(k Key) bool { return s.Start <= k && k < s.End }
