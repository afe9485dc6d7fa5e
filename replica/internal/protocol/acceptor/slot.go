package acceptor

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/escrow"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Slot is the Paxos state of one record, in its gate's present epoch.
type Slot struct {
	key, gate record.Key
	opening   paxos.Ballot
	ballots   message.Ballots
	stored    bool // the ballots have a row on the disk
	foreign   bool
	evicted   bool
	queued    bool // it is in Slots.undecided

	options []*Option // in the order that they arrived
	// pending sums all the options, and accepted those that have an Accept vote here.
	pending, accepted escrow.Load

	usedAt, yieldUntil time.Duration
}

// Key returns the record's key.
func (s *Slot) Key() record.Key { return s.key }

// Foreign reports whether this node is no acceptor of the record. The slot then only sums the pending options.
func (s *Slot) Foreign() bool { return s.foreign }

// Evicted reports whether the slot has left memory. Another Slot may since have been loaded for the record.
func (s *Slot) Evicted() bool { return s.evicted }

// Opening returns the ballot that the record began the epoch in.
func (s *Slot) Opening() paxos.Ballot { return s.opening }

// Promised returns the ballot below which the acceptor accepts nothing.
func (s *Slot) Promised() paxos.Ballot { return s.ballots.Promised }

// Accepted returns the ballot that all votes on the record belong to.
func (s *Slot) Accepted() paxos.Ballot { return s.ballots.Accepted }

// Since returns the record's count of commits when the accepted ballot began.
func (s *Slot) Since() uint64 { return s.ballots.Since }

// Options returns the pending options on the record, in the order that they arrived.
func (s *Slot) Options() []*Option { return s.options }

// Load returns the sum of those options.
func (s *Slot) Load() escrow.Load { return s.pending }

// UsedAt returns when an option or a ballot last came.
func (s *Slot) UsedAt() time.Duration { return s.usedAt }

// YieldUntil returns the time before which this node should not challenge the master that it last promised.
func (s *Slot) YieldUntil() time.Duration { return s.yieldUntil }

// PromisedTo reports whether the promised ballot is a classic one of the given master.
func (s *Slot) PromisedTo(master vector.NodeID) bool {
	return !s.ballots.Promised.Fast && s.ballots.Promised.Master == master
}

// LedBy reports whether that ballot has also been accepted, so that its Phase 1 is over.
func (s *Slot) LedBy(master vector.NodeID) bool {
	return s.PromisedTo(master) && s.ballots.Accepted == s.ballots.Promised
}

// Leasable reports whether a lease can reserve the record for its opening master.
func (s *Slot) Leasable() bool { return !s.opening.Fast && state.IsGate(s.key) }

// Phase1b returns the acceptor's promise, with all its votes on the record.
func (s *Slot) Phase1b() message.Phase1b {
	all := s.casts(func(*Option) bool { return true })
	return message.Phase1b{Key: s.key, Promised: s.ballots.Promised, Accepted: s.ballots.Accepted, Casts: all}
}

// Phase2a returns all that the master of the accepted ballot has told this acceptor.
func (s *Slot) Phase2a() message.Phase2a {
	classic := s.casts(func(o *Option) bool { return !o.vote.Ballot.Fast })
	return message.Phase2a{Key: s.key, Ballot: s.ballots.Accepted, Base: s.ballots.Base, Casts: classic}
}

// Inherited returns, at the master, the fates that its ballot began with. Every Phase2a of the ballot must repeat them.
func (s *Slot) Inherited() []message.Cast {
	return s.casts(func(o *Option) bool { return o.inherited })
}

func (s *Slot) casts(want func(*Option) bool) (casts []message.Cast) {
	for _, o := range s.options {
		if o.vote.Fate != paxos.Undecided && want(o) {
			casts = append(casts, message.Cast{Attempt: o.attempt.ID, Vote: o.vote})
		}
	}
	return casts
}
