package replica

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/vector"
)

var (
	// ErrTooOld means that no node in reach still has some records as of a snapshot.
	ErrTooOld = errors.New("snapshot too old: the nodes that keep these rows no longer have them as they were")
	// ErrOutrun is an ErrTooOld for a recent snapshot: its node was behind, or the others have restarted
	// or changed their shards since. A new snapshot is likely to do.
	ErrOutrun = fmt.Errorf("%w", ErrTooOld)
	// ErrUnavailable means that no node that keeps some records has answered.
	ErrUnavailable = errors.New("no node that keeps these rows is in reach")
)

const (
	// shunFor is how long a node that failed a read goes last.
	shunFor = time.Second
	// watchEvery is how often a call that has no answer yet checks that its node is still reachable.
	watchEvery = 100 * time.Millisecond
	retryPause = 20 * time.Millisecond
)

// A router is what a node remembers of its reads at other nodes.
type router struct {
	calls atomic.Uint64

	mu      sync.Mutex
	shunned map[string]time.Time // until when
	retired []*Snapshot          // those that may need pins, oldest first
}

// An answer is a node's reply for some parts.
type answer struct {
	*pb.ReadReply
	parts past.Parts
}

func decodeRows(d *codec.Decoder, rows []*pb.Option) []past.Row {
	return codec.Map(rows, func(in *pb.Option) (r past.Row) {
		r.Key, r.Value = d.Row(in)
		return r
	})
}

// A call is a question for one node, and what came of it.
type call struct {
	answer
	seat vector.Seat
	to   string
	err  error
}

// A search is one question's way through the nodes.
type search struct {
	*Snapshot
	started, heard time.Time
	tries          map[string]int // how often each node has failed it
	failure        error          // the last
	// movedOn is what some node has applied that keeps a wanted part, and does not have it as of the snapshot.
	movedOn vector.Vector
}

// ask puts a question to the nearest nodes that have some parts as of s, and returns answers that cover each part once.
func (s *Snapshot) ask(ctx context.Context, parts past.Parts, question func(past.Parts) *pb.ReadRequest) (answers []answer, err error) {
	defer wait.BeginAfter(ctx, watchEvery)()
	q := search{Snapshot: s, started: time.Now()}
	for q.heard = q.started; parts != 0; {
		view := s.node.protocolStatus()
		calls, orphans, lost := q.route(view, parts)
		// A stateless node's snapshot may have entries that were lost with its host. No other node will ever apply those.
		if lost || q.failure != nil && !view.Self().Applied.Covers(s.vector) {
			return nil, q.tooOld(ctx)
		}
		if orphans || slices.ContainsFunc(calls, func(c *call) bool { return q.tries[c.to] > 0 }) {
			if err := q.pause(ctx); err != nil {
				return nil, err
			} else if orphans {
				continue
			}
		}
		var others sync.WaitGroup
		for _, c := range calls[1:] {
			others.Go(func() { s.call(ctx, view, c, question(c.parts)) })
		}
		s.call(ctx, view, calls[0], question(calls[0].parts))
		if others.Wait(); ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		for _, c := range calls {
			if q.note(c) {
				answers, parts = append(answers, c.answer), parts&^c.parts
			}
		}
	}
	return answers, nil
}

