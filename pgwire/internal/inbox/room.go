package inbox

import (
	"bufio"
	"context"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

const retryHint = "Retry it after a pause, or in smaller parts."

var (
	errNoRoom  = sqlerr.New(sqlerr.OutOfMemory, "this node has no memory free for a message of this size").WithHint(retryHint)
	errStalled = sqlerr.New(sqlerr.OutOfMemory, "a large message stopped arriving, and others needed its memory").WithHint(retryHint)
)

// RoomConfig is the size and the timing of a Room.
type RoomConfig struct {
	Bytes int64
	// Wait is how long a message waits for room, and Stall how often one that has it must show progress.
	Wait, Stall time.Duration
	// Check may refuse a message that has got room, because memory is short for other reasons.
	Check func() error
}

// A Room is the memory for the long messages of all a server's clients. It is safe for concurrent use.
type Room struct {
	config       RoomConfig
	small, large queue
}

// A queue serves messages in order of arrival. One that is larger than the queue takes all of it.
type queue struct {
	bytes   int64
	free    *semaphore.Weighted
	waiting atomic.Int32
}

// NewRoom returns an empty room.
func NewRoom(c RoomConfig) *Room {
	r := &Room{config: c}
	r.small.bytes, r.large.bytes = c.Bytes/4, c.Bytes-c.Bytes/4
	r.small.free, r.large.free = semaphore.NewWeighted(r.small.bytes), semaphore.NewWeighted(r.large.bytes)
	return r
}

// An upload is one long message. It has room from before its body is read until the next message is
// asked for, or until it has been worked on for so long that the measure of the heap has it instead.
type upload struct {
	room   *Room
	queue  *queue
	reader Reader
	kind   byte
	size   int64
	due    time.Time // the end of its wait for room

	body    []byte // nil before it has room, and once it is refused or handed over
	refusal error  // why the rest is being skipped
	got     atomic.Int64
	stalled atomic.Bool

	mu      sync.Mutex
	watch   *time.Timer // nil unless it has room
	watched int64       // what it had got at the last look
}

func (r *Room) newUpload(kind byte, size int, reader Reader) *upload {
	u := &upload{room: r, queue: &r.small, reader: reader, kind: kind, size: int64(size), due: time.Now().Add(r.config.Wait)}
	if size >= limits.LargeMessageBytes {
		u.queue = &r.large
	}
	return u
}

func (u *upload) whole() bool   { return u.got.Load() == u.size }
func (u *upload) weight() int64 { return min(u.size, u.queue.bytes) }

// read goes on to the end of the message, and returns its body unless it was refused.
func (u *upload) read(in *bufio.Reader) ([]byte, error) {
	if u.body == nil && u.refusal == nil {
		if err := u.enter(); err != nil {
			return nil, err
		}
	}
	for !u.whole() {
		if u.stalled.Load() && u.refusal == nil {
			u.refuse(errStalled)
		}
		var n int
		var err error
		if got := u.got.Load(); u.refusal == nil {
			n, err = in.Read(u.body[got:])
		} else {
			n, err = in.Discard(int(u.size - got))
		}
		u.got.Add(int64(n))
		if err != nil && !u.whole() {
			return nil, err
		}
	}
	body := u.body
	u.body = nil
	return body, nil
}

// enter gets the message room or a refusal, unless the reader's wait ends first.
func (u *upload) enter() error {
	if entered := u.queue.free.TryAcquire(u.weight()); !entered {
		waiting, stop := u.reader.Waiting()
		defer stop()
		ctx, cancel := context.WithDeadline(waiting, u.due)
		defer cancel()
		u.queue.waiting.Add(1)
		err := u.queue.free.Acquire(ctx, u.weight())
		u.queue.waiting.Add(-1)
		if err != nil && waiting.Err() != nil {
			return os.ErrDeadlineExceeded
		} else if err != nil {
			u.refuse(errNoRoom)
			return nil
		}
	}
	u.mu.Lock()
	u.watch = time.AfterFunc(u.room.config.Stall, u.look)
	u.mu.Unlock()
	if u.size > limits.ShortMemoryMessageBytes {
		if err := u.room.config.Check(); err != nil {
			u.refuse(err)
			return nil
		}
	}
	u.body = make([]byte, u.size)
	return nil
}

func (u *upload) refuse(why error) {
	u.body, u.refusal = nil, why
	u.leave()
}

// look keeps a message from holding room that it is not filling.
func (u *upload) look() {
	if u.whole() {
		u.leave()
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.watch == nil {
		return
	}
	got := u.got.Load()
	if got-u.watched < limits.StalledBytes && u.queue.waiting.Load() > 0 {
		u.stalled.Store(true)
		u.reader.Wake()
	}
	u.watched = got
	u.watch.Reset(u.room.config.Stall)
}

func (u *upload) leave() {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.watch != nil {
		u.watch.Stop()
		u.watch = nil
		u.queue.free.Release(u.weight())
	}
}
