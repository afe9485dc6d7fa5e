package protocol

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/admission"
	"mdcc/replica/internal/protocol/audit"
	"mdcc/replica/internal/protocol/catchup"
	"mdcc/replica/internal/protocol/claims"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/collect"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/learner"
	"mdcc/replica/internal/protocol/lease"
	"mdcc/replica/internal/protocol/log"
	"mdcc/replica/internal/protocol/master"
	"mdcc/replica/internal/protocol/membership"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/outcomes"
	"mdcc/replica/internal/protocol/parking"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/readiness"
	"mdcc/replica/internal/protocol/reads"
	"mdcc/replica/internal/protocol/siblings"
	"mdcc/replica/internal/protocol/transfer"
	"mdcc/replica/internal/state"
)

// A Machine is one node's part in the protocol.
type Machine struct {
	clock    *clock.Clock
	events   *event.Counts
	store    *state.Store
	lineage  *state.Lineage
	nextTick time.Duration
	// bulkBytes is the size above which a message takes the bulk stream.
	bulkBytes int

	place     *place.Place
	peers     *peers.Peers
	outbox    *outbox.Outbox
	grants    *lease.Grants
	siblings  *siblings.Siblings
	readiness *readiness.Tracker

	slots       *acceptor.Slots
	pending     *acceptor.Pending
	acceptor    *acceptor.Acceptor
	master      *master.Master
	learner     *learner.Learner
	claims      *claims.Book
	deputy      *admission.Deputy
	coordinator *coordinator.Coordinator
	auditor     *audit.Auditor
	histories   *audit.Histories
	log         *log.Log

	donor     *transfer.Donor
	receiver  *transfer.Receiver
	arrivals  *catchup.Arrivals
	fetcher   *catchup.Fetcher
	parking   *parking.Lot
	outcomes  *outcomes.Outcomes
	lease     *reads.Lease
	barriers  *reads.Barriers
	formation *membership.Formation
	rejoin    *membership.Rejoin
	reshaper  *membership.Reshaper
	collector *collect.Collector
}

// New starts a node on a disk, as part of the first batch. The time must be positive,
// and should not be below that of an earlier run.
func New(cfg Config, disk state.Disk, now time.Duration) *Machine {
	store := state.Open(disk, state.Identity{Store: cfg.Store, Layout: cfg.Layout, Seat: cfg.Seat})
	store.CacheLimit = cfg.CacheBytes
	if store.Identity.Standing != state.Fresh {
		store.DiscardCopy()
	}
	m := &Machine{
		clock: &clock.Clock{Started: now, Now: now}, events: new(event.Counts),
		store: store, lineage: state.OpenLineage(disk, message.RunID(cfg.Store)), bulkBytes: cfg.BulkBytes,
	}
	m.makeBase(cfg)
	m.makeRoles()
	m.makeRest(cfg)
	if !cfg.Salvage {
		m.load()
		m.Resumed()
	}
	return m
}

// makeBase makes the parts that say where the node stands, and whom it can talk to.
func (m *Machine) makeBase(cfg Config) {
	m.place = place.New(m.store, cfg.Layout.Nodes(), cfg.Salvage)
	m.peers = peers.New(m.clock, m.place, uint64(m.store.Identity.Store))
	m.outbox = outbox.New(m.clock, m.place)
	m.grants = lease.New(m.clock, m.store, m.place)
	m.siblings = siblings.New(m.clock, m.store, m.place, m.peers, m.outbox, m.events)
	m.readiness = readiness.New(m.clock, m.store, m.place, m.peers, m.siblings)
}

