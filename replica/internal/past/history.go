// Package past lets a node serve its records as of another node's vector.
//
// Nodes apply the same entries in different orders, so one has seldom been in the very state that another's snapshot
// names. It keeps some recent states as bases, and the commits since. A vector is then the latest base that it covers, with
// those commits laid over it that it has and the base lacks. They go in the order that the node applied them, which
// is right for any vector that is closed under dependencies: of two commits that do not commute, one has seen the other.
package past

import (
	"slices"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Frozen is a state of a disk that can be read in both directions.
type Frozen interface {
	state.Frozen
	// ScanBackward is Scan from the end.
	ScanBackward(start, end []byte, visit func(key, value []byte) bool)
}

// A Batch is what a node applied in one step, as protocol.Output has it.
type Batch struct {
	Applied    vector.Vector
	Kept       record.ShardSet
	Generation state.Generation
	Commits    []message.Entry
	Skipped    bool
}

// Limits bounds a History.
type Limits struct {
	// Recent is how many of the last batches are all bases. Of earlier ones there is one in Every, for as long as For.
	Recent     int
	Every, For time.Duration
	// Bytes bounds the proposals that are kept, and Commits the entries.
	Bytes, Commits int
}

// DefaultLimits is what a server runs with.
var DefaultLimits = Limits{
	Recent: limits.RecentStates, Every: limits.PastStateEvery, For: limits.PastKept, Bytes: limits.PastBytes, Commits: limits.PastCommits,
}

// A History is a node's recent past. It is not safe for concurrent use, but its views are.
type History struct {
	Limits
	bases   []*base  // oldest first
	commits []commit // all since the oldest base
	dropped int      // how many commits have left the front
	// emptied is how many at the front have lost their proposals, and bytes the size of the others'.
	emptied, bytes int
}

type base struct {
	frozen     Frozen
	applied    vector.Vector
	kept       record.ShardSet
	generation state.Generation
	at         time.Duration
	next       int // the first commit that it lacks, counting the dropped ones
	refs       atomic.Int64
}

func (b *base) release() {
	if b.refs.Add(-1) == 0 {
		b.frozen.Close()
	}
}

type commit struct {
	position vector.Position
	txn      message.AttemptID
	repeat   bool              // an earlier entry had the same transaction
	proposal *message.Proposal // nil in a repeat, and once emptied
	bytes    int
}

// Add records a batch, and the state after it, which the history closes. It must get every batch that changed any of the fields.
func (h *History) Add(now time.Duration, b Batch, after Frozen) {
	if b.Skipped || len(h.bases) > 0 && h.latest().generation != b.Generation {
		h.Clear()
	}
	if len(h.bases) > 0 {
		for _, e := range b.Commits {
			c := commit{e.Position, e.Attempt, e.Proposal == nil, e.Proposal, sizeOf(e.Proposal)}
			h.commits, h.bytes = append(h.commits, c), h.bytes+c.bytes
		}
	}
	added := &base{frozen: after, applied: b.Applied, kept: b.Kept, generation: b.Generation, at: now, next: h.dropped + len(h.commits)}
	added.refs.Store(1)
	h.bases = append(h.bases, added)
	// A base that is no longer recent stays only if it adds to the one before.
	if i := len(h.bases) - 1 - max(h.Recent, 1); i > 0 {
		if old, before := h.bases[i], h.bases[i-1]; old.at-before.at < h.Every && old.kept == before.kept {
			old.release()
			h.bases = slices.Delete(h.bases, i, i+1)
		}
	}
	h.Trim(now)
}

func (h *History) latest() *base { return h.bases[len(h.bases)-1] }

// sizeOf returns about how much memory a proposal takes, with what indexes its write set.
func sizeOf(p *message.Proposal) int {
	const perProposal, perOption = 300, 120
	if p == nil {
		return 0
	}
	return perProposal + perOption*p.Len() + p.Size()
}

// Trim lets go of what is past the limits. The state that the node was in For ago stays, however old it was then.
func (h *History) Trim(now time.Duration) {
	for len(h.bases) > 1 && (now-h.bases[1].at > h.For || len(h.commits) > h.Commits) {
		h.bases[0].release()
		h.bases = slices.Delete(h.bases, 0, 1)
		n := h.bases[0].next - h.dropped
		for h.emptied < n {
			h.emptyOne()
		}
		h.commits, h.dropped, h.emptied = h.commits[n:], h.dropped+n, h.emptied-n
	}
	// The bases stay, so one huge commit costs only the vectors that have it and cover no base that does.
	for h.bytes > h.Bytes {
		h.emptyOne()
	}
}

func (h *History) emptyOne() {
	c := &h.commits[h.emptied]
	h.bytes, h.emptied, c.proposal = h.bytes-c.bytes, h.emptied+1, nil
}

// Clear forgets everything. Views that are open stay good.
func (h *History) Clear() {
	for _, b := range h.bases {
		b.release()
	}
	*h = History{Limits: h.Limits}
}

// At returns the records as of a vector that is closed under dependencies. The caller must close the view.
// It is nil if the node has not applied the vector, or no longer has what it takes.
func (h *History) At(v vector.Vector) *View {
	i := len(h.bases) - 1
	if i < 0 || !h.latest().applied.Covers(v) {
		return nil
	}
	end := h.latest().next
	for ; i >= 0 && !v.Covers(h.bases[i].applied); i-- {
		if h.bases[i].applied.Covers(v) {
			end = h.bases[i].next
		}
	}
	if i < 0 {
		return nil
	}
	view := &View{base: h.bases[i], parts: Keeping(h.bases[i].kept)}
	if !view.base.applied.Covers(v) && !view.overlay(h.commits[view.base.next-h.dropped:end-h.dropped], v) {
		return nil
	}
	return view.Retain()
}

// overlay picks the commits that a vector has, and reports whether their proposals are all still there.
// A transaction is in a vector if any of its entries is, and takes effect where the first was applied.
func (view *View) overlay(since []commit, v vector.Vector) bool {
	var repeated map[message.AttemptID]bool
	for i := range since {
		if c := &since[i]; c.repeat && v.Has(c.position) {
			if repeated == nil {
				repeated = map[message.AttemptID]bool{}
			}
			repeated[c.txn] = true
		}
	}
	for i := range since {
		c := &since[i]
		if c.repeat || !v.Has(c.position) && !repeated[c.txn] {
			continue
		} else if c.proposal == nil {
			return false
		} else if c.proposal.Stub {
			view.parts &^= Parts(c.proposal.Shards)
		}
		view.commits, view.bytes = append(view.commits, c.proposal), view.bytes+c.bytes
	}
	return true
}
