// Package outbox buffers the messages for one client, and knows how much of the present
// transaction's output the client has been shown.
//
// That is what makes a replay safe. After Rewind the transaction's output is produced again: the
// part that was already shown must come out the same, byte for byte, and is not sent twice; the
// part that was still held is replaced. Only a length and a digest of what was shown are kept.
package outbox

import (
	"hash/maphash"
	"io"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
)

// An Outbox belongs to one goroutine. The first failure sticks, and Flush reports it.
type Outbox struct {
	w   io.Writer
	err error

	buf   []byte
	start int // buf[start:] is the present transaction's. It is zero once any of that was shown.

	shown  int // bytes of the transaction's output that were written
	digest maphash.Hash

	owed     int // how many of the shown bytes a replay has yet to produce
	repeated maphash.Hash
	differs  bool
	previous []byte // what was held at Rewind
}

// New returns an Outbox that writes to w.
func New(w io.Writer) *Outbox {
	o := &Outbox{w: w}
	o.repeated.SetSeed(o.digest.Seed())
	return o
}

// Send queues a message.
func (o *Outbox) Send(m pgproto3.BackendMessage) {
	at := len(o.buf)
	buf, err := m.Encode(o.buf)
	if err != nil {
		o.err = err
		return
	}
	o.buf = buf
	o.compare(at)
}

// SendEncoded queues a whole message that the caller encoded.
func (o *Outbox) SendEncoded(message []byte) {
	at := len(o.buf)
	o.buf = append(o.buf, message...)
	o.compare(at)
}

// compare takes the message at buf[at:] back out if it stands for one that was already shown.
func (o *Outbox) compare(at int) {
	if o.Agrees() {
		return
	}
	message := o.buf[at:]
	o.buf = o.buf[:at]
	_, _ = o.repeated.Write(message) // cannot fail
	o.owed -= len(message)
	o.differs = o.differs || o.owed < 0 || o.owed == 0 && o.repeated.Sum64() != o.digest.Sum64()
}

// Held returns how many bytes wait to be written.
func (o *Outbox) Held() int { return len(o.buf) }

// Flush writes what is queued.
func (o *Outbox) Flush() error {
	if o.err != nil || len(o.buf) == 0 {
		return o.err
	}
	_, o.err = o.w.Write(o.buf)
	_, _ = o.digest.Write(o.buf[o.start:])
	o.shown += len(o.buf) - o.start
	o.buf, o.start = o.buf[:0], 0
	return o.err
}

// Shrink lets go of a large buffer that is empty, before a wait that may be long.
func (o *Outbox) Shrink() {
	if len(o.buf) == 0 && cap(o.buf) > limits.IdleBufferBytes {
		o.buf = nil
	}
}

// Begin starts the output of a new transaction.
func (o *Outbox) Begin() {
	o.start, o.shown, o.previous = len(o.buf), 0, nil
	o.digest.Reset()
}

// Offset returns how much output the transaction has produced.
func (o *Outbox) Offset() int { return o.shown - o.owed + len(o.buf) - o.start }

// CanRetract reports whether Retract would take back all the output since an Offset.
func (o *Outbox) CanRetract(offset int) bool {
	return offset == o.Offset() || offset >= o.shown && !o.differs
}

// Retract takes back whatever is still held of the output since an Offset.
func (o *Outbox) Retract(offset int) { o.buf = o.buf[:o.start+max(0, offset-o.shown)] }

// Rewind starts a replay of the transaction's output.
func (o *Outbox) Rewind() {
	o.previous = slices.Clone(o.buf[o.start:])
	o.buf, o.owed = o.buf[:o.start], o.shown
	o.repeated.Reset()
}

// Agrees reports whether the output so far includes all that the client was shown.
func (o *Outbox) Agrees() bool { return o.owed == 0 && !o.differs }

// Differs reports whether a replay has contradicted what the client was shown.
func (o *Outbox) Differs() bool { return o.differs }

// Abandon ends a replay that does not agree, and restores what was held at Rewind.
func (o *Outbox) Abandon() {
	o.buf = append(o.buf[:o.start], o.previous...)
	o.owed, o.differs, o.previous = 0, false, nil
}
