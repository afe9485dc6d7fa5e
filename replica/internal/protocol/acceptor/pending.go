package acceptor

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/escrow"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// Pending has the attempts that a node holds, and stores and sends their votes.
type Pending struct {
	clock  *clock.Clock
	store  *state.Store
	place  *place.Place
	peers  *peers.Peers
	outbox *outbox.Outbox
	slots  *Slots

	byID     map[message.AttemptID]*Attempt
	received uint64

	toSave    []*Attempt // for SaveVotes
	toRecount []*Attempt // for DrainRecounts
}

// NewPending returns an empty table. Acceptor.Load reads what is on the disk.
func NewPending(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, outbox *outbox.Outbox, slots *Slots) *Pending {
	return &Pending{clock: clock, store: store, place: place, peers: peers, outbox: outbox, slots: slots, byID: map[message.AttemptID]*Attempt{}}
}

// Len counts the pending attempts.
func (p *Pending) Len() int { return len(p.byID) }

// Received counts the attempts that have ever become pending in this run.
func (p *Pending) Received() uint64 { return p.received }

// Get returns a pending attempt, or nil.
func (p *Pending) Get(id message.AttemptID) *Attempt { return p.byID[id] }

// Knows reports whether an attempt is pending here or has a verdict here.
func (p *Pending) Knows(id message.AttemptID) bool {
	return p.byID[id] != nil || p.store.Decided.Has(id)
}

// Any reports whether any pending attempt passes a test.
func (p *Pending) Any(test func(*Attempt) bool) bool {
	for _, t := range p.byID {
		if test(t) {
			return true
		}
	}
	return false
}

// Where returns the pending attempts that pass a test, in the order of their ids. The test sees them in no fixed order.
func (p *Pending) Where(test func(*Attempt) bool) (found []*Attempt) {
	for _, t := range p.byID {
		if test(t) {
			found = append(found, t)
		}
	}
	slices.SortFunc(found, func(a, b *Attempt) int { return a.ID.Compare(b.ID) })
	return found
}

// All returns the pending attempts, in the order of their ids.
func (p *Pending) All() []*Attempt { return p.Where(func(*Attempt) bool { return true }) }

// Hold makes a proposal pending, with no votes yet.
func (p *Pending) Hold(proposal *message.Proposal) *Attempt {
	t := &Attempt{Proposal: proposal, options: make([]Option, proposal.Len()), since: p.clock.Now}
	t.learners.Add(t.ID.Coordinator.Seat())
	for i := range t.options {
		o := &t.options[i]
		o.Option, o.attempt = proposal.Option(i), t
		s := p.slots.Get(o.Key)
		o.slot = s
		s.options = append(s.options, o)
		s.pending.Add(o.Option)
		s.usedAt = p.clock.Now
	}
	p.byID[t.ID] = t
	p.received++
	p.peers.GrantGrace(t.Allowance())
	p.votesChanged(t)
	return t
}

// Forget drops an attempt whose verdict is being applied, from memory and from the disk.
func (p *Pending) Forget(t *Attempt) {
	for i := range t.options {
		o := &t.options[i]
		s := o.slot
		s.pending.Remove(o.Option)
		if o.vote.Fate == paxos.Accept {
			s.accepted.Remove(o.Option)
		}
		at := slices.Index(s.options, o)
		s.options = slices.Delete(s.options, at, at+1)
		if len(s.options) == 0 {
			p.slots.MarkUnused(s)
		}
	}
	t.ended = true
	p.peers.GrantGrace(t.Allowance())
	delete(p.byID, t.ID)
	if t.stored {
		p.store.Forget(t.ID, t.revoted)
	}
}

// Offer sends one of this node's own attempts to a seat, unless it has done so before.
func (p *Pending) Offer(t *Attempt, to vector.Seat) {
	if !t.offeredTo.Has(to) {
		t.offeredTo.Add(to)
		p.outbox.Send(to, message.Propose{Proposal: t.Proposal})
	}
}

// OnWant sends an attempt to a node that has heard of it and lacks it.
func (p *Pending) OnWant(from vector.Seat, msg message.Want) {
	if t := p.byID[msg.Attempt]; t != nil {
		p.outbox.Send(from, message.Propose{Proposal: t.Proposal})
	}
}

// option returns the option that a pending attempt has on a slot, or nil.
func (p *Pending) option(id message.AttemptID, s *Slot) *Option {
	if t := p.byID[id]; t != nil {
		if i, found := t.Find(s.key); found {
			return &t.options[i]
		}
	}
	return nil
}

// cast sets this node's vote on an option. The zero vote withdraws it.
func (p *Pending) cast(o *Option, v paxos.Vote) {
	if o.vote == v {
		return
	}
	if o.vote.Fate == paxos.Accept {
		o.slot.accepted.Remove(o.Option)
	}
	if v.Fate == paxos.Accept {
		o.slot.accepted.Add(o.Option)
	}
	o.vote = v
	p.votesChanged(o.attempt)
}

// votesChanged has the batch store, send and count an attempt's votes.
func (p *Pending) votesChanged(t *Attempt) {
	if !t.toSave {
		t.toSave = true
		p.toSave = append(p.toSave, t)
	}
	p.Recount(t)
}

// CountHere makes this node one of an attempt's learners. From now on, each change of its votes queues it for DrainRecounts.
func (p *Pending) CountHere(t *Attempt) {
	t.countedHere = true
	p.Recount(t)
}

// Recount queues an attempt for DrainRecounts, if this node is one of its learners.
func (p *Pending) Recount(t *Attempt) {
	if t.countedHere && !t.toRecount {
		t.toRecount = true
		p.toRecount = append(p.toRecount, t)
	}
}

// DrainRecounts visits the attempts whose votes this node should count again, and reports whether any was queued.
func (p *Pending) DrainRecounts(visit func(*Attempt)) bool {
	return drain(&p.toRecount, func(t *Attempt) {
		t.toRecount = false
		if !t.ended {
			visit(t)
		}
	})
}

// SaveVotes stores the votes that have changed, and sends them to the other nodes that count them.
func (p *Pending) SaveVotes() {
	drain(&p.toSave, func(t *Attempt) {
		t.toSave = false
		if !t.ended {
			p.save(t)
		}
	})
}

func (p *Pending) save(t *Attempt) {
	msg := message.Phase2b{Attempt: t.ID, Votes: make([]paxos.Vote, len(t.options))}
	for i := range t.options {
		msg.Votes[i] = t.options[i].Report()
		msg.Basis = msg.Basis.Join(p.basis(&t.options[i]))
	}
	if t.stored {
		p.store.SaveVotes(t.ID, msg.Votes)
	} else {
		p.store.Hold(t.Proposal, msg.Votes)
	}
	t.stored, t.revoted = true, t.stored
	for _, seat := range t.learners {
		if seat != p.place.Seat() {
			p.outbox.Send(seat, msg)
		}
	}
}

// basis returns a vector that covers what an accepted delta was admitted against. If the delta's entry did
// not depend on that, a region could apply a decrement before the restock that paid for it.
func (p *Pending) basis(o *Option) vector.Vector {
	switch _, bounded := escrow.MoveOf(o.Option); {
	case !bounded || o.vote.Fate != paxos.Accept:
		return nil
	case o.vote.Ballot.Fast:
		return o.slot.ballots.Base.Seen
	}
	return p.store.Applied
}

func (p *Pending) reset() {
	clear(p.byID)
	p.toSave, p.toRecount = nil, nil
}
