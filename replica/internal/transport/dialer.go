package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/upgrade"
)

const (
	minRedial = 20 * time.Millisecond
	maxRedial = 500 * time.Millisecond
	// greetingTimeout bounds a dial into a link that swallows packets.
	greetingTimeout = 3 * time.Second
)

// A dialer makes connections to other nodes, and says who is calling. It is safe for concurrent use.
type dialer struct {
	name   string
	tls    func(peer string) *tls.Config // nil if links are in the clear
	format *upgrade.Switch
	layout atomic.Pointer[layout.Layout]
}

// dial returns a client that connects at its first call. It sets refused if a connection fails in TLS.
func (d *dialer) dial(to, addr string, refused *atomic.Bool) (*grpc.ClientConn, error) {
	creds := insecure.NewCredentials()
	if d.tls != nil {
		creds = watchedTLS{credentials.NewTLS(d.tls(to)), refused}
	}
	return grpc.NewClient("passthrough:///"+addr,
		grpc.WithTransportCredentials(creds), grpc.WithNoProxy(), grpc.WithDisableRetry(),
		grpc.WithStaticStreamWindowSize(windowBytes), grpc.WithStaticConnWindowSize(windowBytes),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: keepaliveEvery, Timeout: keepaliveEvery}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(limits.FrameBytes), grpc.ForceCodecV2(wireCodec{})),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: minRedial, Multiplier: 2, MaxDelay: maxRedial}, MinConnectTimeout: greetingTimeout,
		}),
	)
}

func (d *dialer) greeting(to string) *pb.Greeting {
	return &pb.Greeting{
		Format: uint32(d.format.InForce()), Reads: uint32(version.Newest), From: d.name, To: to, LayoutVersion: d.layout.Load().Version,
	}
}

// watchedTLS notices a failure of TLS while the error still has its type. By the time that a call fails, gRPC has kept only its text.
type watchedTLS struct {
	credentials.TransportCredentials
	refused *atomic.Bool
}

func (w watchedTLS) ClientHandshake(ctx context.Context, authority string, raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	conn, info, err := w.TransportCredentials.ClientHandshake(ctx, authority, raw)
	if err == nil {
		return watchedConn{conn, w.refused}, info, nil
	}
	if ctx.Err() == nil && isTLSFailure(err) {
		w.refused.Store(true)
	}
	return nil, nil, err
}

// A watchedConn is needed because in TLS 1.3 a client hears that its certificate was refused only at its first read.
type watchedConn struct {
	net.Conn
	refused *atomic.Bool
}

func (c watchedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if err != nil && isTLSFailure(err) {
		c.refused.Store(true)
	}
	return n, err
}

// isTLSFailure reports whether an error of a TLS connection comes from TLS itself, and not from the network under it.
func isTLSFailure(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op != "read" && op.Op != "write" // crypto/tls reports an alert as an operation of its own
	}
	return !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, net.ErrClosed)
}
