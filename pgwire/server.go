// Package pgwire serves PostgreSQL's protocol over a txn.DB.
//
// It has the messages and nothing else: sessions and transactions are in planner/engine. This package accepts
// connections (server.go, lobby.go), and logs them in (startup.go, auth.go). The rest is under internal/:
//
//	frontend  turns messages into the engine's requests, and its answers into messages
//	inbox     reads messages, within the node's room for them
//	outbox    holds the messages for a client until the engine shows them
//	codec     the text and binary formats of values
//	copydata  the text, CSV and binary formats of COPY
//	sasl      the exchange of a SCRAM login
package pgwire

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/system"
	"mdcc/internal/descriptors"
	"mdcc/internal/limits"
	"mdcc/pgwire/internal/inbox"
	"mdcc/planner"
	"mdcc/planner/engine"
	"mdcc/txn"
)

// ErrClosed is what Serve returns after Shutdown.
var ErrClosed = errors.New("the SQL server was shut down")

// Options configures a Server. The zero value serves anyone, in the clear.
type Options struct {
	// Logger gets what no client can be told, and the stack of any panic.
	Logger *slog.Logger
	// Ready, if set, is asked at each login. Its error turns the client away with 57P03.
	Ready func(context.Context) error
	// Views are added to pg_catalog.
	Views []system.View
	// Webhooks are the names that mdcc.webhook may take.
	Webhooks []string

	// TLS, if set, is required of every client. It must have GetCertificate or one certificate.
	TLS *tls.Config
	// RequirePassword makes every client log in by SCRAM-SHA-256.
	RequirePassword bool
	// FirstPassword is the Verifier of the role mdcc for as long as the catalog has none.
	FirstPassword string

	// MaxConnections replaces limits.Connections.
	MaxConnections int
	// Sockets replaces the SQL port's share of the process's descriptors, which also bounds MaxConnections.
	Sockets int
	// MessageRoomBytes replaces limits.MessageShare of the heap's limit.
	MessageRoomBytes int64
	// LoginTime replaces limits.LoginTime.
	LoginTime time.Duration
	// CommitWait replaces limits.CommitWait.
	CommitWait time.Duration
	// TransactionAge replaces limits.TransactionAge.
	TransactionAge time.Duration
	// BuildStepRows is for tests. Unless it is 0, a table of any size is changed online, that many rows at a step.
	BuildStepRows int
}

// A Server serves SQL for one node.
type Server struct {
	options Options
	engine  *engine.Engine
	lobby   lobby
	room    *inbox.Room
	// firstPassword replaces the one in options.
	firstPassword atomic.Pointer[string]

	// ctx ends when Shutdown stops waiting, and with it every session.
	ctx     context.Context
	abort   context.CancelCauseFunc
	running sync.WaitGroup

	mu        sync.Mutex // guards the rest
	closed    bool
	listeners []net.Listener
}

// NewServer returns a server that runs its clients' transactions on db. It must be shut down.
func NewServer(db *txn.DB, o Options) *Server {
	o.Logger = cmp.Or(o.Logger, slog.Default())
	o.LoginTime = cmp.Or(o.LoginTime, limits.LoginTime)
	sockets := new(atomic.Int64)
	if o.Sockets == 0 {
		o.Sockets, sockets = descriptors.OfNode().SQL, &processSockets
	}
	s := &Server{options: o, lobby: lobby{mostSockets: o.Sockets, sockets: sockets, greeting: map[*conn]time.Time{}}}
	s.engine = engine.New(db, engine.Config{
		Logger: o.Logger, Views: o.Views, CommitWait: o.CommitWait, TransactionAge: o.TransactionAge, BuildStepRows: o.BuildStepRows,
	})
	s.Reload(o)
	room := min(limits.MessageShare*float64(debug.SetMemoryLimit(-1)), limits.MostMessageRoomBytes)
	s.room = inbox.NewRoom(inbox.RoomConfig{
		Bytes: cmp.Or(o.MessageRoomBytes, int64(room)), Wait: limits.MessageWait, Stall: limits.StalledTime, Check: s.engine.CheckMemory,
	})
	s.ctx, s.abort = context.WithCancelCause(context.Background())
	return s
}

