package protocol

import (
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/vector"
)

// TickEvery is how often the machine's timers run.
const TickEvery = clock.TickEvery

const sweepEvery = 5 * time.Minute

// Tuning has the sizes that the simulator shrinks, to reach rare paths often.
type Tuning struct {
	LogBytes       int64
	ChunkBytes     int
	BulkBytes      int
	CacheBytes     int
	BallotsPerGate int
	// SweepEvery is the least time that a tombstone is kept. A transaction that is older may be told to retry.
	SweepEvery time.Duration
	// VerdictSweeps is for how many sweeps the outcome of a transaction is kept.
	VerdictSweeps uint64
}

// DefaultTuning is what a server runs with.
var DefaultTuning = Tuning{
	LogBytes: limits.LogBytes, ChunkBytes: limits.ChunkBytes, BulkBytes: limits.BulkBytes, CacheBytes: limits.RecordCacheBytes,
	BallotsPerGate: limits.BallotsPerGate,
	SweepEvery:     sweepEvery, VerdictSweeps: uint64(limits.VerdictsKept / sweepEvery),
}

// Config describes a node. A disk that is not new overrides Seat.
type Config struct {
	// Layout is what the nodes of its file would be founded in. If the cluster has other members, the node does not vote.
	Layout *layout.Layout
	Seat   vector.Seat
	// Store is random, and new at each start. It names the run, and also the store if that is new. Its low half is not zero.
	Store message.StoreID
	// Refill means that a new store takes the place of one that was set aside, so it must not help to form a new cluster.
	Refill bool
	// Salvage means that the store is unfit to vote with, and is only to be read. The node then applies nothing, acts on
	// no message, and claims no log entries. It still exchanges heartbeats, by which readers find the other shards.
	Salvage bool
	Tuning
}
