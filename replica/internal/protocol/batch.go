package protocol

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/log"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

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
type News = log.News

// Advance sets the clock.
func (m *Machine) Advance(now time.Duration) {
	if gap := now - m.clock.Now; gap > 2*clock.HeartbeatEvery {
		m.peers.ExcuseSilence(gap)
	}
	m.clock.Now = max(m.clock.Now, now)
}

// Flush ends a batch.
func (m *Machine) Flush() Output {
	m.settle()
	if m.clock.Now >= m.nextTick {
		m.nextTick = m.clock.Now + TickEvery
		m.tick()
		m.settle()
	}
	m.coordinator.ReportAccepted()
	m.barriers.Pass()
	m.pending.SaveVotes()
	m.master.EvictSlots()
	results := m.siblings.Release()
	m.readiness.Update()

	m.store.Flush()
	m.lineage.Flush()
	m.donor.EndBatch()
	out := Output{
		Results: results, Applied: m.store.Applied, Kept: m.store.Kept,
		Generation: m.store.Identity.Generation, SchemaChanges: m.store.SchemaChanges,
	}
	out.Commits, out.News = m.log.EndBatch()
	out.Envelopes, out.WakeAt = m.envelopes()
	return out
}

// settle does all the work that needs no further input.
func (m *Machine) settle() {
	for m.step() {
	}
}

// step runs the first of the steps that has anything to do, and reports whether one had. Each may make work for the others.
func (m *Machine) step() bool {
	return m.arrivals.ApplyReady(m.apply) ||
		m.parking.Retry(m.dispatch) ||
		m.master.Lead() ||
		m.pending.DrainRecounts(m.count) ||
		m.outcomes.PublishQueued() ||
		m.outcomes.Pursue() ||
		m.admit()
}

// count logs an attempt's verdict, if the learner finds one.
func (m *Machine) count(t *acceptor.Attempt) {
	if !m.place.Voting() {
		return
	}
	verdict, decided := m.learner.Count(t)
	if !decided {
		return
	}
	if !verdict.Committed {
		m.coordinator.Contend(t, verdict.Rejected)
	}
	m.log.Decide(t.Proposal, verdict.Committed)
	m.followLayout()
}

// apply applies an entry of another node's log.
func (m *Machine) apply(e message.Entry) {
	m.log.Apply(e)
	m.followLayout()
}

// admit gives the transactions that wait here their turn: first the local ones, and then those of other nodes.
func (m *Machine) admit() bool {
	m.claims.Refresh(func(key record.Key) {
		m.coordinator.Wake(key)
		m.deputy.Wake(key)
	})
	admitted := m.coordinator.Admit()
	m.deputy.Notify()
	return admitted
}

// tick runs the timers of the parts that are active in the node's present state.
func (m *Machine) tick() {
	m.routeLiveness(m.peers.SuspectSilent())
	m.peers.FindLaggards()
	if m.store.Identity.Standing == state.Fresh || m.place.Salvaging() {
		return
	}
	m.readiness.Tick()
	m.auditor.Trim()
	m.parking.Tick()
	m.donor.Tick()
	m.receiver.TickCopy()
	if m.place.Copying() {
		return
	}
	m.fetcher.Tick()
	m.routeTransfer(m.receiver.TickShards())
	if m.store.Identity.Standing == state.Rejoining {
		m.rejoin.Tick()
		return
	}
	if m.place.Voting() {
		m.learner.Tick()
		m.reshaper.Tick()
		m.tickLeases()
	}
	m.coordinator.Tick()
	m.deputy.Tick()
	if m.collector.Due() {
		m.master.ReleaseIdle()
		m.collector.Collect(m.receiver.Acquiring())
	}
}

func (m *Machine) tickLeases() {
	m.grants.Tick()
	m.lease.Tick()
	if m.grants.GrantedToSelf() {
		for _, t := range m.pending.All() {
			m.master.RegainGates(t)
		}
	}
}
