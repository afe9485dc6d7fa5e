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
	// aside has the blocks that arrived after the run had changed shape. Sessions that see different shapes at once,
	// as during an ALTER SEQUENCE, would otherwise void each other's blocks for ever.
	aside map[shape]block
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
	r.followEpoch(epoch)
	if r.shape != shapeOf(s) {
		r.blocks, r.low, r.shape = nil, 0, shapeOf(s)
	}
}

func (r *run) followEpoch(epoch uint64) {
	if epoch > r.held.Epoch {
		r.blocks, r.aside, r.low, r.whole, r.held = nil, nil, 0, false, position{Epoch: epoch}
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
	r.followEpoch(g.to.Epoch)
	if g.to.Epoch != r.held.Epoch {
		return
	}
	if r.shape != shapeOf(s) {
		if r.aside == nil {
			r.aside = map[shape]block{}
		}
		r.aside[shapeOf(s)] = g.block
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

// takeAside draws from the block that was set aside for a shape, and leaves the run's own shape as it is.
func (r *run) takeAside(s *catalog.Sequence, epoch uint64) (int64, bool) {
	r.followEpoch(epoch)
	b := r.aside[shapeOf(s)]
	if b.count == 0 {
		return 0, false
	}
	r.aside[shapeOf(s)] = block{b.next + s.Increment, b.count - 1}
	return b.next, true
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
