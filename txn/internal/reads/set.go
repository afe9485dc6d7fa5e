// Package reads remembers what a transaction has read, and in which snapshot. It reads nothing itself.
//
// Reading only appends to a Set, so that it stays cheap. The commit then asks the set for three things:
//
//  1. Counters.Guard adds a guard on each counter whose value the transaction used after it had changed the row.
//  2. Set.Serialize, for a serializable transaction, adds guards on all that it read.
//  3. Set.Rebase bases each change on the first snapshot in which its record was read. That rules out lost
//     updates where later statements see later snapshots.
//
// A set's memory is bounded. Past the limit it keeps only when it first read each space, which conflicts with all
// that the single reads did, and with more.
package reads

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Read is a span, or one key if the span has no end, and the snapshot that it was read in.
type Read struct {
	// Span may be narrowed by a reader that stops early.
	Span     record.Span
	Snapshot vector.Vector
	copies   *copies // set if the span's records are copies of others
}

// copies are the values in a range that stood in for other records, as an index's entries do for their rows.
// Those records count as read too. Their keys are worked out only if the commit needs them.
type copies struct {
	values   [][]byte
	original func(value []byte) record.Key
}

// StandsIn says that each value that is passed to NoteCopy is a copy of the record that original names.
func (r *Read) StandsIn(original func(value []byte) record.Key) {
	r.copies = &copies{original: original}
}

// A Set is the reads of one transaction, oldest first. The zero Set is empty.
type Set struct {
	// Serializable must be set from the start if Serialize is to be called.
	Serializable bool

	reads []*Read
	spare []Read // allocated ahead, since every statement reads a few records
	// count and bytes measure what has been noted since the set was last coarsened.
	count, bytes int
	// keys has the single keys that a serializable transaction read before then.
	keys keySet
	// moved has the spaces that count as read through Moved. They are older than any other read of theirs.
	moved []*Read
}

const readsPerBlock = 4

// Note adds a read.
func (s *Set) Note(span record.Span, snapshot vector.Vector) *Read {
	s.makeRoom(len(span.Start) + len(span.End))
	if len(s.spare) == 0 {
		s.spare = make([]Read, readsPerBlock)
		s.reads = slices.Grow(s.reads, readsPerBlock)
	}
	r := &s.spare[0]
	r.Span, r.Snapshot = span, snapshot
	s.spare, s.reads = s.spare[1:], append(s.reads, r)
	return r
}

// NoteCopy counts a value's original as read, if r stands in for other records.
func (s *Set) NoteCopy(r *Read, value []byte) {
	if r.copies == nil {
		return
	}
	s.makeRoom(len(value))
	if r.copies != nil { // unless making room has coarsened r
		r.copies.values = append(r.copies.values, value)
	}
}

func (s *Set) makeRoom(bytes int) {
	s.count, s.bytes = s.count+1, s.bytes+bytes
	if s.count > limits.TrackedReads || s.bytes > limits.TrackedReadBytes {
		s.coarsen(s.Serializable)
	}
}

// coarsen replaces the reads by one for each space, in its earliest snapshot, which conflicts with all that they did.
// Guards are the exception: that of a range does not notice a writer at a lower level, so with keepKeys keys stay keys.
func (s *Set) coarsen(keepKeys bool) {
	var coarse []*Read
	spaces := map[record.Space]*Read{}
	for _, r := range s.reads {
		space := r.Span.Start.Space()
		if keepKeys && r.Span.End == "" && space.IsTable() {
			s.keys.add(r.Span.Start)
			continue
		}
		whole := spaces[space]
		if whole == nil {
			whole = &Read{Span: record.PrefixSpan(space, nil), Snapshot: r.Snapshot}
			spaces[space], coarse = whole, append(coarse, whole)
		}
		whole.Snapshot = whole.Snapshot.Meet(r.Snapshot)
		r.copies = nil // the whole space covers whatever its iterator has yet to return
	}
	s.reads, s.count, s.bytes = coarse, 0, 0
}

func (s *Set) all() []*Read {
	if s.moved == nil {
		return s.reads
	}
	return slices.Concat(s.moved, s.reads)
}

// Moved counts all of one space as read since the first read of another, if there has been one.
func (s *Set) Moved(from, to record.Space) {
	for _, r := range s.all() {
		if r.Span.Start.Space() == from {
			s.moved = append(s.moved, &Read{Span: record.PrefixSpan(to, nil), Snapshot: r.Snapshot})
			return
		}
	}
}

// A Mark is a place in a set. The zero Mark is its start.
type Mark struct {
	reads int
	last  *Read // tells whether the set has been coarsened since
}

// Mark returns the present end of the set.
func (s *Set) Mark() Mark {
	if len(s.reads) == 0 {
		return Mark{}
	}
	return Mark{len(s.reads), s.reads[len(s.reads)-1]}
}

// Since returns the reads after a mark. If the set no longer knows which those are, it returns all, and false.
func (s *Set) Since(m Mark) (reads []*Read, exact bool) {
	if m.reads > 0 && (m.reads > len(s.reads) || s.reads[m.reads-1] != m.last) {
		return s.reads, false
	}
	return s.reads[m.reads:], true
}

// Undo forgets the reads after a mark, if the set knows which those are.
func (s *Set) Undo(m Mark) {
	if _, exact := s.Since(m); exact {
		s.reads = s.reads[:m.reads]
	}
}
