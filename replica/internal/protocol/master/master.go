// Package master decides a record's options in a classic ballot, when the acceptors cannot do so in a fast one.
//
// Any acceptor of a record can become its master. The steps are:
//
//  1. A learner hands Pursue the votes on an undecided option. If waiting will not do, this node starts an election:
//     it promises itself a higher ballot, and asks the other acceptors for theirs (Phase 1).
//  2. With a classic quorum of promises, it keeps every fate that may have been chosen in an earlier ballot.
//  3. It decides the other options itself, oldest first, and sends all fates in one message (Phase 2a).
//     It does so again, in Lead, for each option that comes later.
//  4. When the fast policy allows, it opens a fast ballot, which carries its fates and a new base for counters.
//
// A record whose opening ballot is classic has a master from the start, and begins at step 3.
//
// A master is its own first acceptor, so its decisions are stored as votes and it is still master after a restart. Its own
// state is only in memory: the replies to elections, and some timers. It changes votes and ballots through the acceptor,
// and never waits: it rejects an option that conflicts, so transactions cannot deadlock.
//
// Before it hands over a Phase1b, the caller must have applied all that the sender had, and know every attempt in it.
package master

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/escrow"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// The paper's fast policy: a record that had calmStreak commits since its last recovery goes back to
// fast after one classic round. Any other stays classic for gamma commits, or until it has been unused for idleAfter.
const (
	calmStreak = 4
	gamma      = 16
	idleAfter  = time.Second
)

// A Master is a node's part as the master of any number of records.
type Master struct {
	clock    *clock.Clock
	store    *state.Store
	place    *place.Place
	peers    *peers.Peers
	outbox   *outbox.Outbox
	events   *event.Counts
	slots    *acceptor.Slots
	acceptor *acceptor.Acceptor

	// recoveries has an entry only for the slots that have needed more than their opening ballot.
	// ReleaseIdle drops the entries of evicted slots.
	recoveries map[*acceptor.Slot]*recovery
	// lingering has the slots that stay in memory with no option, so that ReleaseIdle can return them to fast.
	lingering map[record.Key]*acceptor.Slot
}

// A recovery is what a node remembers of its efforts to get a record's options decided.
type recovery struct {
	election *election
	// contended means that the last election came so soon after the one before that the record stays classic for gamma commits.
	contended bool
	// Before these times the node does not pass on the record's ballot again, nor repeat its messages.
	nextRelay, nextRepeat time.Duration
}

// New returns a master that runs no election.
func New(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox,
	events *event.Counts, slots *acceptor.Slots, local *acceptor.Acceptor) *Master {
	return &Master{
		clock: clock, store: store, place: place, peers: peers, outbox: outbox, events: events, slots: slots, acceptor: local,
		recoveries: map[*acceptor.Slot]*recovery{}, lingering: map[record.Key]*acceptor.Slot{},
	}
}

func (m *Master) recoveryOf(s *acceptor.Slot) *recovery {
	r := m.recoveries[s]
	if r == nil {
		r = new(recovery)
		m.recoveries[s] = r
	}
	return r
}

// owns reports whether a slot is promised to this node, and leads whether this node's Phase 1 is over too.
func (m *Master) owns(s *acceptor.Slot) bool  { return s.PromisedTo(m.place.ID()) }
func (m *Master) leads(s *acceptor.Slot) bool { return s.LedBy(m.place.ID()) }

// reserved reports whether a lease that this node has granted keeps it from being a record's master.
func (m *Master) reserved(s *acceptor.Slot) bool { return m.acceptor.Reserved(s, m.place.ID()) }

func (m *Master) broadcast(s *acceptor.Slot, msg message.Message) {
	m.outbox.Broadcast(s.Key().Shard().Set(), msg)
}

// Lead decides the new options on the records that are promised to this node, and reports whether there were any such records.
func (m *Master) Lead() bool {
	return m.slots.DrainUndecided(func(s *acceptor.Slot) {
		switch {
		case !m.place.Voting() || m.reserved(s):
		case m.leads(s):
			m.decide(s, false)
		case m.owns(s) && m.electionOf(s) == nil:
			m.elect(s) // A restart has cut the last election short.
		}
	})
}

