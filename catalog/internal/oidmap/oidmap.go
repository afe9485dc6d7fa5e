// Package oidmap is a persistent map with 32-bit keys: a changed copy shares all but the changed paths with its original.
//
// It is a radix trie, so a lookup takes a few steps and calls no function, and iteration is in key order.
// Statements look up descriptors for each row that they write, which is why a general tree with a comparison will not do.
package oidmap

import (
	"iter"
	"math"
	"slices"
)

const (
	digitBits = 4
	fanout    = 1 << digitBits
)

// A Map is a value: assigning it makes a copy, in constant time. The zero Map is empty.
type Map[V any] struct {
	root *node[V]
	// shift is the number of a key's bits below the root's digit. It grows with the greatest key.
	shift uint
	size  int
}

// An Edit lets a series of changes work in place on the nodes that it has already copied.
// Once a map has been copied or shared, the edits that made it must not be used again.
type Edit struct{ _ byte }

// A node is a leaf with values, or else has children. None is empty.
type node[V any] struct {
	edit     *Edit
	present  uint16 // has a bit for each digit in use
	children []*node[V]
	values   []V
}

func digit(key uint32, shift uint) uint32 { return key >> shift % fanout }

func (n *node[V]) has(digit uint32) bool { return n != nil && n.present&(1<<digit) != 0 }

// Len returns the number of keys.
func (m *Map[V]) Len() int { return m.size }

// Get returns the value of a key, or the zero value if it has none.
func (m *Map[V]) Get(key uint32) V {
	v, _ := m.Lookup(key)
	return v
}

// Lookup returns the value of a key, and whether it has one.
func (m *Map[V]) Lookup(key uint32) (v V, found bool) {
	if key>>m.shift >= fanout {
		return v, false
	}
	n := m.root
	for shift := m.shift; shift > 0 && n != nil; shift -= digitBits {
		n = n.children[digit(key, shift)]
	}
	if !n.has(digit(key, 0)) {
		return v, false
	}
	return n.values[digit(key, 0)], true
}

// Set gives a key a value.
func (m *Map[V]) Set(e *Edit, key uint32, v V) {
	if _, found := m.Lookup(key); !found {
		m.size++
	}
	for key>>m.shift >= fanout {
		m.grow(e)
	}
	m.root = m.root.set(e, m.shift, key, v)
}

// grow adds a level above the root.
func (m *Map[V]) grow(e *Edit) {
	m.shift += digitBits
	if m.root != nil {
		above := (*node[V])(nil).own(e, m.shift)
		above.present, above.children[0] = 1, m.root
		m.root = above
	}
}

// own returns n, a copy of it or a new node, whichever the edit may change.
func (n *node[V]) own(e *Edit, shift uint) *node[V] {
	switch {
	case n == nil && shift == 0:
		return &node[V]{edit: e, values: make([]V, fanout)}
	case n == nil:
		return &node[V]{edit: e, children: make([]*node[V], fanout)}
	case n.edit == e:
		return n
	}
	return &node[V]{edit: e, present: n.present, children: slices.Clone(n.children), values: slices.Clone(n.values)}
}

func (n *node[V]) set(e *Edit, shift uint, key uint32, v V) *node[V] {
	n = n.own(e, shift)
	d := digit(key, shift)
	n.present |= 1 << d
	if shift == 0 {
		n.values[d] = v
	} else {
		n.children[d] = n.children[d].set(e, shift-digitBits, key, v)
	}
	return n
}

// Delete removes a key, which need not be there.
func (m *Map[V]) Delete(e *Edit, key uint32) {
	if _, found := m.Lookup(key); found {
		m.root = m.root.delete(e, m.shift, key)
		m.size--
	}
}

func (n *node[V]) delete(e *Edit, shift uint, key uint32) *node[V] {
	n = n.own(e, shift)
	d := digit(key, shift)
	if shift == 0 {
		clear(n.values[d : d+1])
	} else {
		n.children[d] = n.children[d].delete(e, shift-digitBits, key)
	}
	if shift == 0 || n.children[d] == nil {
		n.present &^= 1 << d
	}
	if n.present == 0 {
		return nil
	}
	return n
}

// All yields the keys and their values in key order.
func (m Map[V]) All() iter.Seq2[uint32, V] { return m.Range(0, math.MaxUint32) }

// Range is All for the keys from first to last, inclusive.
func (m Map[V]) Range(first, last uint32) iter.Seq2[uint32, V] {
	return func(yield func(uint32, V) bool) { m.root.walk(m.shift, 0, first, last, yield) }
}

// walk visits the part of a range that lies under n, whose keys start at base. It reports whether to go on.
func (n *node[V]) walk(shift uint, base, first, last uint32, yield func(uint32, V) bool) bool {
	for d := range uint32(fanout) {
		low := base | d<<shift
		high := low | (1<<shift - 1)
		switch {
		case !n.has(d) || high < first || low > last:
		case shift == 0:
			if !yield(low, n.values[d]) {
				return false
			}
		case !n.children[d].walk(shift-digitBits, low, first, last, yield):
			return false
		}
	}
	return true
}

// Diff returns, in order, the keys that only one map has or whose values differ. It skips what the maps share.
func Diff[V comparable](a, b Map[V]) []uint32 {
	for a.shift < b.shift {
		a.grow(nil)
	}
	for b.shift < a.shift {
		b.grow(nil)
	}
	return appendDiff(nil, a.root, b.root, a.shift, 0)
}

func appendDiff[V comparable](keys []uint32, a, b *node[V], shift uint, base uint32) []uint32 {
	if a == b {
		return keys
	}
	for d := range uint32(fanout) {
		if shift > 0 {
			keys = appendDiff(keys, a.child(d), b.child(d), shift-digitBits, base|d<<shift)
		} else if a.has(d) != b.has(d) || a.has(d) && a.values[d] != b.values[d] {
			keys = append(keys, base|d)
		}
	}
	return keys
}

func (n *node[V]) child(digit uint32) *node[V] {
	if n == nil {
		return nil
	}
	return n.children[digit]
}
