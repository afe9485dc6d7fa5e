package transport

import (
	"context"
	"errors"
	"net"
	"syscall"
	"time"
)

// probeTimeout is several times the longest round trip.
const probeTimeout = time.Second

// Down reports whether a peer is known not to be running, because its machine refuses connections to its address.
func (t *Transport) Down(ctx context.Context, peer string) bool {
	t.mu.Lock()
	link := t.links[peer]
	t.mu.Unlock()
	if link == nil {
		return false
	}
	conn, err := (&net.Dialer{Timeout: probeTimeout}).DialContext(ctx, "tcp", link.addr)
	if err == nil {
		_ = conn.Close() // nothing was sent
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}
