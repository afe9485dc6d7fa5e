package rig

import (
	"context"
	"net"
	"sync"
)

// A dialer makes the clients' connections to one run of a node, and can break them all before the node says anything more.
type dialer struct {
	addr string

	mu   sync.Mutex
	open map[net.Conn]struct{} // nil once it is closed
}

func (d *dialer) dial(ctx context.Context) (net.Conn, error) {
	// The lock keeps the port from being given up, and so from being another program's, during the dial.
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.open == nil {
		return nil, net.ErrClosed
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", d.addr)
	if err != nil {
		return nil, err
	}
	d.open[conn] = struct{}{}
	return &trackedConn{conn, d}, nil
}

func (d *dialer) closeAll() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for conn := range d.open {
		_ = conn.Close()
	}
	d.open = nil
}

// A trackedConn is a connection that its dialer forgets when it is closed.
type trackedConn struct {
	net.Conn
	dialer *dialer
}

func (c *trackedConn) Close() error {
	c.dialer.mu.Lock()
	delete(c.dialer.open, c.Conn)
	c.dialer.mu.Unlock()
	return c.Conn.Close()
}
