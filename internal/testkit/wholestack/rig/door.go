package rig

import (
	"context"
	"net"
	"sync"
)

// A door makes the clients' connections to one life of a node, so that all can be broken with no last word from it.
type door struct {
	addr string

	mu   sync.Mutex
	open map[net.Conn]struct{} // nil once it is slammed
}

func (d *door) dial(ctx context.Context) (net.Conn, error) {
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
	return &caller{conn, d}, nil
}

func (d *door) slam() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for conn := range d.open {
		_ = conn.Close()
	}
	d.open = nil
}

// A caller is a connection that its door forgets when it is closed.
type caller struct {
	net.Conn
	door *door
}

func (c *caller) Close() error {
	c.door.mu.Lock()
	delete(c.door.open, c.Conn)
	c.door.mu.Unlock()
	return c.Conn.Close()
}