// makeRoles makes the parts that a commit goes through.
func (m *Machine) makeRoles() {
	run := m.lineage.Stamp().Run
	m.slots = acceptor.NewSlots(m.clock, m.store, m.place)
	m.pending = acceptor.NewPending(m.clock, m.store, m.place, m.peers, m.outbox, m.slots)
	m.acceptor = acceptor.New(m.pending, m.grants, m.events)
	m.master = master.New(m.clock, m.store, m.place, m.peers, m.outbox, m.events, m.slots, m.acceptor)
	m.learner = learner.New(m.clock, m.store, m.place, m.peers, m.outbox, m.grants, m.events, m.pending, m.master)
	m.claims = claims.New(m.place, m.peers, m.outbox)
	examiner := admission.NewExaminer(m.store, m.place, m.events, m.slots, m.claims)
	m.deputy = admission.NewDeputy(m.clock, m.place, m.peers, m.outbox, m.events, examiner)
	m.coordinator = coordinator.New(coordinator.Parts{
		Clock: m.clock, Store: m.store, Place: m.place, Peers: m.peers, Events: m.events,
		Pending: m.pending, Acceptor: m.acceptor, Learner: m.learner, Claims: m.claims, Examiner: examiner,
		Checker: admission.NewChecker(m.clock, m.store, m.peers, m.outbox), Run: run, Answer: m.siblings.Answer,
	})
	m.auditor = audit.NewAuditor(m.store)
	m.histories = audit.NewHistories(m.store, m.place, m.lineage, m.auditor)
	m.log = log.New(log.Parts{
		Store: m.store, Place: m.place, Outbox: m.outbox, Events: m.events, Auditor: m.auditor,
		Slots: m.slots, Pending: m.pending, Learner: m.learner, Coordinator: m.coordinator,
		Waiters: []log.Waiters{m.coordinator, m.deputy}, Run: run,
	})
}

// makeRest makes the parts that are built on those.
func (m *Machine) makeRest(cfg Config) {
	m.donor = transfer.NewDonor(m.clock, m.store, m.peers, m.outbox, cfg.ChunkBytes)
	m.receiver = transfer.NewReceiver(m.clock, m.store, m.place, m.peers, m.outbox, m.events, cfg.ChunkBytes, cfg.LogBytes)
	m.arrivals = catchup.NewArrivals(m.store, m.place, m.pending, m.receiver)
	m.fetcher = catchup.NewFetcher(m.clock, m.peers, m.outbox, m.events, m.arrivals, cfg.ChunkBytes)
	m.parking = parking.New(m.clock, m.store, m.place, m.peers, m.outbox, m.events, m.pending, m.acceptor, m.donor)
	m.outcomes = outcomes.New(outcomes.Parts{
		Clock: m.clock, Store: m.store, Place: m.place, Peers: m.peers, Outbox: m.outbox, Events: m.events,
		Pending: m.pending, Coordinator: m.coordinator, Log: m.log, Answer: m.siblings.Answer,
	})
	m.lease = reads.NewLease(m.clock, m.store, m.place, m.peers, m.outbox, m.grants, m.pending)
	m.barriers = reads.NewBarriers(m.lease, m.events, m.siblings.Answer)
	m.formation = membership.NewFormation(m.clock, m.store, m.place, m.outbox, m.grants, m.events, m.slots, cfg.Refill)
	m.rejoin = membership.NewRejoin(m.formation, m.peers, m.acceptor, cfg.ChunkBytes)
	m.reshaper = membership.NewReshaper(m.clock, m.store, m.place, m.peers, m.events, m.coordinator)
	m.collector = collect.New(collect.Parts{
		Clock: m.clock, Store: m.store, Place: m.place, Peers: m.peers, Events: m.events,
		Slots: m.slots, Coordinator: m.coordinator, Donor: m.donor,
	}, collect.Limits{LogBytes: cfg.LogBytes, BallotsPerGate: cfg.BallotsPerGate, SweepEvery: cfg.SweepEvery, VerdictSweeps: cfg.VerdictSweeps})
}

// Close releases the frozen states that the machine has open. It must not be used afterwards.
func (m *Machine) Close() { m.donor.Close() }
