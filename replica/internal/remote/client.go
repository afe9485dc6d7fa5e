// Package remote carries reads between nodes over gRPC. It has the goroutines, timers and calls; the decisions are
// made by package route at the node that reads, and by package archive at the node that serves.
//
//	Client    takes a snapshot's question to the nodes that route chooses, and renews this node's pins    client.go, pins.go
//	Service   answers other nodes' reads and pins from this node's archive                                service.go
//	Admitter  checks that a caller is who it claims to be, and is of this cluster                         admit.go
//
// Every node has a Client, which is the snapshot.Fetcher of its snapshots. Only a storage node has the other two.
// Each needs the node's status.Board, to know who is in reach and what has been applied here, and its links.
//
// A Service answers only once its node has applied the reader's vector. It waits limits.BehindWait for that, and then
// says that it is behind. A Client gives up on a call when the node that it went to is no longer reachable.
package remote

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	grpcstatus "google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/status"
)

// SlowCall is when a call to another node begins to count as a wait, and to watch whether that node is still reachable.
const SlowCall = 100 * time.Millisecond

var started = time.Now()

// Now is the clock by which routes, pins and archives are timed.
func Now() time.Duration { return time.Since(started) }

// Links reaches the other nodes.
type Links interface {
	// Storage returns a client of the named node's service, and the greeting that its calls need.
	Storage(to string) (pb.StorageClient, *pb.Greeting, error)
}

// A Client reads at other nodes. It is safe for concurrent use.
type Client struct {
	running context.Context
	name    string
	board   *status.Board
	links   Links
	router  *route.Router
	calls   atomic.Uint64
}

// NewClient returns the client of the named node, which runs until the context ends.
func NewClient(running context.Context, name, region string, board *status.Board, links Links) *Client {
	return &Client{running: running, name: name, board: board, links: links, router: route.NewRouter(name, region)}
}

// Calls counts the reads that have been sent.
func (c *Client) Calls() uint64 { return c.calls.Load() }

// Dial returns a client of the named node's service, and what its calls must say of this node.
func (c *Client) Dial(to string) (pb.StorageClient, *pb.Caller, error) {
	client, greeting, err := c.links.Storage(to)
	if err != nil {
		return nil, nil, err
	}
	return client, &pb.Caller{Greeting: greeting, Cluster: clusterOf(c.board.Status())}, nil
}

// Plain returns a call's error without gRPC's wording around it.
func Plain(err error) error { return errors.New(grpcstatus.Convert(err).Message()) }

// Fetch implements snapshot.Fetcher.
func (c *Client) Fetch(ctx context.Context, target *route.Target, parts past.Parts, question func(past.Parts) *pb.ReadRequest) ([]route.Answer, error) {
	defer wait.BeginAfter(ctx, SlowCall)()
	search := c.router.Search(target, parts, Now())
	for !search.Done() {
		calls, err := c.nextCalls(ctx, &search)
		if err != nil {
			return nil, err
		}
		if len(calls) == 0 {
			continue
		}
		var others sync.WaitGroup
		for _, call := range calls[1:] {
			others.Go(func() { c.read(ctx, target, call, question(call.Parts)) })
		}
		c.read(ctx, target, calls[0], question(calls[0].Parts))
		others.Wait()
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		for _, call := range calls {
			search.Note(call, Now())
		}
	}
	return search.Answers(), nil
}

// nextCalls does the waiting that a search's next step asks for, and returns its calls or its error.
func (c *Client) nextCalls(ctx context.Context, search *route.Search) ([]*route.Call, error) {
	step := search.Next(c.board.Status(), Now())
	if step.CatchUp {
		patient, cancel := context.WithTimeout(ctx, limits.UnreachableWait)
		defer cancel()
		applied := c.board.AwaitApplied(patient, step.Vector) == nil
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		step = search.CaughtUp(applied, Now())
	}
	if step.Pause > 0 {
		select {
		case <-time.After(step.Pause):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-c.running.Done():
			return nil, status.ErrStopped
		}
	}
	return step.Calls, step.Err
}

// read makes a call, and sets its reply or its error.
func (c *Client) read(ctx context.Context, target *route.Target, call *route.Call, req *pb.ReadRequest) {
	client, caller, err := c.Dial(call.To)
	if err != nil {
		call.Err = Plain(err)
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watch := time.AfterFunc(SlowCall, func() {
		defer cancel()
		patient, done := context.WithTimeout(ctx, limits.ReadWait)
		defer done()
		_ = c.board.Await(patient, call.Hopeless) // the call ends whatever ended the wait
	})
	defer watch.Stop()
	req.Caller, req.Vector, req.Parts = caller, codec.Vector(target.Vector), uint64(call.Parts)
	c.calls.Add(1)
	call.ReadReply, err = client.Read(ctx, req)
	if err != nil {
		call.Err = Plain(err)
	}
}
