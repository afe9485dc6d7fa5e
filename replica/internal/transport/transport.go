package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"mdcc/internal/limits"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/upgrade"
)

const (
	// windowBytes lets a link carry 500 Mbit/s at a round trip of 250 ms.
	windowBytes = 16 << 20
	// keepaliveEvery is how soon a connection that has gone silent is probed, and then given up.
	keepaliveEvery = 10 * time.Second
	// workers serve calls on stacks that have grown already. When all are busy, as with links, a call gets a new goroutine.
	workers = 32
	// linger is how long the link to a removed node stays, to carry that news.
	linger = 5 * time.Second
)

// Config describes one node's links.
type Config struct {
	Name string
	// Directory is the first; SetDirectory replaces it.
	Directory *Directory
	Listener  net.Listener
	// Without these, links are neither private nor authenticated.
	ServerTLS *tls.Config
	ClientTLS func(peer string) *tls.Config
	// Format is told what the other nodes read, and says which of them are too old to talk to.
	Format *upgrade.Switch
	// Receive gets each envelope. It is called from each stream's goroutine, and holds back that stream while it blocks.
	// A stateless node has none, and gets no links.
	Receive func(*message.Envelope)
	// Disconnected is told when the link to a node breaks.
	Disconnected func(name string)
	// Removed is told when a peer says that this node was a member and is none now.
	Removed func()
	Log     *slog.Logger
}

// A Transport is a node's links to all the others.
type Transport struct {
	pb.UnimplementedPeerServer
	cfg     Config
	server  *grpc.Server
	running context.Context
	cancel  context.CancelFunc
	wg      sync.WaitGroup
	dialer  *dialer

	directory atomic.Pointer[Directory]

	mu       sync.Mutex
	links    map[string]*link
	channels map[string]channel
}

// Start dials the other nodes until Close.
func Start(cfg Config, l *layout.Layout) *Transport {
	ctx, cancel := context.WithCancel(context.Background())
	t := &Transport{cfg: cfg, running: ctx, cancel: cancel, links: map[string]*link{}, channels: map[string]channel{}}
	t.dialer = &dialer{name: cfg.Name, tls: cfg.ClientTLS, format: cfg.Format}
	t.directory.Store(cfg.Directory)
	t.SetLayout(l)
	creds := insecure.NewCredentials()
	if cfg.ServerTLS != nil {
		creds = credentials.NewTLS(cfg.ServerTLS)
	}
	t.server = grpc.NewServer(
		grpc.Creds(creds), grpc.ForceServerCodecV2(wireCodec{}), grpc.ConnectionTimeout(greetingTimeout),
		grpc.MaxRecvMsgSize(limits.FrameBytes), grpc.WaitForHandlers(true), grpc.NumStreamWorkers(workers),
		grpc.StaticStreamWindowSize(windowBytes), grpc.StaticConnWindowSize(windowBytes),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: keepaliveEvery, Timeout: keepaliveEvery}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: keepaliveEvery / 2, PermitWithoutStream: true}),
	)
	pb.RegisterPeerServer(t.server, t)
	return t
}

// Serve starts to take the other nodes' links and calls, if there is a listener.
func (t *Transport) Serve(storage pb.StorageServer) {
	pb.RegisterStorageServer(t.server, storage)
	if t.cfg.Listener != nil {
		t.wg.Go(func() {
			if err := t.server.Serve(t.cfg.Listener); err != nil && t.running.Err() == nil {
				t.cfg.Log.Error("no longer listening for peers", "error", err)
			}
		})
	}
}

// SetLayout makes the links match the members.
func (t *Transport) SetLayout(l *layout.Layout) {
	old := t.dialer.layout.Swap(l)
	if old != l {
		t.relink()
	}
}

// relink opens and closes links to match the layout and the directory.
func (t *Transport) relink() {
	t.mu.Lock()
	defer t.mu.Unlock()
	l := t.dialer.layout.Load()
	for name := range t.channels {
		if _, member := l.Seat(name); !member {
			t.closeChannel(name)
		}
	}
	if t.cfg.Receive == nil {
		return
	}
	_ = t.cfg.Format.SetMembers(t.others(l)) // a store that cannot be marked stops its node
	for _, m := range l.Members {
		addr, old := cmp.Or(t.Directory().Addrs[m.Name], m.Addr), t.links[m.Name]
		if m.Standing == layout.Gone || m.Name == t.cfg.Name || t.running.Err() != nil || old != nil && !old.ending && old.addr == addr {
			continue
		} else if old != nil {
			old.end()
		}
		ctx, end := context.WithCancel(t.running)
		link := &link{
			to: m.Name, addr: addr, dialer: t.dialer, prompt: newQueue(), bulk: newQueue(), end: end,
			disconnected: t.cfg.Disconnected, removed: t.cfg.Removed, log: t.cfg.Log.With("peer", m.Name, "address", addr),
		}
		t.links[m.Name] = link
		t.wg.Go(func() { link.run(ctx) })
	}
	for name, link := range t.links {
		if _, member := l.Seat(name); !member && !link.ending {
			link.ending = true
			time.AfterFunc(linger, link.end)
		}
	}
}

func (t *Transport) others(l *layout.Layout) (names []string) {
	for _, m := range l.Members {
		if m.Standing != layout.Gone && m.Name != t.cfg.Name {
			names = append(names, m.Name)
		}
	}
	return names
}

// Send queues an envelope for the stream that it is marked for. It never blocks.
func (t *Transport) Send(to string, e *message.Envelope) {
	t.mu.Lock()
	link := t.links[to]
	t.mu.Unlock()
	if link != nil {
		link.send(e)
	}
}

// Close ends all links. Receive and Disconnected must not block for ever.
func (t *Transport) Close() {
	t.mu.Lock()
	t.cancel()
	for to := range t.channels {
		t.closeChannel(to)
	}
	t.mu.Unlock()
	t.server.Stop()
	t.wg.Wait()
}
