// Package log writes a node's own log, and applies the entries of all logs to its store.
//
// Each node numbers the verdicts that it learns in a log of its own. An entry depends on all that its node had applied, and
// every node applies entries in an order that respects this. So what a node has applied is a vector, and any node that has an
// entry can supply everything that it needs. Several nodes may log the same attempt, and only the first entry counts.
//
// Applying an entry takes these steps:
//
//  1. The auditor checks it.
//  2. If its attempt is pending here, the acceptor and the learner forget that, and the coordinator is told.
//     Whoever waits for one of its records is woken.
//  3. It is appended to the store's log, and its effects are applied: notifications, webhooks and transactions' outcomes.
//  4. If it is a commit, its options are executed. Every pending attempt that conflicts with it is doomed, and this node
//     logs those aborts at once. A write to a gate ends that gate's epoch.
//
// The log itself is in the store. This part keeps only what the present batch has applied, for the node's readers and listeners.
// Package catchup decides when another node's entry can be applied. If a commit has changed the store's layout, the
// caller of Apply or Decide must bring the node in line with that before anything else.
package log

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/audit"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Learner is told when there is nothing more to count.
type Learner interface {
	// Forget reports whether this node had seen the attempt commit with no master.
	Forget(*acceptor.Attempt) (fast bool)
}

// A Coordinator is told what becomes of pending attempts, whether or not they are its own.
type Coordinator interface {
	// Contend says that an attempt is about to be aborted for the sake of one option.
	Contend(*acceptor.Attempt, *record.Option)
	AttemptEnded(t *acceptor.Attempt, committed, fast bool)
}

// Waiters are transactions that may be blocked on records.
type Waiters interface {
	// WakeFor says that a proposal's options are no longer pending, or have been executed.
	WakeFor(*message.Proposal)
}

// Parts is what a log works with.
type Parts struct {
	Store       *state.Store
	Place       *place.Place
	Outbox      *outbox.Outbox
	Events      *event.Counts
	Auditor     *audit.Auditor
	Slots       *acceptor.Slots
	Pending     *acceptor.Pending
	Learner     Learner
	Coordinator Coordinator
	Waiters     []Waiters
	// Run is the id of this run of the store.
	Run message.RunID
}

// A Log appends and applies entries.
type Log struct {
	store       *state.Store
	place       *place.Place
	outbox      *outbox.Outbox
	events      *event.Counts
	auditor     *audit.Auditor
	slots       *acceptor.Slots
	pending     *acceptor.Pending
	learner     Learner
	coordinator Coordinator
	waiters     []Waiters
	run         message.RunID

	// What the present batch has applied.
	commits []message.Entry
	news    News
}

// New returns the log of a store.
func New(p Parts) *Log {
	return &Log{
		store: p.Store, place: p.Place, outbox: p.Outbox, events: p.Events, auditor: p.Auditor, slots: p.Slots,
		pending: p.Pending, learner: p.Learner, coordinator: p.Coordinator, waiters: p.Waiters, run: p.Run,
	}
}

// Decide logs and applies an attempt's verdict. An abort carries the attempt's webhooks, so that every region gets them all the same.
func (l *Log) Decide(p *message.Proposal, committed bool) {
	e := message.Entry{Attempt: p.ID, Committed: committed, AttemptRun: p.Run}
	if !committed {
		e.Effects.PendingWebhooks = p.Effects.PendingWebhooks
	}
	l.write(e, p)
}

// Publish logs and applies an entry that has only effects, and so needs nobody's vote.
func (l *Log) Publish(effects record.Effects) { l.write(message.Entry{Effects: effects}, nil) }

