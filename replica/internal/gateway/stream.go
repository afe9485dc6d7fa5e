package gateway

import (
	"context"
	"errors"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/failover"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/remote"
)

var errSilent = errors.New("it has gone silent")

// A stream is one Attach call, at the gateway. It ends when its host has sent nothing for limits.HostSilence.
type stream struct {
	host    layout.Node
	first   *pb.HostUpdate
	grpc    pb.Storage_AttachClient
	lasting context.Context // ends, with the cause, when the stream does
	end     context.CancelCauseFunc
	silence *time.Timer

	queued chan struct{} // has a token if the queue may have calls
	mu     sync.Mutex
	queue  []*pb.Call
}

// openStream attaches to a node, and waits for its first update.
func openStream(ctx context.Context, host layout.Node, client pb.StorageClient, caller *pb.Caller) (*stream, error) {
	s := &stream{host: host, queued: make(chan struct{}, 1)}
	s.lasting, s.end = context.WithCancelCause(ctx)
	s.silence = time.AfterFunc(limits.HostSilence, func() { s.end(errSilent) })
	defer s.silence.Stop()
	if err := s.greet(client, caller); err != nil {
		s.end(err)
		return nil, err
	}
	return s, nil
}

func (s *stream) greet(client pb.StorageClient, caller *pb.Caller) (err error) {
	s.grpc, err = client.Attach(s.lasting)
	if err != nil {
		return remote.Plain(err)
	}
	_ = s.grpc.Send(&pb.Call{Caller: caller}) // if it fails, the receive says why
	s.first, err = s.receive()
	if err != nil {
		return err
	}
	return failover.CheckFirst(s.first)
}

func (s *stream) receive() (*pb.HostUpdate, error) {
	s.silence.Reset(limits.HostSilence)
	defer s.silence.Stop()
	update, err := s.grpc.Recv()
	if err != nil {
		s.end(remote.Plain(err))
		return nil, context.Cause(s.lasting)
	}
	return update, nil
}

// send never blocks. The gateway's own limits on transactions and questions bound the queue.
func (s *stream) send(call *pb.Call) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue = append(s.queue, call)
	select {
	case s.queued <- struct{}{}:
	default:
	}
}

// pump sends the queued calls in order, until the stream ends.
func (s *stream) pump() {
	for {
		select {
		case <-s.lasting.Done():
			return
		case <-s.queued:
		}
		s.mu.Lock()
		queue := s.queue
		s.queue = nil
		s.mu.Unlock()
		for _, call := range queue {
			if err := s.grpc.Send(call); err != nil {
				return // the receive says why
			}
		}
	}
}
