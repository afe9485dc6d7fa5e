package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"syscall"

	"golang.org/x/net/netutil"

	"mdcc/internal/descriptors"
	"mdcc/internal/server/config"
)

// Listeners are a node's open ports. Any may be nil.
type Listeners struct{ Peer, SQL, HTTP net.Listener }

// Listen opens all of the addresses that are not empty, or none.
func Listen(ctx context.Context, a config.Addresses) (l Listeners, err error) {
	for _, port := range []struct {
		purpose, addr string
		listener      *net.Listener
	}{{"peers", a.Peer, &l.Peer}, {"SQL", a.SQL, &l.SQL}, {"HTTP", a.HTTP, &l.HTTP}} {
		if port.addr == "" {
			continue
		}
		*port.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", port.addr)
		if err != nil {
			l.Close()
			return Listeners{}, fmt.Errorf("cannot listen for %s on %s: %w", port.purpose, port.addr, explain(err))
		}
	}
	if l.Peer != nil {
		l.Peer = netutil.LimitListener(l.Peer, descriptors.OfNode().Peer)
	}
	return l, nil
}

func explain(err error) error {
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return fmt.Errorf("%w; stop the program that has the port, or choose another", syscall.EADDRINUSE)
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return errors.New("this machine has no such address; behind NAT, set peer_listen, sql_listen and http_listen")
	}
	return err
}

// Close closes the ports that are open.
func (l Listeners) Close() {
	for _, listener := range []net.Listener{l.Peer, l.SQL, l.HTTP} {
		if listener != nil {
			_ = listener.Close()
		}
	}
}
