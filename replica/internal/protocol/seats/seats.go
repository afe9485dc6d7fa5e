// Package seats has two containers that are indexed by a node's seat in the cluster.
package seats

import (
	"slices"

	"mdcc/replica/vector"
)

// A Set is a few seats, in the order that they were added.
type Set []vector.Seat

// Has reports whether a seat is in the set.
func (s Set) Has(seat vector.Seat) bool { return slices.Contains(s, seat) }

// Add puts a seat in the set, unless it is there.
func (s *Set) Add(seat vector.Seat) {
	if !s.Has(seat) {
		*s = append(*s, seat)
	}
}

// Remove takes a seat out of the set.
func (s *Set) Remove(seat vector.Seat) {
	*s = slices.DeleteFunc(*s, func(other vector.Seat) bool { return other == seat })
}

// A Table has a value for every seat, which starts as the zero value.
// It grows by itself, so its owner need not be told when the cluster gains a member.
type Table[T any] struct{ rows []*T }

// At returns a seat's value. The pointer stays valid as the table grows.
func (t *Table[T]) At(seat vector.Seat) *T {
	for len(t.rows) <= int(seat) {
		t.rows = append(t.rows, new(T))
	}
	return t.rows[seat]
}

// Reset sets a seat's value back to zero.
func (t *Table[T]) Reset(seat vector.Seat) {
	var zero T
	*t.At(seat) = zero
}

// Rows returns, by seat, the values up to the highest seat that has been asked for. All later ones are zero.
func (t *Table[T]) Rows() []*T { return t.rows }
