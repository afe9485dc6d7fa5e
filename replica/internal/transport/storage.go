package transport

import (
	"cmp"
	"sync/atomic"

	"google.golang.org/grpc"

	"mdcc/replica/internal/pb"
)

// A channel is the connection for calls to one node's Storage service.
// It is apart from the link, so that a page of rows holds up no vote.
type channel struct {
	addr string
	conn *grpc.ClientConn
}

// Storage returns a client of the named node's service, and the greeting that its calls need.
func (t *Transport) Storage(to string) (pb.StorageClient, *pb.Greeting, error) {
	addr, l := t.Directory().Addrs[to], t.dialer.layout.Load()
	if seat, member := l.Seat(to); member {
		addr = cmp.Or(addr, l.Members[seat].Addr)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.running.Err(); err != nil {
		return nil, nil, err
	}
	c := t.channels[to]
	if c.conn == nil || c.addr != addr {
		t.closeChannel(to)
		conn, err := t.dialer.dial(to, addr, new(atomic.Bool))
		if err != nil {
			return nil, nil, err
		}
		c = channel{addr, conn}
		t.channels[to] = c
	}
	return pb.NewStorageClient(c.conn), t.dialer.greeting(to), nil
}

func (t *Transport) closeChannel(to string) {
	if c, open := t.channels[to]; open {
		_ = c.conn.Close() // it fails only if closed twice
		delete(t.channels, to)
	}
}
