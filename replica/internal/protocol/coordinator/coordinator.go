// Package coordinator takes a node's own transactions from their requests to their results.
//
// A transaction is known by its ticket, and keeps its age, which is its place in line, until it ends. Each request goes through:
//
//  1. Submit puts the gates and a lane before the request's intents, and puts the transaction in line.
//  2. Admit has the intents examined, here and by deputies. A request that is stale or out of bounds is answered with no
//     wide-area trip. One that is blocked claims the record, and sleeps in that record's queue until an
//     attempt or a claim there ends. It holds nothing meanwhile, so it cannot deadlock.
//  3. A request that is clear is proposed as a new attempt. The local acceptor holds it and votes on it, the local
//     learner starts to count, and the other acceptors are sent it.
//  4. The log calls AttemptEnded, whichever node has learned the verdict. A commit is answered. After an abort the
//     transaction goes back to step 2, and the caller never knows.
//
// A transaction has at most one pending attempt, and attempts are numbered without gaps. All state here is in memory:
// after a restart, the learner finishes the attempts that the acceptor had stored.
//
// The replica's own work, such as a change of the layout, goes the same way as a system transaction.
package coordinator

import (
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/admission"
	"mdcc/replica/internal/protocol/claims"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A Learner counts the votes on the coordinator's attempts.
type Learner interface {
	Start(*acceptor.Attempt)
	// RegionsHolding counts the regions that are known to have stored an attempt.
	RegionsHolding(*acceptor.Attempt) int
}

// Parts is what a coordinator works with.
type Parts struct {
	Clock    *clock.Clock
	Store    *state.Store
	Place    *place.Place
	Peers    *peers.Peers
	Events   *event.Counts
	Pending  *acceptor.Pending
	Acceptor *acceptor.Acceptor
	Learner  Learner
	Claims   *claims.Book
	Examiner *admission.Examiner
	Checker  *admission.Checker
	// Run is the id of this run of the store.
	Run message.RunID
	// Answer takes each result.
	Answer func(record.Result)
}

// A Coordinator has a node's open transactions.
type Coordinator struct {
	clock    *clock.Clock
	store    *state.Store
	place    *place.Place
	peers    *peers.Peers
	events   *event.Counts
	pending  *acceptor.Pending
	acceptor *acceptor.Acceptor
	learner  Learner
	claims   *claims.Book
	examiner *admission.Examiner
	checker  *admission.Checker
	run      message.RunID
	answer   func(record.Result)

	open    map[record.Ticket]*txn
	lastSeq uint64 // the number of the last attempt
	line    line
	// unaccepted has the attempts whose callers wait to hear that enough regions hold them,
	// and toAccept those of them that ReportAccepted must look at.
	unaccepted map[message.AttemptID]*txn
	toAccept   []message.AttemptID
	commits    CommitCount
}

// A txn is a local transaction, from its first request until it ends.
type txn struct {
	age message.Age
	// req is the present request, and is nil between requests. A system transaction has system instead.
	req    *record.Request
	system *System

	// intents are those of the next attempt, with the gates as their header, and effects its effects. Both are empty between requests.
	intents record.Intents
	effects record.Effects
	shards  record.ShardSet // of the intents, but for the lane
	lane    int             // the index of the lane among the gates, or -1 if they write the lanes
	blocker int             // the index of the intent that last made it wait

	check     *admission.Check  // while deputies are examining the intents
	attempt   *acceptor.Attempt // nil while it waits
	accepted  bool              // the caller has been told that enough regions hold it
	blockedOn record.Key        // the record in whose queue it sleeps, if any
	awaited   bool              // a request that must come after this one waits for it to make an attempt

	aborts, answers       int
	silences              int // counts the checks that got no answer
	notBefore, answeredAt time.Duration
}

func (x *txn) id() record.TxnID { return record.TxnID{Origin: x.age.Node, Ticket: x.age.Ticket} }

// A CommitCount counts the commits that a node's clients asked for, whichever node learned their verdicts.
// One that another node had to learn counts as classic.
type CommitCount struct{ Fast, Classic uint64 }

// New returns a coordinator with no transactions. Reload must be called once the acceptor has been loaded.
func New(p Parts) *Coordinator {
	return &Coordinator{
		clock: p.Clock, store: p.Store, place: p.Place, peers: p.Peers, events: p.Events, pending: p.Pending, acceptor: p.Acceptor,
		learner: p.Learner, claims: p.Claims, examiner: p.Examiner, checker: p.Checker, run: p.Run, answer: p.Answer,
		open: map[record.Ticket]*txn{}, unaccepted: map[message.AttemptID]*txn{},
	}
}

// Len counts the open transactions.
func (c *Coordinator) Len() int { return len(c.open) }

// InUse reports whether a ticket's transaction is open, and so may yet make an attempt.
func (c *Coordinator) InUse(ticket record.Ticket) bool { return c.open[ticket] != nil }

// Commits counts the commits of this run.
func (c *Coordinator) Commits() CommitCount { return c.commits }

// Open makes a ticket count as in use before its first request.
func (c *Coordinator) Open(ticket record.Ticket) { c.txn(ticket) }

// txn returns a ticket's transaction, opening it if need be.
func (c *Coordinator) txn(ticket record.Ticket) *txn {
	x := c.open[ticket]
	if x == nil {
		x = &txn{age: message.Age{Clock: c.store.Applied.Sum(), Node: c.place.ID(), Ticket: ticket}}
		c.open[ticket] = x
	}
	return x
}

// Submit puts a request in line.
func (c *Coordinator) Submit(req *record.Request) {
	x := c.txn(req.Ticket)
	x.req, x.accepted = req, false
	x.setIntents(gates.Prepend(c.store, req), c.place.Region())
	x.effects = record.Effects{Notes: req.Notes}
	if len(req.PendingWebhook) > 0 {
		x.effects.PendingWebhooks = []record.PendingWebhook{{Txn: x.id(), Text: req.PendingWebhook}}
	}
	c.line.makeReady(x)
}

// Cancel stops a ticket's request. One with a pending attempt is answered at the verdict.
func (c *Coordinator) Cancel(ticket record.Ticket) {
	x := c.open[ticket]
	if x == nil || x.req == nil {
		return
	}
	x.req.Stop()
	if x.attempt == nil {
		c.line.remove(x)
		c.finish(x, record.Withdrawn, "")
	}
}

// Release ends a transaction that has no request, or one that was stopped and has no pending attempt.
func (c *Coordinator) Release(ticket record.Ticket) {
	x := c.open[ticket]
	if x == nil {
		return
	}
	if x.req != nil && x.req.Stopped() {
		c.Cancel(ticket)
	}
	if x.req == nil {
		c.close(x)
	}
}

func (c *Coordinator) close(x *txn) {
	delete(c.open, x.age.Ticket)
	c.claims.Drop(x.age)
}

// finish ends a transaction's present request. After Stale it keeps its claims, since the caller is likely to try again.
func (c *Coordinator) finish(x *txn, outcome record.Outcome, key record.Key) {
	if x.system == nil {
		c.answer(record.Result{Ticket: x.age.Ticket, Outcome: outcome, Key: key})
	}
	x.req, x.intents, x.effects = nil, record.Intents{}, record.Effects{}
	x.check, x.attempt = nil, nil
	x.answers++
	x.answeredAt = c.clock.Now
	c.wakeSuccessors(x)
	if outcome == record.Committed || x.system != nil {
		c.close(x)
	} else if outcome != record.Stale {
		c.claims.Drop(x.age)
	}
}
