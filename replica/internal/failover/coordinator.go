package failover

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Coordinator takes a gateway's requests and questions, and passes them to whichever node is its host.
// Their results go to the gateway's waiters. No method blocks, and all are safe for concurrent use.
type Coordinator struct {
	waiters *status.Waiters
	// tickets is the last of the gateway's own tickets that was issued, and regionQuestions counts those of AskRegion.
	tickets, regionQuestions atomic.Uint64

	mu          sync.Mutex
	host        *attachment // nil while there is no host that has caught up
	connections uint64      // how many have caught up so far
	leftAt      time.Duration
	blocks      idBlocks
	// questions has the unanswered ones, by the gateway's ticket.
	questions map[record.Ticket]*pb.Call
	// resolving counts the questions that are about the requests of earlier connections.
	resolving int
}

// An attachment is what a coordinator keeps for its present host.
type attachment struct {
	id     vector.NodeID
	number uint64 // of the connection
	send   func(*pb.Call)
	// requests has the outstanding ones, by the host's ticket.
	requests  map[record.Ticket]*record.Request
	lentAt    time.Duration // when the last id block came
	borrowing bool          // another has been asked for
}

// NewCoordinator returns a coordinator that has no host yet.
func NewCoordinator(waiters *status.Waiters) *Coordinator {
	return &Coordinator{waiters: waiters, questions: map[record.Ticket]*pb.Call{}}
}

// Ticket returns a ticket for a new transaction or question.
func (c *Coordinator) Ticket() record.Ticket { return record.Ticket(c.tickets.Add(1)) }

// TxnID returns the id that a ticket has in the cluster.
func (c *Coordinator) TxnID(t record.Ticket) record.TxnID {
	c.mu.Lock()
	defer c.mu.Unlock()
	name, _ := c.blocks.find(t)
	return name
}

// lent returns the host's ticket for one of the gateway's, if it was lent on the present connection. The caller holds mu.
func (c *Coordinator) lent(t record.Ticket) (_ record.Ticket, good bool) {
	name, connection := c.blocks.find(t)
	return name.Ticket, c.host != nil && connection == c.host.number
}

// HasTickets reports whether the next tickets, and a good many after them, can be used for requests.
func (c *Coordinator) HasTickets() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, good := c.lent(record.Ticket(c.tickets.Load()) + limits.IDBlockTickets/8)
	return good
}

// HasResolved reports whether there is a host, and no request of an earlier one still lacks its result.
// A request that must come after another has to wait for that, since a host orders only its own attempts.
func (c *Coordinator) HasResolved() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.host != nil && c.resolving == 0
}

// HasRoom reports whether another question may be put.
func (c *Coordinator) HasRoom() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.questions) < limits.GatewayQuestions
}

// Stranded reports whether the gateway has had no host for longer than limits.RegionSilence.
func (c *Coordinator) Stranded(now time.Duration) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.host == nil && (c.connections == 0 || now-c.leftAt > limits.RegionSilence)
}

// Hold keeps a ticket's id from being closed while the connection lasts.
func (c *Coordinator) Hold(t record.Ticket) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pass(pb.Call_VERB_OPEN, t)
}

// Release ends the use of a ticket that has not committed.
func (c *Coordinator) Release(t record.Ticket) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pass(pb.Call_VERB_RELEASE, t)
}

// pass sends a call about a ticket. One of an earlier connection needs none, since its host released it when that ended.
func (c *Coordinator) pass(verb pb.Call_Verb, t record.Ticket) {
	if lent, good := c.lent(t); good {
		c.host.send(&pb.Call{Verb: verb, Ticket: uint64(lent)})
	}
}

// Submit sends a request to the host. That counts as an attempt, since from then on the gateway cannot rule one out.
func (c *Coordinator) Submit(req *record.Request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	lent, good := c.lent(req.Ticket)
	if !good {
		c.waiters.Answer(record.Result{Ticket: req.Ticket, Outcome: record.Closed})
		return
	}
	allowed := req.Attempt()
	if !allowed {
		c.waiters.Answer(record.Result{Ticket: req.Ticket, Outcome: record.Withdrawn})
		return
	}
	call := &pb.Call{Verb: pb.Call_VERB_SUBMIT, Ticket: uint64(lent), Request: codec.Request(req)}
	if after, good := c.lent(req.After); good {
		call.Request.After = uint64(after)
	}
	c.host.requests[lent] = req
	c.host.send(call)
}

// Cancel withdraws a question, or hastens the result of a request. A request that is being resolved goes on.
func (c *Coordinator) Cancel(t record.Ticket) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch question := c.questions[t]; {
	case question == nil:
		c.pass(pb.Call_VERB_CANCEL, t)
	case question.Verb != pb.Call_VERB_RESOLVE:
		delete(c.questions, t)
		c.waiters.Answer(record.Result{Ticket: t, Outcome: record.Withdrawn})
		if c.host != nil {
			c.host.send(&pb.Call{Verb: pb.Call_VERB_ABANDON, Ticket: uint64(t)})
		}
	}
}

// Ask asks for an id's verdict, without closing an id that may be in use.
func (c *Coordinator) Ask(t record.Ticket, name record.TxnID) {
	c.put(t, &pb.Call{Verb: pb.Call_VERB_INQUIRE, Txn: codec.TxnID(name)})
}

