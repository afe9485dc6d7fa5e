// Package outbox holds the messages for one client until they are flushed.
//
// It is the engine.Output of the client's session: a transcript whose items are the messages' bytes. So a replay must
// repeat byte for byte what the client has been sent, and replaces what was still held.
package outbox

import (
	"encoding/binary"
	"hash/maphash"
	"io"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/planner/engine/transcript"
)

// An Outbox belongs to one goroutine. The first failure sticks, and Flush reports it.
type Outbox struct {
	*transcript.Buffer[byte]
	w   io.Writer
	err error
}

// New returns an Outbox that writes to w.
func New(w io.Writer) *Outbox {
	hash := func(h *maphash.Hash, data []byte) { _, _ = h.Write(data) } // cannot fail
	return &Outbox{Buffer: transcript.New(hash), w: w}
}

// Send queues a message.
func (o *Outbox) Send(m pgproto3.BackendMessage) {
	message, err := m.Encode(o.Spare())
	if err != nil {
		o.err = err
		return
	}
	o.Append(message)
}

// StartMessage returns the start of a message of some kind. The caller appends its body, and
// passes it to EndMessage before it sends any other. That costs no copy while the outbox has room.
func (o *Outbox) StartMessage(kind byte) []byte { return append(o.Spare(), kind, 0, 0, 0, 0) }

// EndMessage gives a message its length, and queues it.
func (o *Outbox) EndMessage(message []byte) {
	binary.BigEndian.PutUint32(message[1:], uint32(len(message)-1))
	o.Append(message)
}

// Flush writes what is queued.
func (o *Outbox) Flush() error {
	if o.err == nil && o.Held() > 0 {
		_, o.err = o.w.Write(o.Show())
	}
	return o.err
}
