package acceptor

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/record"
)

// An Attempt is a proposal that this node holds and knows no verdict for. The node has applied all that it had seen.
type Attempt struct {
	*message.Proposal
	options []Option
	since   time.Duration

	learners  seats.Set // the nodes that are sent its votes
	offeredTo seats.Set
	polled    bool
	ended     bool

	countedHere       bool // this node's learner counts its votes
	stored, revoted   bool // it has a row on the disk, and a second one for votes that changed later
	toSave, toRecount bool // it is in Pending's queue of that name
}

// Len counts the attempt's options.
func (t *Attempt) Len() int { return len(t.options) }

// Option returns the attempt's i-th option, with this node's vote on it.
func (t *Attempt) Option(i int) *Option { return &t.options[i] }

// Since returns when this node got the attempt, or last loaded it from the disk.
func (t *Attempt) Since() time.Duration { return t.since }

// Allowance returns the extra time that the attempt gets for its size.
func (t *Attempt) Allowance() time.Duration { return clock.Allowance(len(t.options)) }

// OfferedTo returns, at the coordinator, the nodes that the attempt has been sent to.
func (t *Attempt) OfferedTo() seats.Set { return t.offeredTo }

// Polled reports whether a node other than the coordinator may have counted the votes cast here.
// If none has, those votes can lead to a commit only in the coordinator's log, which spares barriers a wait.
func (t *Attempt) Polled() bool { return t.polled }

// MarkPolled makes Polled true.
func (t *Attempt) MarkPolled() { t.polled = true }

// Ended reports whether the attempt has got its verdict, and so is no longer pending.
func (t *Attempt) Ended() bool { return t.ended }

// An Option is one option of a pending attempt, in the slot of its record.
type Option struct {
	*record.Option
	attempt *Attempt
	slot    *Slot
	vote    paxos.Vote
	// inherited marks, at a master, a fate that its ballot began with.
	inherited bool
}

// Attempt returns the attempt that the option belongs to.
func (o *Option) Attempt() *Attempt { return o.attempt }

// Slot returns the slot of the option's record.
func (o *Option) Slot() *Slot { return o.slot }

// Vote returns this node's vote. Its fate is Undecided if there is none.
func (o *Option) Vote() paxos.Vote { return o.vote }

// Report returns what learners are told: the vote, or failing that the promise that stands in its way.
func (o *Option) Report() paxos.Vote {
	if o.vote.Fate == paxos.Undecided && !o.slot.foreign {
		return paxos.Vote{Ballot: o.slot.ballots.Promised}
	}
	return o.vote
}
