// Package inbox reads the messages of one client, within the memory that all clients share.
//
// A message that fits the connection's own buffer costs nothing more. A longer one first takes room
// for all of its length (room.go), and until then stays in the network. One that gets no room is
// skipped and reported, so that the client gets an error and keeps its connection.
package inbox

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

const headerBytes = 5

// A Reader is the session's side of a connection.
type Reader interface {
	// Wake makes the present or the next read fail as if its deadline had come.
	Wake()
	// Waiting returns a context that ends when a read that began now would fail in that way.
	Waiting() (context.Context, context.CancelFunc)
}

// A Skipped is the error for a message that was passed over. The next message can be read.
type Skipped struct {
	Kind pgproto3.FrontendMessage // an empty one
	Err  error
}

func (s *Skipped) Error() string { return s.Err.Error() }

// An Inbox belongs to one goroutine. After a read's deadline it keeps its place, even inside a message.
type Inbox struct {
	in     *bufio.Reader
	reader Reader
	room   *Room // nil until the client has logged in
	reused map[byte]pgproto3.FrontendMessage
	long   *upload // the long message that is arriving, or that was returned last
}

// New returns an Inbox for a client that has not logged in.
func New(r io.Reader) *Inbox {
	return &Inbox{in: bufio.NewReaderSize(r, limits.ReadBytes), reused: map[byte]pgproto3.FrontendMessage{}}
}

// Open allows long messages, once the client has logged in.
func (b *Inbox) Open(room *Room, reader Reader) { b.room, b.reader = room, reader }

// Close gives back the room that the Inbox has.
func (b *Inbox) Close() {
	if b.long != nil {
		b.long.leave()
		b.long = nil
	}
}

func violation(format string, args ...any) error {
	return sqlerr.New(sqlerr.ProtocolViolation, format, args...)
}

// Startup returns the body of a message from before the login, which has no byte for its kind.
func (b *Inbox) Startup() ([]byte, error) {
	const codeBytes = 4
	header, err := b.in.Peek(4)
	if err != nil {
		return nil, err
	}
	size := int(int32(binary.BigEndian.Uint32(header))) - 4
	if size < codeBytes || size > limits.LoginMessageBytes {
		return nil, violation("invalid length of startup packet: %d", size)
	}
	return b.loginBody(4, size)
}

// Password reads an answer to an authentication request into m.
func (b *Inbox) Password(m pgproto3.FrontendMessage) error {
	kind, size, err := b.header(limits.LoginMessageBytes)
	if err != nil {
		return err
	}
	if kind != 'p' {
		return violation("expected a SASL response")
	}
	body, err := b.loginBody(headerBytes, size)
	if err != nil {
		return err
	}
	return decode(m, body)
}

func (b *Inbox) loginBody(header, size int) ([]byte, error) {
	message := make([]byte, header+size)
	_, err := io.ReadFull(b.in, message)
	return message[header:], err
}

// header returns the next message's kind and the size of its body, and consumes nothing.
func (b *Inbox) header(limit int) (kind byte, size int, err error) {
	header, err := b.in.Peek(headerBytes)
	if err != nil {
		return 0, 0, err
	}
	size = int(int32(binary.BigEndian.Uint32(header[1:]))) - 4
	switch {
	case size < 0:
		return 0, 0, violation("invalid message length: %d", size+4)
	case size > limit:
		return 0, 0, sqlerr.New(sqlerr.ProgramLimitExceeded, "message of %d bytes is longer than the limit of %d", size, limit)
	}
	return header[0], size, nil
}

// Next returns the next message, which is valid until the next call.
func (b *Inbox) Next() (pgproto3.FrontendMessage, error) {
	if b.long != nil && !b.long.whole() {
		return b.nextLong()
	}
	b.Close()
	kind, size, err := b.header(limits.MessageBytes)
	if err != nil {
		return nil, err
	}
	m := b.reused[kind]
	if m == nil {
		m = empty(kind)
		if m == nil {
			return nil, violation("unknown message type: %q", kind)
		}
		b.reused[kind] = m
	}
	if headerBytes+size > b.in.Size() {
		if kind == 'S' || kind == 'H' || kind == 'X' || kind == 'c' { // these have no body, and must never be skipped
			return nil, violation("invalid message length: %d", size+4)
		}
		_, _ = b.in.Discard(headerBytes) // it is buffered
		b.long = b.room.newUpload(kind, size, b.reader)
		return b.nextLong()
	}
	message, err := b.in.Peek(headerBytes + size)
	if err != nil {
		return nil, err
	}
	_, _ = b.in.Discard(len(message)) // it is buffered, and stays so until the next read
	return m, decode(m, message[headerBytes:])
}

func (b *Inbox) nextLong() (pgproto3.FrontendMessage, error) {
	m := empty(b.long.kind) // one that is reused would keep the body alive
	body, err := b.long.read(b.in)
	switch {
	case err != nil:
		return nil, err
	case b.long.refusal != nil:
		return nil, &Skipped{m, b.long.refusal}
	}
	return m, decode(m, body)
}

func decode(m pgproto3.FrontendMessage, body []byte) error {
	if err := m.Decode(body); err != nil {
		return violation("%v", err)
	}
	return nil
}

// empty returns a message of a kind, or nil if no client may send that after its login.
func empty(kind byte) pgproto3.FrontendMessage {
	switch kind {
	case 'B':
		return &pgproto3.Bind{}
	case 'C':
		return &pgproto3.Close{}
	case 'D':
		return &pgproto3.Describe{}
	case 'E':
		return &pgproto3.Execute{}
	case 'F':
		return &pgproto3.FunctionCall{}
	case 'H':
		return &pgproto3.Flush{}
	case 'P':
		return &pgproto3.Parse{}
	case 'Q':
		return &pgproto3.Query{}
	case 'S':
		return &pgproto3.Sync{}
	case 'X':
		return &pgproto3.Terminate{}
	case 'c':
		return &pgproto3.CopyDone{}
	case 'd':
		return &pgproto3.CopyData{}
	case 'f':
		return &pgproto3.CopyFail{}
	}
	return nil
}
