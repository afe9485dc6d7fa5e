package codec

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// Buffers is an encoding in pieces, so that it can share the bytes of a write set with others. The zero Buffers is empty.
type Buffers struct {
	done     [][]byte
	doneSize int
	tail     []byte // the piece that is being written
}

// shareFrom is the size from which it is cheaper to refer to some bytes than to copy them.
const shareFrom = 1 << 10

// Len returns the size of the encoding.
func (b *Buffers) Len() int { return b.doneSize + len(b.tail) }

// Pieces yields the encoding in order. The pieces must not be modified.
func (b *Buffers) Pieces(yield func([]byte) bool) {
	for _, piece := range b.done {
		if !yield(piece) {
			return
		}
	}
	if len(b.tail) > 0 {
		yield(b.tail)
	}
}

// Join returns the encoding in one piece, which must not be modified.
func (b *Buffers) Join() []byte {
	if len(b.done) == 0 {
		return b.tail
	}
	return slices.Concat(append(slices.Clip(b.done), b.tail)...)
}

// share appends bytes that never change.
func (b *Buffers) share(piece []byte) {
	if len(piece) < shareFrom {
		b.tail = append(b.tail, piece...)
		return
	}
	if len(b.tail) > 0 {
		b.done = append(b.done, slices.Clip(b.tail))
	}
	b.done = append(b.done, piece)
	b.doneSize += len(b.tail) + len(piece)
	b.tail = b.tail[len(b.tail):]
}

// open begins a field of the given size, whose contents must follow.
func (b *Buffers) open(field protowire.Number, size int) {
	b.tail = appendFieldStart(b.tail, field, size)
}

// marshal appends the fields of a message of the given size.
func (b *Buffers) marshal(m Generated, size int) {
	at := len(b.tail)
	b.tail = slices.Grow(b.tail, size)[:at+size]
	MarshalTo(b.tail[at:], m)
}

// carry appends the fields of a carrier.
func (b *Buffers) carry(c Carrier) {
	if c.rest != nil {
		b.marshal(c.rest, c.restSize)
	}
	if c.header != nil {
		b.open(c.field, len(c.header)+len(c.writes))
		b.share(c.header)
		b.share(c.writes)
	}
}

// nest appends a field that holds a carrier.
func (b *Buffers) nest(field protowire.Number, c Carrier) {
	b.open(field, c.Len())
	b.carry(c)
}
