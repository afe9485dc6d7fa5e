package protocol

import (
	"math/rand/v2"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// No promise but progress depends on these, or on the clock that measures them.
const (
	// TickEvery is how often timers run. It is also how long a node lets a missing entry be in transit.
	TickEvery      = 25 * time.Millisecond
	heartbeatEvery = 100 * time.Millisecond
	suspectAfter   = 500 * time.Millisecond
	// longestGap is the longest silence that is put down to load, and so makes a node slower to suspect that peer.
	longestGap = 2 * time.Second
	// minPatience is the least time that a request gets before it is presumed lost.
	minPatience = 400 * time.Millisecond
	// timePerOption is added to a transaction's patience for each of its options.
	timePerOption = 100 * time.Microsecond
	// idleAfter is how long a record must be unused before its master lets go of it.
	idleAfter    = time.Second
	collectEvery = time.Second
	sweepEvery   = 5 * time.Minute
)

// Tuning has the sizes that the simulator shrinks, to reach rare paths often.
type Tuning struct {
	LogBytes       int64
	ChunkBytes     int
	CacheBytes     int
	BallotsPerGate int
	// SweepEvery is the least time that a tombstone is kept. A transaction that is older may be told to retry.
	SweepEvery time.Duration
	// VerdictSweeps is for how many sweeps the verdict of a name is kept.
	VerdictSweeps uint64
}

// DefaultTuning is what a server runs with.
var DefaultTuning = Tuning{
	LogBytes: limits.LogBytes, ChunkBytes: limits.ChunkBytes, CacheBytes: limits.RecordCacheBytes, BallotsPerGate: limits.BallotsPerGate,
	SweepEvery: sweepEvery, VerdictSweeps: uint64(limits.VerdictsKept / sweepEvery),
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
	// Salvage means that the store is unfit to vote with, and is only to be read.
	Salvage bool
	Tuning
}

// A Machine is one node's part in the protocol.
type Machine struct {
	tuning          Tuning
	store           *state.Store
	lineage         *state.Lineage
	audit           *auditor
	refill, salvage bool
	place
	cluster message.ClusterID
	jitter  *rand.Rand

	started, now                     time.Duration
	nextTick, nextCollect, nextSweep time.Duration

	peers            []*peer // by seat; the node's own is unused
	grace            grace
	homecoming       homecoming
	acknowledgements acknowledgements

	held  map[message.TxnID]*held
	slots map[record.Key]*slot
	// lingering has the slots that were kept when they had no option, for releaseIdle.
	lingering map[record.Key]*slot
	ballots   map[record.Key]*ballotCount // by gate, where any records store ballots
	lastSeq   uint64                      // of the node's own transactions
	line
	inquiries []*inquiry
	barriers  []*barrier
	memos     []memo
	lease     lease
	watches   []watch

	parking
	arrivals
	fetch     fetch
	copy      *transfer // while set, the node neither votes nor applies
	acquiring *acquisition
	flushed   vector.Vector // Applied before this batch

	// Work that the batch has yet to do.
	toLead   []*slot
	toLearn  []*held
	toSave   []*held
	toEvict  []*slot
	toAccept []*held
	results  []record.Result
	commits  []message.Entry
	news     News
	events   Events
	trouble  string
}

// Output is what a batch wants released once it is durable.
type Output struct {
	Envelopes []Addressed
	Results   []record.Result
	News
	// Commits has the entries of commits that the batch applied, in order. Where an earlier entry had
	// the same commit, there is no Proposal. Any other has all the options on the shards that were kept.
	Commits []message.Entry
	// WakeAt, if not zero, is when the machine has something to send before its next tick.
	WakeAt time.Duration
	// The rest describe the records on the disk after the batch.
	Applied       vector.Vector
	Kept          record.ShardSet
	Generation    state.Generation
	SchemaChanges uint64
}

// News is what a batch has for the node's listeners.
type News struct {
	Notes [][]byte // in the order that they were applied
	// Skipped means that a bulk copy has passed over entries, and so perhaps over notes.
	Skipped bool
	// Wills means that some will has come, gone or got its verdict.
	Wills bool
}

// Addressed is an envelope and the name of the node that it is for.
type Addressed struct {
	To       string
	Envelope *message.Envelope
}

// New starts a node on a disk, as part of the first batch. The time must be positive,
// and should not be below that of an earlier run.
func New(cfg Config, disk state.Disk, now time.Duration) *Machine {
	store := state.Open(disk, state.Identity{Store: cfg.Store, Layout: cfg.Layout, Seat: cfg.Seat})
	store.CacheLimit = cfg.CacheBytes
	id := &store.Identity
	m := &Machine{
		tuning: cfg.Tuning, store: store, place: place{file: cfg.Layout.Nodes()},
		lineage: state.OpenLineage(disk, message.RunID(cfg.Store)), refill: cfg.Refill, salvage: cfg.Salvage,
		jitter:  rand.New(rand.NewPCG(uint64(id.Store), uint64(now))),
		started: now, now: now, nextSweep: now + cfg.SweepEvery, flushed: store.Applied,
		line: line{tickets: map[record.Ticket]*ticket{}, checks: uint64(id.Runs) << 40},
	}
	if id.Leased {
		m.presumeLeases()
	}
	m.audit = newAuditor(store)
	m.takePlace()
	if id.Standing == state.Fresh {
		m.form()
	} else {
		m.cluster = clusterOf(id.Founders)
		store.DiscardCopy()
	}
	if m.salvage {
		return m
	}
	m.load()
	m.Resumed()
	return m
}

// FirstTicket returns a ticket above all that the store's earlier runs issued.
func (m *Machine) FirstTicket() record.Ticket { return record.Ticket(m.store.Identity.Runs) << 40 }

func (m *Machine) id() vector.NodeID { return m.store.Identity.Roster[m.seat] }

func (m *Machine) voting() bool {
	return m.store.Identity.Standing == state.Voting && !m.salvage && m.copy == nil && m.equipped() && m.disagreement == "" && m.member().Standing != layout.Gone
}

// Advance sets the clock.
func (m *Machine) Advance(now time.Duration) {
	if gap := now - m.now; gap > 2*heartbeatEvery {
		// It is this node that was away, so the others' silence means nothing.
		for _, p := range m.peers {
			p.echoAt += gap
		}
	}
	m.now = max(m.now, now)
}

// Flush ends a batch.
func (m *Machine) Flush() Output {
	m.settle()
	if m.now >= m.nextTick {
		m.nextTick = m.now + TickEvery
		m.tick()
		m.settle()
	}
	m.reportAccepted()
	m.passBarriers()
	m.saveVotes()
	m.evictSlots()
	m.acknowledge()
	m.trackHomecoming()
	m.store.Flush()
	m.lineage.Flush()
	m.flushed = m.store.Applied
	out := Output{
		Results: m.results, News: m.news, Commits: m.commits,
		Applied: m.flushed, Kept: m.store.Kept, Generation: m.store.Identity.Generation, SchemaChanges: m.store.SchemaChanges,
	}
	out.Envelopes, out.WakeAt = m.envelopes()
	m.results, m.commits, m.news = nil, nil, News{}
	return out
}

// settle does all the work that needs no further input. Each step may make work for the others.
func (m *Machine) settle() {
	for m.applyArrivals() || m.unpark() || m.leadSlots() || m.learnTxns() || m.logMemos() || m.inquire() || m.admitWaiting() {
	}
}

func (m *Machine) tick() {
	m.suspectSilent()
	if m.store.Identity.Standing == state.Fresh || m.salvage {
		return
	}
	m.tickHomecoming()
	m.audit.trim()
	m.nudgeParked()
	m.tickCopies()
	if m.copy != nil {
		return
	}
	m.catchUp()
	m.tickShards()
	if m.store.Identity.Standing == state.Rejoining {
		m.askBriefings()
		m.endRejoining()
		return
	}
	if m.voting() {
		m.tickLearners()
		m.tickLayout()
		m.tickLease()
	}
	m.lapseClaims()
	m.wake = m.wake || len(m.watches) > 0 || slices.ContainsFunc(m.waiting, func(k *ticket) bool { return k.notBefore != 0 || k.check != nil })
	if m.now >= m.nextCollect {
		m.nextCollect = m.now + collectEvery
		m.releaseIdle()
		m.collect()
	}
}

// drain runs f on each item of a queue, to which f may add, and reports whether there were any.
func drain[T any](queue *[]T, f func(T)) bool {
	items := *queue
	*queue = nil
	for _, item := range items {
		f(item)
	}
	return len(items) > 0
}
