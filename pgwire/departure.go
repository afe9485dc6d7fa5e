package pgwire

import (
	"net"
	"sync"
	"syscall"
	"time"

	"mdcc/internal/limits"
)

// A departure notices that a client has left while its session works or waits, and so is not reading.
// It asks the kernel, since the end of the stream may lie behind messages that have not been read.
// Short statements cost it nothing, and neither does an idle session.
type departure struct {
	socket net.Conn
	left   func()

	mu      sync.Mutex
	working bool // the session is not reading
	fresh   bool // it has read since the last look
	armed   bool
	timer   *time.Timer
}

// work says that the session has got a message, and is not reading.
func (d *departure) work() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.working, d.fresh = true, d.armed
	switch {
	case d.timer == nil:
		d.timer = time.AfterFunc(limits.ClientCheckTime, d.look)
	case !d.armed:
		d.timer.Reset(limits.ClientCheckTime)
	}
	d.armed = true
}

// rest says that the session is reading again, or has ended.
func (d *departure) rest() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.working = false
}

// look runs on the timer, and checks the socket if the session has worked on one message since the last look.
func (d *departure) look() {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case !d.working:
		d.armed = false
	case !d.fresh && hasLeft(d.socket):
		d.left()
	default:
		d.fresh = false
		d.timer.Reset(limits.ClientCheckTime)
	}
}

func hasLeft(socket net.Conn) (left bool) {
	if s, ok := socket.(syscall.Conn); ok {
		if raw, err := s.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { left = hungUp(int32(fd)) }) // it fails only if the session has ended
		}
	}
	return left
}
