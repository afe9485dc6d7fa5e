package sim

import (
	"math"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
)

// bulkStreams delays the envelopes that are marked as Bulk, so that the others overtake them.
// It has dice of its own, so that a run without bulk data draws the same faults as it would without these streams.
type bulkStreams struct {
	dice    dice
	reached coverage
	// slowness is the most time that an envelope takes to leave, once those before it on its link have.
	slowness time.Duration
	// slowTo, if set, is the only node whose incoming streams are slow.
	slowTo *node
	freeAt map[link]time.Duration
}

func newBulkStreams(seed uint64, reached coverage) *bulkStreams {
	return &bulkStreams{dice: newDice(seed, 2), reached: reached, freeAt: map[link]time.Duration{}}
}

// longestBulkQueue stands for the limit on a link's queue.
const longestBulkQueue = 3 * time.Second

// choose decides, before the nodes start, what is large in a seed's run and whether that begins in format 2.
func (b *bulkStreams) choose(tuning *protocol.Tuning, nodes []*node) {
	tuning.BulkBytes = limits.BulkBytes
	if b.dice.IntN(2) == 0 {
		tuning.BulkBytes = b.dice.IntN(300) // most proposals here have between 100 and 300 bytes
	}
	if b.dice.IntN(4) == 0 {
		for _, n := range nodes {
			n.upgradesAt = math.MaxInt64
		}
	}
}

// plan slows the bulk streams for a storm, during which the nodes that are still in format 2 hear of the rise.
func (b *bulkStreams) plan(nodes []*node, now, length time.Duration) {
	b.slowness = 2 * time.Second >> b.dice.IntN(8)
	for _, n := range nodes {
		if n.upgradesAt > 0 {
			n.upgradesAt = now + time.Duration(b.dice.Int64N(int64(length)))
		}
	}
}

// waitToLeave returns how long an envelope waits before it sets out, and false if its queue is full.
func (b *bulkStreams) waitToLeave(l link, e *message.Envelope, now time.Duration) (wait time.Duration, queued bool) {
	if !e.Bulk {
		return 0, true
	}
	leaves := max(b.freeAt[l], now)
	if leaves-now > longestBulkQueue {
		b.reached.add(bulkDropped)
		return 0, false
	}
	if len(e.Messages) > 0 && b.slowness > 0 && (b.slowTo == nil || b.slowTo == l.to) {
		b.reached.add(bulkDelayed)
		leaves += b.slowness/2 + time.Duration(b.dice.Int64N(int64(b.slowness/2)))
	}
	b.freeAt[l] = leaves
	return leaves - now, true
}

// format returns what a node's disk is marked with. Each node hears of the rise to format 3 at a time of its own.
func (c *cluster) format(n *node) version.Format {
	if c.time.now < n.upgradesAt {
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