// write gives an entry its place in this node's log, sends it to all peers, and applies it. It is the verdict of p, unless p is nil.
func (l *Log) write(e message.Entry, p *message.Proposal) {
	self, members := l.place.ID(), l.place.Layout().Members
	e.Position, e.Deps = vector.Position{Log: self, Seq: l.store.Applied.At(self) + 1}, l.store.Applied
	e.Run, e.PriorRun = l.run, l.auditor.TipRun(self)
	bare, whole, stub := message.Message(message.Learned{Entry: e}), message.Learned{Entry: e}, message.Learned{Entry: e}
	if e.Committed && l.place.Layout().Partitioned() {
		whole.Proposal, stub.Proposal = p, state.Stub(p)
	}
	for seat := range l.place.Others() {
		switch member := &members[seat]; {
		case p == nil || member.Votes&p.Shards != 0 || seat == p.ID.Coordinator.Seat():
			l.outbox.Send(seat, bare) // It has been sent the proposal already.
		case member.Follows&p.Shards != 0:
			l.outbox.Send(seat, whole)
		default:
			l.outbox.SendLazily(seat, stub) // It keeps none of the records, so only a reader or voter that needs the entry waits for it.
		}
	}
	l.Apply(e)
}

// Apply applies an entry whose dependencies have been applied. The proposal of a new commit must be pending, or be in the entry.
func (l *Log) Apply(e message.Entry) {
	t := l.pending.Get(e.Attempt)
	var held *message.Proposal
	if t != nil {
		held = t.Proposal
	}
	l.auditor.Check(e, held)
	if l.store.Decided.Has(e.Attempt) {
		l.events[event.LoggedTwice]++
		e.Proposal = nil
		l.append(e)
		return
	}
	if t != nil {
		if e.Committed {
			e.Proposal = held
		}
		l.pending.Forget(t)
		fast := l.learner.Forget(t)
		l.coordinator.AttemptEnded(t, e.Committed, fast)
		l.wakeWaiters(held)
	} else if e.Committed {
		l.wakeWaiters(e.Proposal)
	}
	l.append(e)
	if next := l.pending.Get(l.store.Decided.Next(e.Attempt.Coordinator)); next != nil && next.Ordered {
		l.pending.Recount(next) // It may have been waiting for this verdict.
	}
	if !e.Committed {
		l.applyEffects(e.Effects)
		return
	}
	if e.Proposal.Named {
		l.markCommitted(e.Proposal)
	}
	l.applyEffects(e.Proposal.Effects)
	l.execute(e.Proposal, e.Position)
}

func (l *Log) wakeWaiters(p *message.Proposal) {
	for _, w := range l.waiters {
		w.WakeFor(p)
	}
}

func (l *Log) append(e message.Entry) {
	l.store.Append(e)
	if e.Committed {
		l.commits = append(l.commits, e)
	}
}

// execute applies a commit's options, and aborts the pending attempts that conflict with it. Neither has seen
// the other: the commit is new here, and it could not be applied yet had it seen the verdict of one of those.
func (l *Log) execute(p *message.Proposal, at vector.Position) {
	var doomed []*acceptor.Attempt
	var writtenGates map[record.Key]bool
	for _, o := range p.All {
		if l.store.Kept.Has(o.Key.Shard()) || state.Universal(o) {
			l.store.Execute(o, at)
		}
		for _, rival := range l.slots.Conflicting(o) {
			l.coordinator.Contend(rival.Attempt(), rival.Option)
			doomed = append(doomed, rival.Attempt())
		}
		if o.Kind == record.KindWrite && state.IsGate(o.Key) {
			if writtenGates == nil {
				writtenGates = map[record.Key]bool{}
			}
			writtenGates[o.Key] = true
		}
	}
	for _, span := range p.Clear {
		l.store.Clear(span)
	}
	for _, t := range doomed {
		if !t.Ended() {
			l.events[event.Doomed]++
			l.Decide(t.Proposal, false)
		}
	}
	if writtenGates != nil {
		l.slots.EndEpochs(writtenGates)
		l.outbox.HeartbeatAll() // Whoever has changed a schema is waiting to hear that the change has arrived.
	}
}

// Skip says that a bulk copy has replaced the store's records, passing over entries that were never applied here.
func (l *Log) Skip() {
	l.commits = nil
	l.news.Skipped, l.news.PendingWebhooks = true, true
}

// EndBatch returns the commits that the batch has applied, in order, and what it has for the node's listeners.
func (l *Log) EndBatch() ([]message.Entry, News) {
	commits, news := l.commits, l.news
	l.commits, l.news = nil, News{}
	return commits, news
}
