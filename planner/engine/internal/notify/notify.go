// Package notify is LISTEN and NOTIFY.
//
// A transaction gathers its notifications and its changes of channels in a Pending, and both take effect at its
// commit. The notifications travel with the commit to every node. There the Hub hands them to the Listener of each
// session that listens, and the session takes them when it is outside a transaction.
package notify

import (
	"maps"
	"sync"

	"mdcc/internal/limits"
	"mdcc/txn"
)

// noteBytes is about what a note costs apart from its texts.
const noteBytes = 48

// Size returns about how many bytes a note takes in a queue.
func Size(n txn.Note) int { return noteBytes + len(n.Channel) + len(n.Payload) }

// A Hub hands the notifications of the whole cluster to the listeners of one node. It is safe for concurrent use.
type Hub struct {
	// Close stops it.
	Close func()

	mu        sync.Mutex // guards listeners and their queues
	listeners map[topic]map[*Listener]struct{}
}

type topic struct {
	database uint32
	channel  string
}

// NewHub returns a hub for the notifications that reach db.
func NewHub(db *txn.DB) *Hub {
	h := &Hub{listeners: map[topic]map[*Listener]struct{}{}}
	h.Close = db.Listen(h.deliver, h.dropAll)
	return h
}

func (h *Hub) deliver(notes []txn.Note) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, n := range notes {
		for l := range h.listeners[topic{n.Database, n.Channel}] {
			if n.Role == 0 || n.Role == l.owner.Role {
				l.add(n)
			}
		}
	}
}

func (h *Hub) dropAll() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, listeners := range h.listeners {
		for l := range listeners {
			l.drop()
		}
	}
}

// Channels is a set of names. It is replaced, never modified.
type Channels map[string]bool

// A Listener is one session's queue. It gets every note of its channels, in order, or else is dropped.
type Listener struct {
	hub           *Hub
	owner         txn.Owner
	wake, dropped func()
	channels      Channels // the session's goroutine is the only one to use it

	// The hub's lock guards these.
	queue []txn.Note
	bytes int
	lost  bool
}

// NewListener returns a listener on no channel. It calls wake when there is something to take,
// and dropped if it has missed a note. Neither may block.
func (h *Hub) NewListener(owner txn.Owner, wake, dropped func()) *Listener {
	return &Listener{hub: h, owner: owner, wake: wake, dropped: dropped}
}

func (l *Listener) add(n txn.Note) {
	l.bytes += Size(n)
	if l.lost || l.bytes > limits.ListenerBytes {
		l.drop()
		return
	}
	l.queue = append(l.queue, n)
	if len(l.queue) == 1 {
		l.wake()
	}
}

func (l *Listener) drop() {
	l.queue, l.lost = nil, true
	l.dropped()
}

// Channels returns what it listens to.
func (l *Listener) Channels() Channels { return l.channels }

// Listen replaces its channels.
func (l *Listener) Listen(channels Channels) {
	h := l.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	for name := range l.channels {
		t := topic{l.owner.Database, name}
		delete(h.listeners[t], l)
		if len(h.listeners[t]) == 0 {
			delete(h.listeners, t)
		}
	}
	for name := range channels {
		t := topic{l.owner.Database, name}
		if h.listeners[t] == nil {
			h.listeners[t] = map[*Listener]struct{}{}
		}
		h.listeners[t][l] = struct{}{}
	}
	l.channels = channels
	if len(channels) == 0 {
		l.queue, l.bytes = nil, 0
	}
}

// ListenEarly adds the channels that a transaction wants before it is proposed, so that it hears itself and all that
// follows. It returns the function that settles them, given whether the commit succeeded. Nil wants no change.
func (l *Listener) ListenEarly(wanted Channels) (settle func(committed bool)) {
	if wanted == nil {
		return func(bool) {}
	}
	before, both := l.channels, maps.Clone(wanted)
	maps.Copy(both, before)
	l.Listen(both)
	return func(committed bool) {
		if committed {
			l.Listen(wanted)
		} else {
			l.Listen(before)
		}
	}
}

// Take empties the queue, and returns the notes of the channels that it still listens to.
func (l *Listener) Take() (notes []txn.Note) {
	if len(l.channels) == 0 {
		return nil
	}
	l.hub.mu.Lock()
	defer l.hub.mu.Unlock()
	for _, n := range l.queue {
		if l.channels[n.Channel] {
			notes = append(notes, n)
		}
	}
	l.queue, l.bytes = nil, 0
	return notes
}