// Reload takes o's Webhooks, MaxConnections and FirstPassword from now on. The sessions that are open stay.
func (s *Server) Reload(o Options) {
	sessions := cmp.Or(o.MaxConnections, limits.Connections)
	if most := sessionsFor(s.options.Sockets); most < sessions {
		s.options.Logger.Warn("the limit on open files lowers max_connections; raise it with ulimit -n or LimitNOFILE", "wanted", sessions, "max_connections", most)
		sessions = most
	}
	s.engine.Reload(o.Webhooks, sessions)
	s.firstPassword.Store(&o.FirstPassword)
}

// Connections returns how many clients are logged in.
func (s *Server) Connections() int { return s.engine.Sessions() }

// Shed returns how many statements and commits have been turned away for overload.
func (s *Server) Shed() uint64 { return s.engine.Shed() }

// SetMemoryShort says whether the node is near its memory limit. While it is, long statements and large
// transactions get 53200. The caller repeats it for as long as that lasts.
func (s *Server) SetMemoryShort(short bool) { s.engine.SetMemoryShort(short) }

// Check is planner.Planner.Check, with every function that a session has.
func (s *Server) Check(ctx context.Context, schema, queries string) ([]planner.Finding, error) {
	return s.engine.Planner().Check(ctx, schema, queries)
}

// Verify is planner.Planner.Verify.
func (s *Server) Verify(ctx context.Context, database string, report func(planner.Verdict)) error {
	return s.engine.Planner().Verify(ctx, database, report)
}

// Catalog returns the latest schema that this region has.
func (s *Server) Catalog() (*catalog.Catalog, error) { return s.engine.Planner().Catalog() }

// Serve accepts clients on l until Shutdown, and then returns ErrClosed. It closes l.
func (s *Server) Serve(l net.Listener) error {
	defer func() { _ = l.Close() }()
	open := s.whileOpen(func() { s.listeners = append(s.listeners, l) })
	if !open {
		return ErrClosed
	}
	for {
		socket, err := l.Accept()
		switch {
		case err == nil:
			s.start(socket)
		case s.isClosed():
			return ErrClosed
		case errors.Is(err, net.ErrClosed):
			return err
		default: // such as running out of descriptors, which passes
			s.options.Logger.Warn("cannot accept a SQL connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

const acceptPause = 100 * time.Millisecond

// whileOpen calls f under the lock, unless the server is shut down.
func (s *Server) whileOpen(f func()) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		f()
	}
	return !s.closed
}

func (s *Server) isClosed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closed
}

func (s *Server) start(socket net.Conn) {
	c := &conn{server: s, socket: socket}
	entered := s.lobby.enter(c)
	started := entered && s.whileOpen(func() { s.running.Go(c.serve) })
	if !started {
		_ = socket.Close()
	}
}

// Shutdown stops accepting clients, and ends each session with 57P01 as soon as it is outside a
// transaction. If ctx ends first, it cancels their work and returns ctx's error. Either way the
// server has stopped using its txn.DB by the time Shutdown returns.
func (s *Server) Shutdown(ctx context.Context) error {
	s.whileOpen(func() {
		s.closed = true
		for _, l := range s.listeners {
			_ = l.Close()
		}
	})
	s.lobby.close()
	s.engine.Drain()
	stop := context.AfterFunc(ctx, func() { s.abort(engine.ErrShutdown) })
	s.running.Wait()
	drained := stop()
	s.abort(engine.ErrShutdown)
	s.engine.Close(ctx)
	if drained {
		return nil
	}
	return ctx.Err()
}
