package transport

import (
	"context"
	"strings"
	"sync"
	"time"

	vtproto "github.com/planetscale/vtprotobuf/codec/grpc"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
)

const (
	minRedial = 20 * time.Millisecond
	maxRedial = 500 * time.Millisecond
	// greetingTimeout bounds a dial into a link that swallows packets.
	greetingTimeout = 3 * time.Second
)

// A link is the stream to one peer.
type link struct {
	t        *Transport
	to, addr string
	end      context.CancelFunc
	ending   bool          // under the Transport's lock
	ready    chan struct{} // signals that queue is not empty

	mu    sync.Mutex
	up    bool
	queue [][]byte
	bytes int
}

func (l *link) send(enc *codec.Encoder, e *message.Envelope) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.up || l.bytes >= limits.LinkQueueBytes {
		return
	}
	b := enc.Envelope(e)
	l.queue, l.bytes = append(l.queue, b), l.bytes+len(b)
	select {
	case l.ready <- struct{}{}:
	default:
	}
}

// take empties the queue, and says whether to go on filling it.
func (l *link) take(up bool) [][]byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	queue := l.queue
	l.up, l.queue, l.bytes = up, nil, 0
	return queue
}

func (l *link) run(ctx context.Context) {
	log := l.t.cfg.Log.With("peer", l.to, "address", l.addr)
	pause, refusal := minRedial, ""
	for {
		wasUp, err := l.stream(ctx)
		switch s := status.Convert(err); {
		case ctx.Err() != nil:
			return
		case wasUp:
			pause, refusal = minRedial, ""
			l.t.cfg.Disconnected(l.to)
			log.Info("lost the link to a peer", "error", s.Message())
		case s.Code() == codes.NotFound && l.t.cfg.Removed != nil && s.Message() == refusal:
			l.t.cfg.Removed()
		case (s.Code() == codes.FailedPrecondition || s.Code() == codes.NotFound || strings.Contains(s.Message(), "tls:")) && s.Message() != refusal:
			refusal = s.Message()
			log.Error("a peer refuses this node", "reason", refusal)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
			pause = min(2*pause, maxRedial)
		}
	}
}

func (t *Transport) dial(to, addr string) (*grpc.ClientConn, error) {
	creds := insecure.NewCredentials()
	if t.cfg.ClientTLS != nil {
		creds = credentials.NewTLS(t.cfg.ClientTLS(to))
	}
	return grpc.NewClient("passthrough:///"+addr,
		grpc.WithTransportCredentials(creds), grpc.WithNoProxy(), grpc.WithDisableRetry(),
		grpc.WithStaticStreamWindowSize(windowBytes), grpc.WithStaticConnWindowSize(windowBytes),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: keepaliveEvery, Timeout: keepaliveEvery}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(limits.FrameBytes), grpc.ForceCodec(vtproto.Codec{})),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: minRedial, Multiplier: 2, MaxDelay: maxRedial}, MinConnectTimeout: greetingTimeout,
		}),
	)
}

func (t *Transport) greeting(to string) *pb.Greeting {
	return &pb.Greeting{
		Format: uint32(t.cfg.Format.InForce()), Reads: uint32(version.Newest), From: t.cfg.Name, To: to, LayoutVersion: t.layout.Load().Version,
	}
}

// stream dials the peer and sends to it until the link breaks.
func (l *link) stream(ctx context.Context) (wasUp bool, err error) {
	conn, err := l.t.dial(l.to, l.addr)
	if err != nil {
		return false, err
	}
	defer func() { _ = conn.Close() }()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	timeout := time.AfterFunc(greetingTimeout, cancel)
	stream, reads, err := l.greet(ctx, conn)
	if timeout.Stop(); err != nil {
		return false, err
	}

	broken := make(chan error, 1)
	go func() {
		_, err := stream.Recv()
		broken <- err
	}()
	l.take(true)
	defer l.take(false)
	for {
		select {
		case err := <-broken:
			return true, err
		case <-l.ready:
			// The format is read after the envelopes are taken, so that it covers them.
			envelopes, format := l.take(true), l.t.cfg.Format
			if err := format.Check(l.to, reads); err != nil {
				return true, err
			}
			if stream.Send(&pb.Frame{Envelopes: envelopes, Format: uint32(format.InForce()), Ready: uint32(format.Ready())}) != nil {
				cancel()
				return true, <-broken
			}
		}
	}
}

// greet opens the stream, and learns the newest format that the peer reads.
func (l *link) greet(ctx context.Context, conn *grpc.ClientConn) (pb.Peer_LinkClient, version.Format, error) {
	stream, err := pb.NewPeerClient(conn).Link(ctx)
	if err != nil {
		return nil, 0, err
	}
	// If the send fails, the receive says why.
	_ = stream.Send(&pb.Frame{Greeting: l.t.greeting(l.to)})
	welcome, err := stream.Recv()
	return stream, formatOf(welcome.GetReads()), err
}
