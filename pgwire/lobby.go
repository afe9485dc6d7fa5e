package pgwire

import (
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
)

// A lobby counts a server's sockets, and has the connections that have not logged in yet. When it is
// full, those whose clients have fallen silent make way, so that they keep nobody out.
type lobby struct {
	mostSockets int
	sockets     *atomic.Int64 // shared with the servers that share the limit

	mu     sync.Mutex
	closed bool
	// greeting says since when each connection has been waiting for its client, or zero if it is not.
	greeting map[*conn]time.Time
}

// processSockets counts those of all the servers that take their limit from the process's, as the demo's do.
var processSockets atomic.Int64

// sessionsFor returns how many sessions there may be, so that some sockets are left for logins and cancel requests.
func sessionsFor(sockets int) int { return sockets - min(max(sockets/8, 2), limits.Greetings) }

// enter waits until there is room for c, and reports false if the lobby is closed first. Later clients wait in the kernel.
func (l *lobby) enter(c *conn) bool {
	const pause = 2 * time.Millisecond
	l.mu.Lock()
	defer l.mu.Unlock()
	for !l.closed && (len(l.greeting) >= limits.Greetings || int(l.sockets.Load())+1 >= l.mostSockets) {
		l.evict()
		l.mu.Unlock()
		time.Sleep(pause)
		l.mu.Lock()
	}
	if l.closed {
		return false
	}
	l.sockets.Add(1)
	l.greeting[c] = time.Time{}
	return true
}

// evict closes the connections whose clients have been silent for too long.
func (l *lobby) evict() {
	now := time.Now()
	for c, since := range l.greeting {
		if !since.IsZero() && now.Sub(since) > limits.GreetingTime {
			_ = c.socket.Close()
		}
	}
}

// awaitClient notes that c waits for its client, until the caller ends that.
func (l *lobby) awaitClient(c *conn) (end func()) {
	set := func(since time.Time) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.greeting[c] = since
	}
	set(time.Now())
	return func() { set(time.Time{}) }
}

// greeted ends a connection's login, and reports whether the lobby is still open.
func (l *lobby) greeted(c *conn) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.greeting, c)
	return !l.closed
}

// leave follows the closing of a connection's socket.
func (l *lobby) leave(c *conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.greeting, c)
	l.sockets.Add(-1)
}

// close ends the logins under way, and lets no more in.
func (l *lobby) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	for c := range l.greeting {
		_ = c.socket.Close()
	}
}
