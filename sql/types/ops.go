package types

import (
	"sync"

	"mdcc/sql/types/sortkey"
)

// Ops compares values, hashes them and makes their keys. It is an entry of the table in ops_table.go, which
// several types may share. The three operations agree: two values compare as their keys do, and have the same
// hash bytes exactly if they are equal.
type Ops struct {
	kind Kind // of the values
	use  use

	// None of these functions is given a NULL.
	compare    func(a, b Value) int // returns -1, 0 or 1
	appendKey  func(buf []byte, v Value) []byte
	appendHash func(buf []byte, v Value) []byte // the key will do, if there is nothing quicker

	arraysOnce sync.Once
	arrays     *Ops
}

// A use is what SQL may do with the values of an entry. Each allows what those before it do.
type use uint8

const (
	// opaque values have no equality in SQL. Their operations serve only a record whose fields the binder did not know.
	opaque use = iota
	// sortable values can be compared, sorted, grouped and joined.
	sortable
	// indexable values can also be in a stored key. The bytes of their keys are then permanent.
	indexable
)

// An Order is the direction in which values sort, and where NULL goes. The zero Order is ascending, with NULL last.
type Order struct{ Descending, NullsFirst bool }

// Indexable reports whether the values can be in the key of an index or a cardinality limit.
func (o *Ops) Indexable() bool { return o.use == indexable }

// Compare returns -1, 0 or 1 as a sorts before b, with it or after it. As in PostgreSQL's indexes, NULL is last
// and equal to itself.
func (o *Ops) Compare(a, b Value) int {
	if a.IsNull() || b.IsNull() {
		return nullsLast(a, b)
	}
	return o.compare(a, b)
}

// CompareNotNull is Compare for callers that have dealt with NULL.
func (o *Ops) CompareNotNull(a, b Value) int { return o.compare(a, b) }

// CompareIn is Compare in an order.
func (o *Ops) CompareIn(order Order, a, b Value) int {
	switch null := a.IsNull() || b.IsNull(); {
	case null && order.NullsFirst:
		return nullsLast(b, a)
	case null:
		return nullsLast(a, b)
	case order.Descending:
		return o.compare(b, a)
	}
	return o.compare(a, b)
}

// nullsLast compares two values of which at least one is NULL.
func nullsLast(a, b Value) int {
	switch {
	case !a.IsNull():
		return -1
	case !b.IsNull():
		return 1
	}
	return 0
}

// The first byte of a key or a hash. After the members of an array or a record comes endOfMembers.
const (
	endOfMembers = 0
	nullFirst    = 1
	notNull      = 2
	nullLast     = 3
)

// AppendKey appends bytes that sort as CompareIn sorts values. No key is a prefix of another, so keys can be joined.
func (o *Ops) AppendKey(buf []byte, v Value, order Order) []byte {
	switch {
	case v.IsNull() && order.NullsFirst:
		return append(buf, nullFirst)
	case v.IsNull():
		return append(buf, nullLast)
	}
	start := len(buf) + 1
	buf = o.appendKey(append(buf, notNull), v)
	if order.Descending {
		sortkey.Invert(buf[start:])
	}
	return buf
}

// AppendHash appends the bytes under which a hash table keeps v. They can be joined, as keys can, and are
// quicker to make, but they have no order and are not for storage.
func (o *Ops) AppendHash(buf []byte, v Value) []byte {
	if v.IsNull() {
		return append(buf, nullLast)
	}
	return o.appendHash(append(buf, notNull), v)
}

// ofArrays returns the entry for arrays of o's values. There is only one, so that entries can be told apart by address.
func (o *Ops) ofArrays() *Ops {
	o.arraysOnce.Do(func() { o.arrays = newArrayOps(o) })
	return o.arrays
}
