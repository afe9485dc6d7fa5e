package transport

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
)

// A link is the two streams to one peer.
type link struct {
	to, addr     string
	dialer       *dialer
	prompt, bulk *queue
	// disconnected and removed are those of the Config.
	disconnected func(name string)
	removed      func()
	log          *slog.Logger

	end    context.CancelFunc
	ending bool // under the Transport's lock
}

func (l *link) send(e *message.Envelope) {
	if e.Bulk {
		l.bulk.add(e)
	} else {
		l.prompt.add(e)
	}
}

// run keeps the link up until ctx ends.
func (l *link) run(ctx context.Context) {
	pause := &backoff.ExponentialBackOff{InitialInterval: minRedial, Multiplier: 2, MaxInterval: maxRedial}
	refusal := "" // the last that was logged
	for {
		var refusedInTLS atomic.Bool
		wasUp, err := l.connect(ctx, &refusedInTLS)
		s := status.Convert(err)
		refused := s.Code() == codes.FailedPrecondition || s.Code() == codes.NotFound || refusedInTLS.Load()
		switch {
		case ctx.Err() != nil:
			return
		case wasUp:
			pause.Reset()
			refusal = ""
			l.disconnected(l.to)
			l.log.Info("lost the link to a peer", "error", s.Message())
		case refused && s.Message() != refusal:
			refusal = s.Message()
			l.log.Error("a peer refuses this node", "reason", refusal)
		case s.Code() == codes.NotFound && l.removed != nil:
			l.removed()
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause.NextBackOff()):
		}
	}
}

// connect opens both streams and sends on them until either breaks. It returns the first failure.
func (l *link) connect(ctx context.Context, refusedInTLS *atomic.Bool) (wasUp bool, err error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	timeout := time.AfterFunc(greetingTimeout, func() { fail(context.DeadlineExceeded) })
	defer timeout.Stop()

	var streams sync.WaitGroup
	queues, greeted := []*queue{l.prompt, l.bulk}, make(chan struct{}, 2)
	for _, q := range queues {
		streams.Go(func() { fail(l.stream(ctx, q, greeted, refusedInTLS)) })
	}
	for range queues {
		select {
		case <-greeted:
		case <-ctx.Done():
			streams.Wait()
			return false, context.Cause(ctx)
		}
	}
	timeout.Stop()
	l.setUp(true)
	<-ctx.Done()
	l.setUp(false)
	streams.Wait()
	return true, context.Cause(ctx)
}

func (l *link) setUp(up bool) {
	l.bulk.reset(up) // first, so that it is open by the time that the peer has heard from this node
	l.prompt.reset(up)
}

// stream dials the peer, greets it, and sends what comes into a queue until the connection breaks or ctx ends.
func (l *link) stream(ctx context.Context, q *queue, greeted chan<- struct{}, refusedInTLS *atomic.Bool) error {
	conn, err := l.dialer.dial(l.to, l.addr, refusedInTLS)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := pb.NewPeerClient(conn).Link(ctx)
	if err != nil {
		return err
	}
	_ = stream.Send(&pb.Frame{Greeting: l.dialer.greeting(l.to)}) // if this fails, the receive says why
	welcome, err := stream.Recv()
	if err != nil {
		return err
	}
	greeted <- struct{}{}

	broken := make(chan error, 1)
	go func() {
		_, err := stream.Recv()
		broken <- err
	}()
	for {
		select {
		case err := <-broken:
			return err
		case <-q.ready:
		}
		frame, err := l.nextFrame(q, formatOf(welcome.Reads))
		if err != nil {
			return err
		}
		if err := stream.SendMsg(&frame); err != nil {
			cancel()
			return <-broken
		}
	}
}

// nextFrame empties a queue into a frame, unless the peer, which reads up to some format, has become too old for it.
func (l *link) nextFrame(q *queue, reads version.Format) (codec.Buffers, error) {
	envelopes, format := q.take(), l.dialer.format // the format is read afterwards, so that it covers the envelopes
	if err := format.Check(l.to, reads); err != nil {
		return codec.Buffers{}, err
	}
	header := &pb.Frame{Format: uint32(format.InForce())}
	if q == l.prompt { // readiness can be withdrawn, so it must not arrive late
		header.Ready = uint32(format.Ready())
	}
	return codec.Frame(header, envelopes), nil
}
