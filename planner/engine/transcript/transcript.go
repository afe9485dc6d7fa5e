// Package transcript buffers a session's answers, and knows how much of the present transaction's output the
// client has been shown.
//
// That is what makes a replay safe. After Rewind the transaction's output is produced again: the part that was
// already shown must come out the same, and is not shown twice; the part that was still held is replaced. Only a
// length and a digest of what was shown are kept.
//
// A Buffer implements engine.Output. Its items may be of any type, such as the bytes of a protocol's messages.
package transcript

import (
	"hash/maphash"
	"slices"
)

// A Buffer belongs to one goroutine.
type Buffer[T any] struct {
	hash func(*maphash.Hash, []T)

	held  []T
	start int // held[start:] is the present transaction's. It is zero once any of that was shown.

	shown  int // how many items of the transaction's output were shown
	digest maphash.Hash

	owed     int // how many of the shown items a replay has yet to produce
	repeated maphash.Hash
	differs  bool
	previous []T // what was held at Rewind
}

// New returns an empty buffer. The function hash must write all that a client can see of some items,
// and must write the same however they are split among calls.
func New[T any](hash func(*maphash.Hash, []T)) *Buffer[T] {
	b := &Buffer[T]{hash: hash}
	b.repeated.SetSeed(b.digest.Seed())
	return b
}

// Spare returns an empty slice with the buffer's unused capacity. An answer that is built in it costs Append no copy.
func (b *Buffer[T]) Spare() []T { return b.held[len(b.held):] }

// Append holds one whole answer, unless it stands for one that was already shown.
func (b *Buffer[T]) Append(answer []T) {
	if b.Agrees() {
		b.held = append(b.held, answer...)
		return
	}
	b.hash(&b.repeated, answer)
	b.owed -= len(answer)
	b.differs = b.differs || b.owed < 0 || b.owed == 0 && b.repeated.Sum64() != b.digest.Sum64()
}

// Held returns how many items wait to be shown.
func (b *Buffer[T]) Held() int { return len(b.held) }

// Show returns the items that were held, which now count as shown. They are valid until the next answer is built.
func (b *Buffer[T]) Show() []T {
	items := b.held
	b.hash(&b.digest, items[b.start:])
	b.shown += len(items) - b.start
	b.held, b.start = items[:0], 0
	return items
}

// Shrink lets go of the buffer's memory, if it is empty and has room for more than some items.
func (b *Buffer[T]) Shrink(items int) {
	if len(b.held) == 0 && cap(b.held) > items {
		b.held = nil
	}
}

// Begin starts the output of a new transaction.
func (b *Buffer[T]) Begin() {
	b.start, b.shown, b.previous = len(b.held), 0, nil
	b.digest.Reset()
}

// Offset returns how much output the transaction has produced.
func (b *Buffer[T]) Offset() int { return b.shown - b.owed + len(b.held) - b.start }

// CanRetract reports whether Retract would take back all the output since an Offset.
func (b *Buffer[T]) CanRetract(offset int) bool {
	return offset == b.Offset() || offset >= b.shown && !b.differs
}

// Retract takes back whatever is still held of the output since an Offset.
func (b *Buffer[T]) Retract(offset int) { b.held = b.held[:b.start+max(0, offset-b.shown)] }

// Rewind starts a replay of the transaction's output.
func (b *Buffer[T]) Rewind() {
	b.previous = slices.Clone(b.held[b.start:])
	b.held, b.owed = b.held[:b.start], b.shown
	b.repeated.Reset()
}

// Agrees reports whether the output so far includes all that the client was shown.
func (b *Buffer[T]) Agrees() bool { return b.owed == 0 && !b.differs }

// Differs reports whether a replay has contradicted what the client was shown.
func (b *Buffer[T]) Differs() bool { return b.differs }

// Abandon ends a replay that does not agree, and restores what was held at Rewind.
func (b *Buffer[T]) Abandon() {
	b.held = append(b.held[:b.start], b.previous...)
	b.owed, b.differs, b.previous = 0, false, nil
}
