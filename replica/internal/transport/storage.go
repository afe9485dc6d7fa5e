package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"mdcc/internal/version"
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
	addr, l := t.Directory().Addrs[to], t.layout.Load()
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
		conn, err := t.dial(to, addr)
		if err != nil {
			return nil, nil, err
		}
		c = channel{addr, conn}
		t.channels[to] = c
	}
	return pb.NewStorageClient(c.conn), t.greeting(to), nil
}

func (t *Transport) closeChannel(to string) {
	if c, open := t.channels[to]; open {
		_ = c.conn.Close() // it fails only if closed twice
		delete(t.channels, to)
	}
}

// Admit checks that a call of the Storage service comes from the member or the stateless node that it claims to.
func (t *Transport) Admit(ctx context.Context, g *pb.Greeting) error {
	stateless := slices.Contains(t.Directory().Stateless, g.GetFrom())
	if err := t.admit(ctx, g, stateless); err != nil {
		return err
	}
	if stateless && formatOf(g.GetReads()) < version.Newest {
		context.AfterFunc(ctx, t.cfg.Format.Hold())
	}
	return t.cfg.Format.Follow(formatOf(g.GetFormat()))
}

func (t *Transport) admit(ctx context.Context, g *pb.Greeting, stateless bool) error {
	err := t.checkGreeting(g, stateless)
	if name := certifiedName(ctx); t.cfg.ServerTLS != nil && (name == "" || name != g.GetFrom()) {
		err = fmt.Errorf("node %q has a certificate for %q", g.GetFrom(), name)
	}
	if errors.Is(err, errRemoved) {
		return status.Error(codes.NotFound, err.Error())
	} else if err != nil {
		return status.Error(codes.FailedPrecondition, err.Error())
	}
	return nil
}

var errRemoved = errors.New("the node has been removed, and is no member until mdcc reshape adds it again")
