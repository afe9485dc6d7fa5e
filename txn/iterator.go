package txn

import (
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
	"mdcc/txn/internal/reads"
)

// A Direction is the order in which a range is read.
type Direction uint8

// The directions.
const (
	Forward Direction = iota
	Backward
)

// An Iterator merges a range of a snapshot with the transaction's writes.
// The keys and values that it returns stay valid after it moves on.
type Iterator struct {
	txn    *Txn
	dir    Direction
	stored *replica.Iterator // nil once closed
	ahead  bool              // stored stands on a record that has not been returned
	writes buffer.Tree
	write  *buffer.Write // the next write, or nil
	rest   record.Span   // where the writes after that one are
	read   *reads.Read   // this range in the read set
	key    record.Key
	value  record.Value
	ended  bool
	err    error
}

// Follow says which records the caller will get for each one in the range, so that those of other nodes can
// be fetched together. It must come before Next, and changes neither the results nor what counts as read.
func (it *Iterator) Follow(keysOf func(record.Value) []record.Key) {
	if it.stored != nil {
		it.stored.Follow(keysOf)
	}
}

// Copies says that each record in the range stands in for another of its space, which the caller will not get.
// That one counts as read, as with View.Note. It must come before Next.
func (it *Iterator) Copies(original func(value []byte) record.Key) {
	if it.stored != nil && it.txn.isolation == ReadCommitted {
		it.read.StandsIn(original)
	}
}

// Next moves to the next record, and reports whether there is one.
func (it *Iterator) Next() bool {
	for it.stored != nil && !it.ended {
		if !it.ahead {
			it.ahead = it.stored.Next(it.txn.client.reading())
			it.err = readError(it.stored.Err())
		}
		w := it.write
		it.ended = it.err != nil || (w == nil && !it.ahead)
		if it.ended {
			break
		}
		var exists bool
		if it.ahead && (w == nil || w.Key == it.stored.Key() || (it.stored.Key() < w.Key) == (it.dir == Forward)) {
			it.key, it.value, exists, it.ahead = it.stored.Key(), it.stored.Value(), true, false
		}
		if w != nil && (!exists || w.Key == it.key) {
			it.key = w.Key
			it.value, exists = w.Over(it.value, exists)
			it.advanceWrite()
		}
		if exists {
			it.txn.reads.NoteCopy(it.read, it.value.Bytes)
			return true
		}
	}
	return false
}

func (it *Iterator) advanceWrite() {
	it.write = it.writes.First(it.rest, it.dir == Backward)
	switch {
	case it.write == nil:
	case it.dir == Forward:
		it.rest.Start = it.write.Key + "\x00"
	default:
		it.rest.End = it.write.Key
	}
}

// Key returns the current record's key.
func (it *Iterator) Key() record.Key { return it.key }

// Value returns the current record's value.
func (it *Iterator) Value() record.Value { return it.value }

// Err returns what ended the iteration early, if anything did.
func (it *Iterator) Err() error { return it.err }

// Close releases the iterator. The part of the span that it never reached does not count as read.
func (it *Iterator) Close() {
	if it.stored == nil {
		return
	}
	it.stored.Close()
	it.stored = nil
	switch {
	case it.ended || it.key == "":
	case it.dir == Forward:
		it.read.Span.End = it.key + "\x00"
	default:
		it.read.Span.Start = it.key
	}
}