// decide gives a fate to every option on the record that has none, in one round. The oldest go first,
// so that the masters of two records tend to favour the same transaction.
func (m *Master) decide(s *acceptor.Slot, justElected bool) {
	msg := message.Phase2a{Key: s.Key(), Ballot: s.Accepted(), Casts: s.Inherited()}
	var open []*acceptor.Option
	for _, o := range s.Options() {
		if o.Vote().Fate == paxos.Undecided {
			open = append(open, o)
		}
	}
	slices.SortStableFunc(open, func(a, b *acceptor.Option) int { return a.Attempt().Age.Compare(b.Attempt().Age) })
	for _, o := range open {
		vote := m.acceptor.Decide(o)
		msg.Casts = append(msg.Casts, message.Cast{Attempt: o.Attempt().ID, Vote: vote})
	}
	switch {
	case !m.staysClassic(s) && m.canReopen(s):
		m.events[event.Reopened]++
		m.reopen(s)
	case justElected || len(open) > 0:
		m.events[event.StayedClassic]++
		m.broadcast(s, msg)
	}
}

// staysClassic reports whether the fast policy wants more classic rounds.
func (m *Master) staysClassic(s *acceptor.Slot) bool {
	r := m.recoveries[s]
	return r != nil && r.contended && m.commitsInBallot(s) < gamma
}

func (m *Master) commitsInBallot(s *acceptor.Slot) uint64 {
	return m.store.Record(s.Key()).Commits - s.Since()
}

// canReopen reports whether a fast ballot on the record would have a chance.
func (m *Master) canReopen(s *acceptor.Slot) bool {
	quorums := m.place.Quorums()
	if !s.Opening().Fast || m.peers.LiveVoters(s.Key().Shard()) < quorums.Fast {
		return false
	}
	rec := m.store.Record(s.Key())
	for _, o := range s.Options() {
		if move, bounded := escrow.MoveOf(o.Option); bounded && !move.RoomForFast(quorums, rec, s.Load()) {
			return false
		}
	}
	return true
}

// reopen follows the master's classic ballot with a fast one, which carries its fates and a new base.
func (m *Master) reopen(s *acceptor.Slot) {
	rec := m.store.Record(s.Key())
	msg := s.Phase2a()
	msg.Ballot.Fast = true
	msg.Base = message.Base{Seen: m.store.Applied, Down: rec.Down, Up: rec.Up}
	m.acceptor.Accept(s, msg)
	m.broadcast(s, msg)
	m.slots.MarkUnused(s)
}

// EvictSlots drops the slots that the batch has left without options. One that is between Phase 1 and
// a fast ballot lingers until ReleaseIdle, so that its record does not stay classic.
func (m *Master) EvictSlots() {
	m.slots.DrainUnused(func(s *acceptor.Slot) {
		if m.electionOf(s) != nil || s.Opening().Fast && m.leads(s) {
			m.lingering[s.Key()] = s
		} else {
			m.slots.Evict(s)
		}
	})
}

// ReleaseIdle returns the records that are no longer in use to fast, and drops their slots.
func (m *Master) ReleaseIdle() {
	var idle []*acceptor.Slot
	for key, s := range m.lingering {
		if len(s.Options()) > 0 || s.Evicted() {
			delete(m.lingering, key)
		} else if m.clock.Now-s.UsedAt() >= idleAfter {
			idle = append(idle, s)
		}
	}
	slices.SortFunc(idle, func(a, b *acceptor.Slot) int { return cmp.Compare(a.Key(), b.Key()) })
	for _, s := range idle {
		if m.place.Voting() && m.leads(s) && m.canReopen(s) {
			m.events[event.ReopenedIdle]++
			m.reopen(s)
		}
		m.slots.Evict(s)
		delete(m.lingering, s.Key())
	}
	maps.DeleteFunc(m.recoveries, func(s *acceptor.Slot, _ *recovery) bool { return s.Evicted() })
}
