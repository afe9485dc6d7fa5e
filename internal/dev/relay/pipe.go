package relay

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"time"

	"golang.org/x/sync/semaphore"

	"mdcc/internal/limits"
)

const (
	readBytes = 32 << 10
	// chunksInFlight lets a link with a delay of 120 ms carry 8,000 small writes a second before they start to merge.
	chunksInFlight = 1024
)

// A pipe is one direction of a connection. Its chunks arrive in order, so jitter holds up those behind, as in TCP.
type pipe struct {
	network        *Network
	from, to       int
	source, target net.Conn
	chunks         chan chunk
	window         *semaphore.Weighted
}

// A chunk is what one read returned. The last has an error.
type chunk struct {
	due  time.Time
	data []byte
	err  error
}

func newPipe(n *Network, from, to int, source, target net.Conn) *pipe {
	return &pipe{n, from, to, source, target, make(chan chunk, chunksInFlight), semaphore.NewWeighted(limits.RelayBytes)}
}

func (p *pipe) read(ctx context.Context) {
	buffer := make([]byte, readBytes)
	for {
		n, err := p.source.Read(buffer)
		c := chunk{time.Now().Add(p.network.delay(p.from, p.to)), bytes.Clone(buffer[:n]), err}
		if p.window.Acquire(ctx, int64(n)) != nil {
			return
		}
		select {
		case p.chunks <- c:
		case <-ctx.Done():
			return
		}
		if err != nil {
			return
		}
	}
}

// deliver writes each chunk when it is due. It returns nil once it has passed on the end of the stream.
func (p *pipe) deliver(ctx context.Context) error {
	alarm, err := newAlarm(ctx)
	if err != nil {
		return err
	}
	defer alarm.close()
	for {
		var c chunk
		select {
		case c = <-p.chunks:
		case <-ctx.Done():
			return ctx.Err()
		}
		if wait := time.Until(c.due); wait > 0 {
			if err := alarm.sleep(wait); err != nil {
				return err
			}
		}
		if !p.network.await(ctx, pairOf(p.from, p.to), Up) {
			return ctx.Err()
		}
		if _, err := p.target.Write(c.data); err != nil {
			return err
		}
		p.window.Release(int64(len(c.data)))
		if tcp, ok := p.target.(*net.TCPConn); ok && errors.Is(c.err, io.EOF) {
			return tcp.CloseWrite()
		} else if c.err != nil {
			return c.err
		}
	}
}
