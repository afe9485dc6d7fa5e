package acceptor

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/escrow"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/lease"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An Acceptor votes on the pending options, and answers masters.
type Acceptor struct {
	clock   *clock.Clock
	store   *state.Store
	place   *place.Place
	peers   *peers.Peers
	outbox  *outbox.Outbox
	grants  *lease.Grants
	events  *event.Counts
	slots   *Slots
	pending *Pending
}

// New returns the acceptor of the given attempts and their slots.
func New(pending *Pending, grants *lease.Grants, events *event.Counts) *Acceptor {
	return &Acceptor{
		clock: pending.clock, store: pending.store, place: pending.place, peers: pending.peers, outbox: pending.outbox,
		grants: grants, events: events, slots: pending.slots, pending: pending,
	}
}

// Load rebuilds the slots and the pending attempts from the disk, at a start and after a bulk copy has moved the
// records on. It returns the proposals that have become doomed, whose aborts the caller must log.
func (a *Acceptor) Load() (doomed []*message.Proposal) {
	a.pending.reset()
	a.slots.load()
	for _, stored := range a.store.Pending() {
		switch p := stored.Proposal; {
		case a.store.Decided.Has(p.ID):
			a.store.Forget(p.ID, true)
		case !a.inEpoch(p):
			a.store.Forget(p.ID, true)
			doomed = append(doomed, p)
		default:
			a.restore(p, stored.Votes)
		}
	}
	return doomed
}

// restore holds a stored proposal again. The disk does not say who polled it or which fates were inherited, so all count as such.
func (a *Acceptor) restore(p *message.Proposal, votes []paxos.Vote) {
	t := a.pending.Hold(p)
	t.stored, t.revoted, t.polled = true, true, true
	for i, v := range votes {
		o := &t.options[i]
		o.inherited = true
		if v.Fate != paxos.Undecided {
			a.pending.cast(o, v)
		}
		a.slots.MarkUndecided(o.slot)
	}
}

// OnPropose holds a proposal that is new here, and votes on it.
// It reports whether the proposal is doomed instead, in which case the caller must log its abort.
func (a *Acceptor) OnPropose(p *message.Proposal) (doomed bool) {
	switch {
	case a.store.Decided.Has(p.ID):
		a.events[event.LateProposal]++
	case a.pending.Get(p.ID) != nil:
	case !a.inEpoch(p):
		a.events[event.LateEpoch]++
		return true
	default:
		a.Vote(a.pending.Hold(p))
	}
	return false
}

// inEpoch reports whether no gate of a proposal has been written since it was made.
// If one has, and the proposal has no verdict here, the write did not see it, and it can never commit.
func (a *Acceptor) inEpoch(p *message.Proposal) bool {
	for i, epoch := range p.Epochs {
		if a.store.Gate(p.Gates[i].Key).Epoch != epoch {
			return false
		}
	}
	return true
}

// OnPoll sends an attempt's votes to another learner, now and whenever they change.
func (a *Acceptor) OnPoll(from vector.Seat, msg message.Poll) {
	t, stranger := a.pending.Get(msg.Attempt), from != msg.Attempt.Coordinator.Seat()
	if t == nil || stranger && a.grants.Hides(t.ID.Coordinator) {
		return
	}
	t.learners.Add(from)
	t.polled = t.polled || stranger
	a.pending.votesChanged(t)
}

// Vote votes on a new attempt's options where the ballot is fast, and leaves the rest to their masters.
func (a *Acceptor) Vote(t *Attempt) {
	for i := range t.options {
		a.voteFast(&t.options[i])
		a.slots.MarkUndecided(t.options[i].slot)
	}
}

func (a *Acceptor) voteFast(o *Option) {
	ballot := o.slot.ballots.Promised
	if o.slot.foreign || !ballot.Fast || o.vote.Fate != paxos.Undecided {
		return
	}
	switch {
	case a.conflicts(o):
		a.pending.cast(o, paxos.Vote{Ballot: ballot, Fate: paxos.Reject})
	case a.withinLimit(o):
		a.pending.cast(o, paxos.Vote{Ballot: ballot, Fate: paxos.Accept})
	default:
		// The bound itself may have room, which only a master can tell. So the acceptor abstains, and does not reject.
		a.events[event.OverDemarcationLimit]++
	}
}

// Decide casts and returns the vote on an open option of a record that this node leads. A master is its own first acceptor.
func (a *Acceptor) Decide(o *Option) paxos.Vote {
	v := paxos.Vote{Ballot: o.slot.ballots.Accepted, Fate: paxos.Accept}
	if a.conflicts(o) || !a.fits(o) {
		v.Fate = paxos.Reject
	}
	a.pending.cast(o, v)
	return v
}

func (a *Acceptor) conflicts(o *Option) bool {
	return o.slot.accepted.Conflicts(o.Kind) || !Unchanged(a.store, o.Option, o.attempt.Seen) || a.breaksWatch(o)
}

// Unchanged reports whether seen holds every commit in the store that conflicts with an option.
func Unchanged(store *state.Store, o *record.Option, seen vector.Vector) bool {
	rec := store.Record(o.Key) // This comes first, since loading a record may raise GateFloor.
	if o.Kind == record.KindWrite && state.IsGate(o.Key) && !seen.Covers(store.GateFloor) {
		return false
	}
	return store.Unchanged(rec, o.Kind, seen)
}

// fits is the master's exact test of a bound, which it can make because it alone accepts options in its ballot.
func (a *Acceptor) fits(o *Option) bool {
	move, bounded := escrow.MoveOf(o.Option)
	return !bounded || move.Fits(a.store.Record(o.Key), o.slot.accepted)
}

// withinLimit is the test of a bound in a fast ballot.
func (a *Acceptor) withinLimit(o *Option) bool {
	move, bounded := escrow.MoveOf(o.Option)
	if !bounded {
		return true
	}
	rec, base := a.store.Record(o.Key), o.slot.ballots.Base
	if !base.Seen.Covers(a.store.Written(rec)) {
		// The zero base stands for the counter's last write, which is either the later base or the stricter one.
		base = message.Base{}
	}
	return move.WithinLimit(a.place.Quorums(), rec, base, o.slot.accepted)
}