// route shares parts out among the nodes. Orphans means that some have no node to ask for now, and lost that asking later will not help.
// A node that does not keep a part comes last but is asked, since it may have kept it as of the snapshot.
func (q *search) route(view protocol.Status, parts past.Parts) (calls []*call, orphans, lost bool) {
	r, now := &q.node.router, time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for part := range parts.Each() {
		var best *call
		var bestRank [5]int64
		refused := false
		for seat, p := range view.Peers {
			m := &view.Layout.Members[seat]
			keeps := past.Keeping(p.Kept)&part != 0
			if m.Name == q.node.name || q.lacking[m.Name]&part != 0 {
				refused = refused || keeps
			} else if m.Standing != layout.Gone && p.Reachable {
				rank := [...]int64{int64(q.tries[m.Name]), last(!keeps), last(!p.Live || now.Before(r.shunned[m.Name])), last(m.Region != q.node.region), int64(p.RoundTrip)}
				if best == nil || slices.Compare(rank[:], bestRank[:]) < 0 {
					best, bestRank = &call{seat: vector.Seat(seat), to: m.Name}, rank
				}
			}
		}
		if best == nil {
			orphans, lost = true, lost || refused
			continue
		}
		i := slices.IndexFunc(calls, func(c *call) bool { return c.seat == best.seat })
		if i < 0 {
			i, calls = len(calls), append(calls, best)
		}
		calls[i].parts |= part
	}
	return calls, orphans, lost
}

// last ranks false before true.
func last(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (s *Snapshot) call(ctx context.Context, view protocol.Status, c *call, req *pb.ReadRequest) {
	n := s.node
	client, greeting, err := n.links.Storage(c.to)
	if c.err = err; err != nil {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watch := time.AfterFunc(watchEvery, func() {
		patient, done := context.WithTimeout(ctx, limits.ReadWait)
		defer done()
		_ = n.await(patient, func(s protocol.Status) bool { return int(c.seat) >= len(s.Peers) || !s.Peers[c.seat].Reachable })
		cancel()
	})
	defer watch.Stop()
	req.Caller, req.Vector, req.Parts = &pb.Caller{Greeting: greeting, Cluster: clusterOf(view)}, codec.Vector(s.vector), uint64(c.parts)
	n.router.calls.Add(1)
	c.ReadReply, c.err = client.Read(ctx, req)
}

// note takes in what came of a call, and reports whether that was an answer.
func (q *search) note(c *call) bool {
	if c.err == nil && !c.Behind && c.Lacking == 0 {
		return true
	}
	r, now := &q.node.router, time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if c.err == nil && !c.Behind {
		if q.lacking == nil {
			q.lacking = map[string]past.Parts{}
		}
		q.lacking[c.to] |= c.parts & past.Parts(c.Lacking)
		q.movedOn = new(codec.Decoder).Vector(c.Applied)
		return false
	}
	if q.tries == nil {
		q.tries = map[string]int{}
	}
	if r.shunned == nil {
		r.shunned = map[string]time.Time{}
	}
	q.tries[c.to], r.shunned[c.to] = q.tries[c.to]+1, now.Add(shunFor)
	if c.err != nil {
		q.failure = fmt.Errorf("%w: node %q: %s", ErrUnavailable, c.to, status.Convert(c.err).Message())
	} else {
		q.heard, q.failure = now, fmt.Errorf("%w: node %q is too far behind", ErrUnavailable, c.to)
	}
	return false
}

// pause waits before nodes are tried again, or says why the search ends.
func (q *search) pause(ctx context.Context) error {
	if time.Since(q.heard) > limits.UnreachableWait || time.Since(q.started) > limits.ReadWait {
		return cmp.Or(q.failure, ErrUnavailable)
	}
	select {
	case <-time.After(retryPause):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-q.node.running.Done():
		return ErrStopped
	}
}

// tooOld returns the error for a snapshot that cannot be read. Before an ErrOutrun, it lets the node catch up with the others.
func (q *search) tooOld(ctx context.Context) error {
	r := &q.node.router
	r.mu.Lock()
	replaced := q.replaced
	q.lacking = nil // a node may yet acquire a shard as of this very vector
	r.mu.Unlock()
	if !replaced.IsZero() && q.started.Sub(replaced) > limits.PastKept {
		return ErrTooOld
	}
	patient, cancel := context.WithTimeout(ctx, limits.UnreachableWait)
	defer cancel()
	if q.node.AwaitApplied(patient, q.movedOn) != nil {
		return cmp.Or(context.Cause(ctx), ErrTooOld)
	}
	return cmp.Or(q.pause(ctx), ErrOutrun)
}
