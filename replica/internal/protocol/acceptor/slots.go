package acceptor

import (
	"iter"
	"maps"
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// Slots has the slots that are in memory, and knows which other records have ballots on the disk.
// A record that is still in its opening ballot stores nothing.
type Slots struct {
	clock *clock.Clock
	store *state.Store
	place *place.Place

	byKey map[record.Key]*Slot
	// stored has, for each gate, the records under it that store ballots. It spares nearly all others a look at the disk.
	// The collector renews a gate that has too many, which empties its set.
	stored map[record.Key]*keySet

	undecided []*Slot // for DrainUndecided
	unused    []*Slot // for DrainUnused
}

// NewSlots returns an empty table. Acceptor.Load reads what is on the disk.
func NewSlots(clock *clock.Clock, store *state.Store, place *place.Place) *Slots {
	return &Slots{
		clock: clock, store: store, place: place,
		byKey: map[record.Key]*Slot{}, stored: map[record.Key]*keySet{},
	}
}

// Len counts the slots in memory.
func (ss *Slots) Len() int { return len(ss.byKey) }

// Peek returns a record's slot if that is in memory, as it always is while the record has a pending option, or else nil.
func (ss *Slots) Peek(key record.Key) *Slot { return ss.byKey[key] }

// Get returns a record's slot, loading it if need be.
func (ss *Slots) Get(key record.Key) *Slot {
	if s := ss.byKey[key]; s != nil {
		return s
	}
	s := &Slot{key: key, gate: state.GateFor(key), usedAt: ss.clock.Now, foreign: !ss.place.Votes().Has(key.Shard())}
	s.opening = ss.store.Gate(s.gate).Opening(key, ss.place.Layout())
	if ss.stored[s.gate].mayHave(key) {
		s.ballots, s.stored = ss.store.Ballots(key)
	}
	if !s.stored {
		s.ballots = message.Ballots{Promised: s.opening, Accepted: s.opening}
	}
	ss.byKey[key] = s
	ss.MarkUnused(s)
	return s
}

// ForBallot returns a record's slot if this node is its acceptor and the ballot is of its present epoch, or else nil.
// Every attempt of an earlier epoch has a verdict or is doomed, so that epoch's ballots mean nothing.
func (ss *Slots) ForBallot(key record.Key, b paxos.Ballot) *Slot {
	s := ss.Get(key)
	if s.foreign || s.opening.Epoch != b.Epoch {
		return nil
	}
	return s
}

func (ss *Slots) save(s *Slot) {
	if !s.stored {
		s.stored = true
		ss.noteStored(s.gate, s.key)
	}
	s.usedAt = ss.clock.Now
	ss.store.SaveBallots(s.key, s.ballots)
}

func (ss *Slots) noteStored(gate, key record.Key) {
	if ss.stored[gate] == nil {
		ss.stored[gate] = newKeySet()
	}
	ss.stored[gate].add(key)
}

// StoredBallots yields, in no fixed order, each gate under which records store ballots, and how many do.
func (ss *Slots) StoredBallots() iter.Seq2[record.Key, int] {
	return func(yield func(record.Key, int) bool) {
		for gate, records := range ss.stored {
			if !yield(gate, records.len) {
				return
			}
		}
	}
}

// Conflicting returns the pending options that conflict with the given one.
func (ss *Slots) Conflicting(o *record.Option) (rivals []*Option) {
	s := ss.byKey[o.Key]
	if s == nil || !s.pending.Conflicts(o.Kind) {
		return nil
	}
	for _, rival := range s.options {
		if !o.Kind.Commutes(rival.Kind) {
			rivals = append(rivals, rival)
		}
	}
	return rivals
}

// MarkUndecided queues a slot for DrainUndecided, if it is promised to this node as master.
func (ss *Slots) MarkUndecided(s *Slot) {
	if s.PromisedTo(ss.place.ID()) && !s.queued {
		s.queued = true
		ss.undecided = append(ss.undecided, s)
	}
}

// DrainUndecided visits the slots that may have options for this node to decide as master, and reports whether any was queued.
func (ss *Slots) DrainUndecided(visit func(*Slot)) bool {
	return drain(&ss.undecided, func(s *Slot) {
		s.queued = false
		if !s.evicted {
			visit(s)
		}
	})
}

// MarkUnused queues a slot for DrainUnused.
func (ss *Slots) MarkUnused(s *Slot) { ss.unused = append(ss.unused, s) }

// DrainUnused visits the queued slots that have no option, and so nothing that is not on the disk.
func (ss *Slots) DrainUnused(visit func(*Slot)) {
	drain(&ss.unused, func(s *Slot) {
		if len(s.options) == 0 && !s.evicted {
			visit(s)
		}
	})
}

// Evict drops a slot that has no option from memory.
func (ss *Slots) Evict(s *Slot) {
	s.evicted = true
	delete(ss.byKey, s.key)
}

// EndEpochs drops the ballots under gates that have just been written. The write has doomed all options there.
func (ss *Slots) EndEpochs(gates map[record.Key]bool) {
	for _, gate := range slices.Sorted(maps.Keys(gates)) {
		ss.dropBallots(gate)
	}
	for _, s := range ss.byKey {
		if gates[s.gate] {
			ss.Evict(s)
		}
	}
}

// EndAllEpochs drops every ballot. It follows the commit of a layout, which has doomed all pending attempts.
func (ss *Slots) EndAllEpochs() {
	for _, gate := range slices.Sorted(maps.Keys(ss.stored)) {
		ss.dropBallots(gate)
	}
	ss.evictAll()
}

func (ss *Slots) evictAll() {
	for _, s := range ss.byKey {
		ss.Evict(s)
	}
}

func (ss *Slots) dropBallots(gate record.Key) {
	if ss.stored[gate] != nil {
		ss.store.DropBallots(gate)
		delete(ss.stored, gate)
	}
}

// load starts again from the disk, and drops the ballots of epochs that a bulk copy has passed over.
func (ss *Slots) load() {
	ss.evictAll()
	clear(ss.stored)
	ss.undecided, ss.unused = nil, nil
	ended := map[record.Key]bool{}
	ss.store.ScanBallots(nil, func(b message.RecordBallots) bool {
		gate := state.GateFor(b.Key)
		ss.noteStored(gate, b.Key)
		if b.Promised.Epoch != ss.store.Gate(gate).Epoch {
			ended[gate] = true
		}
		return true
	})
	ss.EndEpochs(ended)
}
