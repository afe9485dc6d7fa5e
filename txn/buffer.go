package txn

import (
	"slices"

	"github.com/google/btree"

	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A write is the one option that a transaction has on a record. It is never modified in place.
type write struct {
	record.Intent
	broken error // what Commit returns if a delta's bound cannot hold
	// checked marks a delta whose caller relied on the bound that it moves toward.
	checked bool
	// lock marks a write that leaves its record as it is, and is only there to conflict.
	lock bool
}

// changes reports whether w does more than assert something of its record, or lock it.
func (w *write) changes() bool { return w.Changes() && !w.lock }

func (w *write) size() int {
	if w.Value == nil {
		return len(w.Key)
	}
	return len(w.Key) + len(w.Value.Bytes)
}

// over returns what a reader sees of a record that has the value v, if it exists, under w.
func (w *write) over(v record.Value, exists bool) (record.Value, bool) {
	switch {
	case w.Kind == record.KindWrite && w.Value == nil:
		return record.Value{}, false
	case w.Kind == record.KindWrite:
		return *w.Value, true
	case w.Delta != nil && exists:
		v.Amount = w.Delta.Apply(v.Amount)
	case w.Delta != nil:
		return record.Value{Counter: true, Amount: w.Delta.Apply(record.Amount{})}, true
	}
	return v, exists
}

// writes is a copy-on-write tree, so that views and savepoints cost nothing. The zero value is empty.
type writes struct{ tree *btree.BTreeG[keyed] }

type keyed struct {
	key record.Key
	*write
}

var freeNodes = btree.NewFreeListG[keyed](0)

func (ws writes) len() int {
	if ws.tree == nil {
		return 0
	}
	return ws.tree.Len()
}

func (ws writes) get(key record.Key) *write {
	if ws.tree == nil {
		return nil
	}
	found, _ := ws.tree.Get(keyed{key: key})
	return found.write
}

func (ws *writes) set(w *write) {
	if ws.tree == nil {
		ws.tree = btree.NewWithFreeListG(16, func(a, b keyed) bool { return a.key < b.key }, freeNodes)
	}
	ws.tree.ReplaceOrInsert(keyed{w.Key, w})
}

// all yields the writes in the order of their keys.
func (ws writes) all(yield func(*write) bool) {
	if ws.tree != nil {
		ws.tree.Ascend(func(k keyed) bool { return yield(k.write) })
	}
}

// has reports whether a write in span passes a test.
func (ws writes) has(span record.Span, test func(*write) bool) (found bool) {
	if ws.tree != nil {
		ws.tree.AscendRange(keyed{key: span.Start}, keyed{key: span.End}, func(k keyed) bool {
			found = test(k.write)
			return !found
		})
	}
	return found
}

func (ws writes) clone() writes {
	if ws.tree == nil {
		return ws
	}
	return writes{ws.tree.Clone()}
}

// first returns the write at the near end of span, or nil.
func (ws writes) first(span record.Span, dir Direction) (w *write) {
	visit := func(k keyed) bool {
		if span.Contains(k.key) {
			w = k.write
		}
		return dir == Backward && k.key == span.End
	}
	switch {
	case ws.tree == nil:
	case dir == Forward:
		ws.tree.AscendGreaterOrEqual(keyed{key: span.Start}, visit)
	default:
		ws.tree.DescendLessOrEqual(keyed{key: span.End}, visit)
	}
	return w
}

// A buffer is everything that a transaction would commit. Its slices are never modified in place.
type buffer struct {
	writes writes
	bytes  int
	spaces []record.SpaceIntent // sorted by space
	clear  []record.Span
}

func (b buffer) clone() buffer {
	b.writes = b.writes.clone()
	return b
}

func findSpace(spaces []record.SpaceIntent, s record.Space) (int, bool) {
	return slices.BinarySearchFunc(spaces, s, func(in record.SpaceIntent, s record.Space) int {
		return int(int64(in.Space) - int64(s))
	})
}

// use notes a change to a space. The first snapshot and the last definition count, and a drop is final.
func (b *buffer) use(s record.Space, change record.Change, p record.Placement, read vector.Vector) {
	i, found := findSpace(b.spaces, s)
	switch {
	case !found:
		b.spaces = slices.Insert(slices.Clip(b.spaces), i, record.SpaceIntent{Space: s, Change: change, Placement: p, Read: read})
	case change != record.Use && b.spaces[i].Change != record.Drop:
		b.spaces = slices.Clone(b.spaces)
		b.spaces[i].Change, b.spaces[i].Placement = change, p
	}
}
