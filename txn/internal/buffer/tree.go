package buffer

import (
	"github.com/google/btree"

	"mdcc/replica/record"
)

// A Tree has at most one write for each key, in order. It is copied on write, so a Clone takes constant time.
// The zero Tree is empty.
type Tree struct{ tree *btree.BTreeG[item] }

// An item repeats its write's key, so that a search needs no write to compare with.
type item struct {
	key   record.Key
	write *Write
}

var noFreeList = btree.NewFreeListG[item](0)

// Len counts the writes.
func (t Tree) Len() int {
	if t.tree == nil {
		return 0
	}
	return t.tree.Len()
}

// Get returns the write on a key, or nil.
func (t Tree) Get(key record.Key) *Write {
	if t.tree == nil {
		return nil
	}
	found, _ := t.tree.Get(item{key: key})
	return found.write
}

// Set adds a write, in place of any other on its key.
func (t *Tree) Set(w *Write) {
	if t.tree == nil {
		t.tree = btree.NewWithFreeListG(16, func(a, b item) bool { return a.key < b.key }, noFreeList)
	}
	t.tree.ReplaceOrInsert(item{w.Key, w})
}

// Remove takes out a write, unless another has replaced it.
func (t Tree) Remove(w *Write) {
	if t.Get(w.Key) == w {
		t.tree.Delete(item{key: w.Key})
	}
}

// All yields the writes in the order of their keys.
func (t Tree) All(yield func(*Write) bool) {
	if t.tree != nil {
		t.tree.Ascend(func(it item) bool { return yield(it.write) })
	}
}

// Has reports whether a write in span passes a test.
func (t Tree) Has(span record.Span, test func(*Write) bool) (found bool) {
	if t.tree != nil {
		t.tree.AscendRange(item{key: span.Start}, item{key: span.End}, func(it item) bool {
			found = test(it.write)
			return !found
		})
	}
	return found
}

// Clone returns a tree that later changes to t leave alone, and the other way round.
func (t Tree) Clone() Tree {
	if t.tree == nil {
		return t
	}
	return Tree{t.tree.Clone()}
}

// First returns the first write in span, or the last if backward is set. It returns nil if there is none.
func (t Tree) First(span record.Span, backward bool) (w *Write) {
	visit := func(it item) bool {
		if span.Contains(it.key) {
			w = it.write
		}
		return backward && it.key == span.End // the end is not in the span, so look at one more
	}
	switch {
	case t.tree == nil:
	case backward:
		t.tree.DescendLessOrEqual(item{key: span.End}, visit)
	default:
		t.tree.AscendGreaterOrEqual(item{key: span.Start}, visit)
	}
	return w
}