// Publish has the host log effects.
func (c *Coordinator) Publish(t record.Ticket, effects record.Effects) {
	c.put(t, &pb.Call{Verb: pb.Call_VERB_PUBLISH, Effects: codec.Effects(effects)})
}

// Barrier has the host catch up with all that has been acknowledged or read anywhere.
func (c *Coordinator) Barrier(t record.Ticket, spaces []record.Space) {
	c.put(t, &pb.Call{Verb: pb.Call_VERB_BARRIER, Spaces: codec.Numbers[uint32](spaces)})
}

// RegionTicket returns a ticket for AskRegion. There is one for each snapshot, so they are kept apart and use up no id block.
func (c *Coordinator) RegionTicket() record.Ticket {
	const first = 1 << 63
	return record.Ticket(first + c.regionQuestions.Add(1))
}

// AskRegion asks for an update with all that the host's region has acknowledged.
func (c *Coordinator) AskRegion(t record.Ticket) { c.put(t, &pb.Call{Verb: pb.Call_VERB_REGION}) }

// put sends a question to the host, now or when there is one, and keeps it until it is answered.
func (c *Coordinator) put(t record.Ticket, question *pb.Call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	question.Ticket = uint64(t)
	c.questions[t] = question
	if c.host != nil {
		c.host.send(question)
	}
}

// A delivery is the part of a host's update that is for the coordinator.
type delivery struct {
	host    vector.NodeID
	send    func(*pb.Call)
	block   record.Ticket // the first ticket of a new id block, or 0. The first delivery of a connection has one.
	queued  []uint64
	results []record.Result
}

// hear takes a delivery from a connection that has caught up. It returns the results that are awaited, under the gateway's tickets.
func (c *Coordinator) hear(d delivery, now time.Duration) (awaited []record.Result) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.host == nil {
		c.attach(d.host, d.send)
	}
	c.borrow(d.block, now)
	for _, lent := range d.queued {
		if req := c.host.requests[record.Ticket(lent)]; req != nil {
			req.NoteQueued()
		}
	}
	for _, res := range d.results {
		if own, ok := c.translate(res); ok {
			awaited = append(awaited, own)
		}
	}
	return awaited
}

// attach makes a node the host, and puts all open questions to it.
func (c *Coordinator) attach(id vector.NodeID, send func(*pb.Call)) {
	c.connections++
	c.host = &attachment{id: id, number: c.connections, send: send, requests: map[record.Ticket]*record.Request{}}
	for _, t := range slices.Sorted(maps.Keys(c.questions)) {
		send(c.questions[t])
	}
}

// borrow takes up a new id block, if there is one, and asks for the next in good time.
func (c *Coordinator) borrow(block record.Ticket, now time.Duration) {
	h, next := c.host, record.Ticket(c.tickets.Load())+1
	if block != 0 {
		c.blocks.add(idBlock{next, record.TxnID{Origin: h.id, Ticket: block}, h.number})
		h.lentAt, h.borrowing = now, false
	}
	if !h.borrowing && (c.blocks.halfUsed(next) || now-h.lentAt > limits.IDBlockAge) {
		h.borrowing = true
		h.send(&pb.Call{Verb: pb.Call_VERB_LEND})
	}
}

// outcomes has the outcome that a request gets for each verdict of its id.
var outcomes = [...]record.Outcome{
	record.VerdictPending: record.Unknown, record.VerdictCommitted: record.Committed,
	record.VerdictAborted: record.Closed, record.VerdictExpired: record.Unknown,
}

// translate returns one of the host's results as the gateway's own, and whether anyone waits for it.
func (c *Coordinator) translate(res record.Result) (_ record.Result, awaited bool) {
	if res.Outcome == record.Answered {
		question := c.questions[res.Ticket]
		delete(c.questions, res.Ticket)
		if question.GetVerb() == pb.Call_VERB_RESOLVE {
			c.resolving--
			res.Outcome = outcomes[res.Verdict]
		}
		return res, question != nil
	}
	req := c.host.requests[res.Ticket]
	if req == nil {
		return res, false
	}
	if res.Outcome != record.Accepted {
		delete(c.host.requests, res.Ticket)
	}
	res.Ticket = req.Ticket
	return res, true
}

// detach gives up the host. Each request that it has not answered becomes a question for the next one.
func (c *Coordinator) detach(now time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for t, question := range c.questions {
		if r := question.Effects; r != nil { // it may have been logged already, and notes must go out at most once
			withoutNotes := &pb.Effects{PendingWebhooks: r.PendingWebhooks, Closed: r.Closed, Discharged: r.Discharged}
			c.questions[t] = &pb.Call{Verb: question.Verb, Ticket: question.Ticket, Effects: withoutNotes}
		}
	}
	for lent, req := range c.host.requests {
		name := record.TxnID{Origin: c.host.id, Ticket: lent}
		c.questions[req.Ticket] = &pb.Call{Verb: pb.Call_VERB_RESOLVE, Ticket: uint64(req.Ticket), Txn: codec.TxnID(name)}
		c.resolving++
	}
	c.host, c.leftAt = nil, now
}
