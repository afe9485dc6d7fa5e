package sequence

import (
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
)

// A shape is the options of a sequence that a block depends on.
type shape struct{ increment, min, max int64 }

func shapeOf(s *catalog.Sequence) shape { return shape{s.Increment, s.Min, s.Max} }

// A run is what one node holds of one run of a sequence. The Allocator's lock guards it.
type run struct {
	shape  shape
	blocks []block
	// held is the position as this node last left it, and at is how far the node has drawn.
	held, at position
	// whole means that the values after at, up to held, are all this node's and undrawn.
	whole bool

	size      int64 // of the next block to ask for
	low       int64 // fetch when no more values than this are left; negative for never
	fetch     *fetch
	fetchedAt time.Time
	// tentative means that this node started the run, in place of the one that replaces names if any, and has not seen it committed.
	tentative  bool
	replaces   string
	releasedAt time.Time // when the transaction that started it ended
}

func newRun(s *catalog.Sequence) *run {
	return &run{shape: shapeOf(s), size: limits.SequenceBlockValues}
}

// follow discards the blocks that setval or ALTER SEQUENCE has made void.
func (r *run) follow(s *catalog.Sequence, epoch uint64) {
	if epoch > r.held.Epoch {
		r.blocks, r.low, r.whole, r.held = nil, 0, false, position{Epoch: epoch}
	}
	if r.shape != shapeOf(s) {
		r.blocks, r.low, r.shape = nil, 0, shapeOf(s)
	}
}

// A grant is a block, with the position before and after it was reserved.
type grant struct {
	block
	from, to position
}

func (p position) grant(s *catalog.Sequence, size int64) grant {
	g := grant{from: p, to: p}
	g.block = g.to.reserve(s, size)
	return g
}

func (r *run) add(s *catalog.Sequence, g grant) {
	if r.shape != shapeOf(s) {
		return
	}
	if r.follow(s, g.to.Epoch); g.to.Epoch != r.held.Epoch {
		return
	}
	if len(r.blocks) == 0 {
		r.at, r.whole = g.from, true
	} else if g.from != r.held {
		r.whole = false
	}
	r.held, r.low = g.to, -1
	if g.count > 0 {
		r.blocks = append(r.blocks, g.block)
	}
	if g.count > 1 {
		r.low = g.count / 2
	}
}

func (r *run) left() (n int64) {
	for _, b := range r.blocks {
		n += b.count
	}
	return n
}

func (r *run) take() (int64, bool) {
	if len(r.blocks) == 0 {
		return 0, false
	}
	b := &r.blocks[0]
	v := b.next
	b.next, b.count = v+r.shape.increment, b.count-1
	if b.count == 0 {
		r.blocks = r.blocks[1:]
	}
	r.at = position{Last: v, Epoch: r.held.Epoch}
	return v, true
}
