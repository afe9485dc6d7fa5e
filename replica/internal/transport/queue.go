package transport

import (
	"sync"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
)

// A queue holds the envelopes that wait for one stream. It is safe for concurrent use.
type queue struct {
	ready chan struct{} // signals that there are envelopes

	mu        sync.Mutex
	open      bool
	envelopes []codec.Buffers
	bytes     int
}

func newQueue() *queue { return &queue{ready: make(chan struct{}, 1)} }

// add encodes and queues an envelope, unless the queue is closed or full.
func (q *queue) add(e *message.Envelope) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.open || q.bytes >= limits.LinkQueueBytes {
		return
	}
	b := codec.Envelope(e)
	q.envelopes, q.bytes = append(q.envelopes, b), q.bytes+b.Len()
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// take empties the queue.
func (q *queue) take() []codec.Buffers {
	q.mu.Lock()
	defer q.mu.Unlock()
	envelopes := q.envelopes
	q.envelopes, q.bytes = nil, 0
	return envelopes
}

// reset empties the queue, and says whether it takes envelopes from now on.
func (q *queue) reset(open bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.open, q.envelopes, q.bytes = open, nil, 0
}
