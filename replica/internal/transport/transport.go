// Package transport carries envelopes between nodes, on one long-lived gRPC stream in each direction.
// It drops what it cannot deliver: the protocol repeats whatever matters.
// It also connects the two ends of the Storage service.
package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	vtproto "github.com/planetscale/vtprotobuf/codec/grpc"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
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
	// Receive gets each envelope. While it blocks, that peer is held back. A stateless node has none, and gets no links.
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
	layout  atomic.Pointer[layout.Layout]

	directory atomic.Pointer[Directory]

	mu       sync.Mutex
	links    map[string]*link
	channels map[string]channel
}

// Start dials the other nodes until Close.
func Start(cfg Config, l *layout.Layout) *Transport {
	ctx, cancel := context.WithCancel(context.Background())
	t := &Transport{cfg: cfg, running: ctx, cancel: cancel, links: map[string]*link{}, channels: map[string]channel{}}
	t.directory.Store(cfg.Directory)
	t.SetLayout(l)
	creds := insecure.NewCredentials()
	if cfg.ServerTLS != nil {
		creds = credentials.NewTLS(cfg.ServerTLS)
	}
	t.server = grpc.NewServer(
		grpc.Creds(creds), grpc.ForceServerCodec(vtproto.Codec{}), grpc.ConnectionTimeout(greetingTimeout),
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
	if old := t.layout.Swap(l); old != l {
		t.relink()
	}
}

// relink opens and closes links to match the layout and the directory.
func (t *Transport) relink() {
	t.mu.Lock()
	defer t.mu.Unlock()
	l := t.layout.Load()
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
		link := &link{t: t, to: m.Name, addr: addr, end: end, ready: make(chan struct{}, 1)}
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

// Send queues an envelope. It never blocks.
func (t *Transport) Send(enc *codec.Encoder, to string, e *message.Envelope) {
	t.mu.Lock()
	link := t.links[to]
	t.mu.Unlock()
	if link != nil {
		link.send(enc, e)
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

// Link serves one peer's stream.
func (t *Transport) Link(stream pb.Peer_LinkServer) error {
	frame, err := stream.Recv()
	if err != nil {
		return err
	}
	from, reads := frame.GetGreeting().GetFrom(), formatOf(frame.GetGreeting().GetReads())
	if err := t.admit(stream.Context(), frame.GetGreeting(), false); err != nil {
		return err
	}
	defer t.cfg.Format.Forget(from)
	admitted := t.layout.Load()
	if err := stream.Send(&pb.Welcome{Reads: uint32(version.Newest)}); err != nil {
		return err
	}
	for {
		frame, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if l := t.layout.Load(); l != admitted && l.Removed(from) {
			return status.Error(codes.NotFound, errRemoved.Error())
		}
		if err := t.hearFormats(from, reads, frame); err != nil {
			return status.Error(codes.FailedPrecondition, err.Error())
		}
		for _, b := range frame.Envelopes {
			e, err := codec.UnmarshalEnvelope(b)
			if err != nil {
				return status.Error(codes.InvalidArgument, err.Error())
			}
			e.Sender = from
			t.cfg.Receive(e)
		}
	}
}

// formatOf decodes a format from a field that the first release does not send.
func formatOf(field uint32) version.Format { return max(version.Format(field), version.Format1) }

// hearFormats passes on what a frame says of formats. It fails if the link must end.
func (t *Transport) hearFormats(from string, reads version.Format, frame *pb.Frame) error {
	s := t.cfg.Format
	return errors.Join(s.Follow(formatOf(frame.Format)), s.Hear(from, formatOf(frame.Ready)), s.Check(from, reads))
}

// certifiedName returns the common name in a caller's verified certificate, if it has one.
func certifiedName(ctx context.Context) string {
	if caller, ok := peer.FromContext(ctx); ok {
		if info, ok := caller.AuthInfo.(credentials.TLSInfo); ok && len(info.State.VerifiedChains) > 0 {
			return info.State.VerifiedChains[0][0].Subject.CommonName
		}
	}
	return ""
}

// checkGreeting lets in a stranger that has a later layout: it may be a member that this node has yet to hear of.
func (t *Transport) checkGreeting(g *pb.Greeting, stateless bool) error {
	self, l := t.cfg.Name, t.layout.Load()
	switch _, member := l.Seat(g.GetFrom()); {
	case formatOf(g.GetFormat()) > version.Newest:
		return fmt.Errorf("node %q reads up to format %d, not %d: give it a newer mdcc", self, version.Newest, g.GetFormat())
	case g.GetTo() != self:
		return fmt.Errorf("this address is node %q's", self)
	case member || stateless || g.GetLayoutVersion() > l.Version:
	case l.Removed(g.GetFrom()):
		return errRemoved
	default:
		return fmt.Errorf("node %q is not a member, until mdcc reshape adds it; node %q has %s", g.GetFrom(), self, layout.Describe(l.Nodes()))
	}
	return t.cfg.Format.Check(g.GetFrom(), formatOf(g.GetReads()))
}
