// Package host lets gateways attach to a storage node over gRPC. The rules for their calls are in package proxy,
// and this package gives those streams and goroutines.
//
// A Host keeps the latest connection of each gateway, and ends the one before it. Each connection has three
// goroutines: one receives calls, one gives them to the connection's proxy in order, and the stream's own sends the
// updates. A request or a question that waits for the node has one more (node.go).
//
// A Host needs the node's coordinator, its status.Board and its lender of tickets. It takes only the gateways that
// the node's configuration lists, and only while the node votes.
package host

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"mdcc/internal/version"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/proxy"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/status"
)

// Config is what a host needs of its storage node.
type Config struct {
	Name string
	// Running ends when the node stops.
	Running     context.Context
	Coordinator Coordinator
	Board       *status.Board
	Lender      *proxy.Lender
	Admitter    remote.Admitter
	// Gateways returns the names of the nodes that may attach, and Format the format in force.
	Gateways func() []string
	Format   func() version.Format
}

// A Host serves the gateways that attach to one storage node. It is safe for concurrent use.
type Host struct {
	cfg Config

	mu sync.Mutex
	// enders has, by gateway, what ends its latest connection.
	enders map[string]context.CancelCauseFunc
}

// New returns a host with no connections.
func New(cfg Config) *Host { return &Host{cfg: cfg, enders: map[string]context.CancelCauseFunc{}} }

// Attach implements pb.StorageServer.
func (h *Host) Attach(stream pb.Storage_AttachServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	gateway := first.GetCaller().GetGreeting().GetFrom()
	if !slices.Contains(h.cfg.Gateways(), gateway) {
		return grpcstatus.Errorf(codes.FailedPrecondition, "the file of node %q does not list %q with storage = false", h.cfg.Name, gateway)
	}
	if err := h.cfg.Admitter.Admit(stream.Context(), first.Caller, true); err != nil {
		return err
	}
	c := &conn{stream: stream, posted: make(chan struct{}, 1)}
	c.lasting, c.end = context.WithCancelCause(stream.Context())
	h.replace(gateway, c.end)

	outbox := proxy.NewOutbox(h.cfg.Board, c.wake)
	p := proxy.New(node{h.cfg.Coordinator, h.cfg.Running, c.lasting}, h.cfg.Lender, outbox)
	calls := make(chan *pb.Call)
	go c.receiveCalls(calls)
	go c.takeCalls(calls, p)
	err = c.sendUpdates(outbox, h.cfg.Board, h.cfg.Format)
	if errors.Is(err, proxy.ErrNotVoting) {
		err = grpcstatus.Errorf(codes.Unavailable, "node %q %v", h.cfg.Name, err)
	}
	c.end(err)
	return context.Cause(c.lasting)
}

// replace ends a gateway's earlier connection, which this node may not have seen break.
func (h *Host) replace(gateway string, end context.CancelCauseFunc) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if endEarlier := h.enders[gateway]; endEarlier != nil {
		endEarlier(errors.New("the node has attached again"))
	}
	h.enders[gateway] = end
}

// A conn is one gateway connection: an Attach stream, at the host.
type conn struct {
	stream  pb.Storage_AttachServer
	lasting context.Context // ends, with the cause, when the connection does
	end     context.CancelCauseFunc
	posted  chan struct{} // has a token if the outbox may have something
}

func (c *conn) wake() {
	select {
	case c.posted <- struct{}{}:
	default:
	}
}

// receiveCalls is apart from takeCalls because a receive cannot be interrupted, and the proxy must be closed promptly.
func (c *conn) receiveCalls(calls chan<- *pb.Call) {
	for c.lasting.Err() == nil {
		call, err := c.stream.Recv()
		if err != nil {
			c.end(err)
			return
		}
		select {
		case calls <- call:
		case <-c.lasting.Done():
		}
	}
}

func (c *conn) takeCalls(calls <-chan *pb.Call, p *proxy.Proxy) {
	defer p.Close()
	for c.lasting.Err() == nil {
		select {
		case call := <-calls:
			if err := p.Take(call); err != nil {
				c.end(remote.Malformed(err))
			}
		case <-c.lasting.Done():
		}
	}
}

// sendUpdates runs for as long as the connection lasts and the node votes.
func (c *conn) sendUpdates(outbox *proxy.Outbox, board *status.Board, format func() version.Format) error {
	statusTimer := time.NewTimer(proxy.StatusEvery(board.Status()))
	defer statusTimer.Stop()
	statusDue := true
	for {
		changed := board.Changed()
		update, err := outbox.Next(statusDue)
		if err != nil {
			return err
		}
		if update != nil {
			update.Format = uint32(format())
			if err := c.stream.Send(update); err != nil {
				return err
			}
		}
		statusDue = false
		select {
		case <-statusTimer.C:
			statusDue = true
			statusTimer.Reset(proxy.StatusEvery(board.Status()))
		case <-changed:
		case <-c.posted:
		case <-c.lasting.Done():
			return context.Cause(c.lasting)
		}
	}
}
