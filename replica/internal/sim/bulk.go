package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
)

// bulkStreams delays the envelopes that are marked as Bulk, so that the others overtake them.
// It has a generator of its own, so that a run without bulk data draws the same faults as it would without these streams.
type bulkStreams struct {
	rng *rand.Rand
	// slowness is the most time that an envelope takes to leave, once those before it on its link have.
	slowness time.Duration
	freeAt   map[link]time.Duration
}

func newBulkStreams(seed uint64) bulkStreams {
	return bulkStreams{rng: rand.New(rand.NewPCG(seed, 2)), freeAt: map[link]time.Duration{}}
}

// longestBulkQueue stands for the limit on a link's queue.
const longestBulkQueue = 3 * time.Second

// chooseBulk decides, before the nodes start, what is large in a seed's run and whether that begins in format 2.
func (w *world) chooseBulk(seed uint64) {
	w.bulk = newBulkStreams(seed)
	w.tuning.BulkBytes = limits.BulkBytes
	if w.bulk.rng.IntN(2) == 0 {
		w.tuning.BulkBytes = w.bulk.rng.IntN(300) // most proposals here have between 100 and 300 bytes
	}
	if w.bulk.rng.IntN(4) == 0 {
		for _, n := range w.nodes {
			n.upgradesAt = math.MaxInt64
		}
	}
}

// planBulk slows the bulk streams for a storm, during which the nodes that are still in format 2 hear of the rise.
func (w *world) planBulk(length time.Duration) {
	w.bulk.slowness = 2 * time.Second >> w.bulk.rng.IntN(8)
	for _, n := range w.nodes {
		if n.upgradesAt > 0 {
			n.upgradesAt = w.now + time.Duration(w.bulk.rng.Int64N(int64(length)))
		}
	}
}

// waitToLeave returns how long an envelope waits before it sets out, and false if its queue is full.
func (w *world) waitToLeave(l link, e *message.Envelope) (wait time.Duration, queued bool) {
	if !e.Bulk {
		return 0, true
	}
	b := &w.bulk
	leaves := max(b.freeAt[l], w.now)
	if leaves-w.now > longestBulkQueue {
		w.reach(bulkDropped)
		return 0, false
	}
	if len(e.Messages) > 0 && b.slowness > 0 {
		w.reach(bulkDelayed)
		leaves += b.slowness/2 + time.Duration(b.rng.Int64N(int64(b.slowness/2)))
	}
	b.freeAt[l] = leaves
	return leaves - w.now, true
}

// format returns what a node's disk is marked with. Each node hears of the rise to format 3 at a time of its own.
func (c *cluster) format(n *node) version.Format {
	if c.now < n.upgradesAt {
		return version.Format2
	}
	return version.Format3
}

// checkStoredCopies requires that every proposal which outlasts its verdict has a log entry that refers to it, and the other way round.
func (c *cluster) checkStoredCopies(n *node) {
	if state.LoadIdentity(n.durable) == nil {
		return
	}
	census := state.TakeCensus(n.durable)
	require(census.Unmatched == 0, "stored copy: %v has %d proposals or log entries that lack the other", n, census.Unmatched)
	require(census.LogBytes == census.LogBytesNoted, "stored copy: %v has %d bytes of log, and counts %d", n, census.LogBytes, census.LogBytesNoted)
	if census.Shared > 0 {
		c.reach(crashWithSharedCopy)
	}
}
