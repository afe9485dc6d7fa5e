package route

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/past"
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

// shunFor is how long a node that failed a read ranks behind the others.
const shunFor = time.Second

// A Router is what a node remembers of its reads at other nodes. It is safe for concurrent use.
type Router struct {
	name, region string // of this node

	mu           sync.Mutex
	shunnedUntil map[string]time.Duration // by node
}

// NewRouter returns the router of the named node.
func NewRouter(name, region string) *Router {
	return &Router{name: name, region: region, shunnedUntil: map[string]time.Duration{}}
}

// A Target is what routing knows of one snapshot.
type Target struct {
	Vector     vector.Vector
	replacedAt atomic.Int64
	// lacking has, by node, the parts that it has said it does not have as of Vector. The router's lock guards it.
	lacking map[string]past.Parts
}

// SetReplacedAt records when the snapshot ceased to be its node's latest.
func (t *Target) SetReplacedAt(now time.Duration) { t.replacedAt.Store(int64(now)) }

// ReplacedAt returns that time, or 0 for the latest snapshot.
func (t *Target) ReplacedAt() time.Duration { return time.Duration(t.replacedAt.Load()) }

// A choice is the node to ask for one part.
type choice struct {
	seat  vector.Seat
	found bool
	// refused means that some node keeps the part and cannot serve it as of the snapshot.
	refused bool
}

// choose ranks the nodes for one part. The caller holds mu.
func (r *Router) choose(view *protocol.Status, t *Target, part past.Parts, failures map[string]int, now time.Duration) (best choice) {
	var bestRank [5]int64
	for seat := range view.Peers {
		peer, member := &view.Peers[seat], &view.Layout.Members[seat]
		keeps := past.Keeping(peer.Kept)&part != 0
		if member.Name == r.name || t.lacking[member.Name]&part != 0 {
			best.refused = best.refused || keeps
			continue
		}
		if member.Standing == layout.Gone || !peer.Reachable {
			continue
		}
		doubtful := !peer.Live || now < r.shunnedUntil[member.Name]
		rank := [...]int64{int64(failures[member.Name]), Penalty(!keeps), Penalty(doubtful), Penalty(member.Region != r.region), int64(peer.RoundTrip)}
		if !best.found || slices.Compare(rank[:], bestRank[:]) < 0 {
			best.seat, best.found, bestRank = vector.Seat(seat), true, rank
		}
	}
	return best
}

// Penalty turns a drawback into a term of a rank, in which lower is better.
func Penalty(drawback bool) int64 {
	if drawback {
		return 1
	}
	return 0
}

func (r *Router) shun(node string, now time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.shunnedUntil[node] = now + shunFor
}

func (r *Router) noteLacking(t *Target, node string, parts past.Parts) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t.lacking == nil {
		t.lacking = map[string]past.Parts{}
	}
	t.lacking[node] |= parts
}

func (r *Router) forgetLacking(t *Target) {
	r.mu.Lock()
	defer r.mu.Unlock()
	t.lacking = nil
}
