package pgwire

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/frontend"
	"mdcc/pgwire/internal/inbox"
	"mdcc/pgwire/internal/outbox"
	"mdcc/planner/engine"
	"mdcc/sql/sqlerr"
)

var errClientLeft = sqlerr.New(sqlerr.ConnectionFailure, "connection to client lost").WithSeverity(sqlerr.Fatal)

// A conn is one client's socket. It belongs to the goroutine that runs serve, except for Wake and Hurry.
type conn struct {
	server      *Server
	socket      net.Conn
	stream      net.Conn // the socket, or TLS over it
	certificate *x509.Certificate
	in          *inbox.Inbox
	out         *outbox.Outbox
	departure   departure

	mu       sync.Mutex // guards the rest, and the socket's read deadline
	woken    bool
	deadline time.Time
	endWait  context.CancelFunc // ends the latest wait for room
}

// use makes stream the way to the client.
func (c *conn) use(stream net.Conn) {
	c.stream, c.in, c.out = stream, inbox.New(stream), outbox.New(stream)
}

func (c *conn) serve() {
	defer func() {
		if r := recover(); r != nil {
			c.server.options.Logger.Error("panic in a SQL connection", "panic", r, "stack", string(debug.Stack()))
		}
		_ = c.socket.Close()
		c.server.lobby.leave(c)
	}()
	c.use(c.socket)
	err := c.converse()
	c.Hurry()
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		c.out.Send(frontend.Farewell(e))
		_ = c.out.Flush() // nobody is left to tell
	}
	_ = c.stream.Close()
}

// converse returns why the connection ends. The client is told if that is a *sqlerr.Error.
func (c *conn) converse() error {
	if err := c.socket.SetDeadline(time.Now().Add(c.server.options.LoginTime)); err != nil {
		return err
	}
	startup, err := c.greet()
	if err != nil || startup == nil {
		return err
	}
	login, err := c.login(startup)
	if err != nil {
		return err
	}
	open := c.server.lobby.greeted(c)
	if !open {
		return engine.ErrShutdown
	}
	if err := c.socket.SetDeadline(time.Time{}); err != nil {
		return err
	}
	c.in.Open(c.server.room, c)
	defer c.in.Close()
	ctx, end := context.WithCancelCause(c.server.ctx)
	defer end(nil)
	c.departure.socket, c.departure.left = c.socket, func() { end(errClientLeft) }
	defer c.departure.rest()
	return frontend.Serve(ctx, c.server.engine, c, c.out, login)
}

// Wake implements frontend.Connection.
func (c *conn) Wake() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.woken, c.deadline = true, time.Now()
	_ = c.socket.SetReadDeadline(c.deadline) // it fails only if reads do
	if c.endWait != nil {
		c.endWait()
	}
}

// Waiting implements inbox.Reader. After a Wake, the deadline has passed.
func (c *conn) Waiting() (ctx context.Context, cancel context.CancelFunc) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.deadline.IsZero() {
		ctx, c.endWait = context.WithCancel(context.Background())
	} else {
		ctx, c.endWait = context.WithDeadline(context.Background(), c.deadline)
	}
	return ctx, c.endWait
}

// Hurry implements frontend.Connection.
func (c *conn) Hurry() { _ = c.socket.SetWriteDeadline(time.Now().Add(limits.FarewellTime)) }

// Receive implements frontend.Connection. The reader keeps any part of a message that it has read.
func (c *conn) Receive(deadline time.Time) (pgproto3.FrontendMessage, error) {
	if err := c.prepareRead(deadline); err != nil {
		return nil, err
	}
	c.departure.rest()
	defer c.departure.work()
	m, err := c.in.Next()
	if err == nil {
		return m, nil
	}
	if skipped, ok := errors.AsType[*inbox.Skipped](err); ok {
		return &frontend.Refusal{FrontendMessage: skipped.Kind, Err: skipped.Err}, nil
	}
	return nil, err
}

func (c *conn) prepareRead(deadline time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.woken:
		c.woken = false
		return os.ErrDeadlineExceeded
	case deadline.Equal(c.deadline):
		return nil
	}
	c.deadline = deadline
	return c.socket.SetReadDeadline(deadline)
}
