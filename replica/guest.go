package replica

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
)

// A guest is a stateless node's desk. Its host coordinates its transactions, under tickets that the host has lent,
// so their names are the host's and the other nodes need not know that the guest exists.
//
// A ticket is good only for the stay in which it was lent. So a request reaches at most one host, and if that stay
// ends first, the next host finds its verdict by its name. A question is simply put again.
type guest struct {
	node *Node

	mu    sync.Mutex // is held for all methods of desk
	stay  *stay      // nil while there is no host that has caught up
	loans []loan     // ascending
	// requests has the stay's outstanding requests, by the host's ticket.
	requests  map[record.Ticket]*record.Request
	questions map[record.Ticket]*pb.Call
	resolving int // how many questions are about the requests of earlier stays

	leftAt      time.Time     // when the last stay ended
	regionAsked record.Ticket // how often awaitRegion has been called
}

// A loan gives names to the node's tickets from first on, up to the next loan and to at most limits.LoanTickets.
type loan struct {
	first record.Ticket
	name  record.Name // of first
	stay  uint64
}

// awaitGuest waits until a stateless node satisfies done. It does nothing on a storage node.
func (n *Node) awaitGuest(ctx context.Context, done func(*guest) bool) error {
	if n.guest == nil {
		return nil
	}
	return n.await(ctx, func(protocol.Status) bool {
		n.guest.mu.Lock()
		defer n.guest.mu.Unlock()
		return done(n.guest)
	})
}

func (g *guest) hasResolved() bool { return g.stay != nil && g.resolving == 0 }
func (g *guest) hasRoom() bool     { return len(g.questions) < limits.GuestQuestions }

func (g *guest) hasTickets() bool {
	_, good := g.lookUp(record.Ticket(g.node.tickets.Load()) + limits.LoanTickets/8)
	return good
}

func (g *guest) name(t record.Ticket) record.Name {
	g.mu.Lock()
	defer g.mu.Unlock()
	name, _ := g.lookUp(t)
	return name
}

// lookUp returns a ticket's name, and whether the present host lent it. One that no loan covers has the zero name, which has always expired.
func (g *guest) lookUp(t record.Ticket) (name record.Name, good bool) {
	i, _ := slices.BinarySearchFunc(g.loans, t+1, func(l loan, t record.Ticket) int { return cmp.Compare(l.first, t) })
	if i == 0 || t-g.loans[i-1].first >= limits.LoanTickets {
		return name, false
	}
	l := g.loans[i-1]
	return record.Name{Origin: l.name.Origin, Ticket: l.name.Ticket + t - l.first}, g.stay != nil && g.stay.number == l.stay
}

// borrow takes up the stay's new loan, if it has one, and asks for the next in good time.
func (g *guest) borrow() {
	s, next := g.stay, record.Ticket(g.node.tickets.Load())+1
	if s.loan != 0 {
		kept := g.loans[max(len(g.loans)+1-limits.LoansKept, 0):]
		g.loans = append(kept, loan{next, record.Name{Origin: s.status.ID, Ticket: s.loan}, s.number})
		s.loan, s.lentAt, s.borrowing = 0, time.Now(), false
	}
	if !s.borrowing && (next-g.loans[len(g.loans)-1].first > limits.LoanTickets/2 || time.Since(s.lentAt) > limits.LoanAge) {
		s.borrowing = true
		s.send(&pb.Call{Verb: pb.Call_VERB_LEND})
	}
}

// begin makes a stay the present one.
func (g *guest) begin(s *stay) {
	g.stay = s
	for _, call := range g.questions {
		s.send(call)
	}
}

// leave ends the present stay.
func (g *guest) leave() {
	for t, call := range g.questions {
		if call.Rider != nil { // it may have been logged, and notes go out at most once
			g.questions[t] = &pb.Call{Verb: call.Verb, Ticket: call.Ticket, Rider: &pb.Rider{
				Wills: call.Rider.Wills, Closed: call.Rider.Closed, Discharged: call.Rider.Discharged,
			}}
		}
	}
	s := g.stay
	g.leftAt = time.Now()
	g.stay, g.resolving = nil, g.resolving+len(g.requests)
	for lent, req := range g.requests {
		g.ask(req.Ticket, &pb.Call{Verb: pb.Call_VERB_RESOLVE, Name: codec.Name(record.Name{Origin: s.status.ID, Ticket: lent})})
	}
	clear(g.requests)
}

// resolved is what a request's result would have been, by its name's verdict.
var resolved = [...]record.Outcome{
	record.VerdictPending: record.Unknown, record.VerdictCommitted: record.Committed,
	record.VerdictAborted: record.Closed, record.VerdictExpired: record.Unknown,
}

// translate returns one of the host's results as the node's own, unless nobody waits for it.
func (g *guest) translate(res record.Result) (_ record.Result, awaited bool) {
	if res.Outcome != record.Answered {
		req := g.requests[res.Ticket]
		if req == nil {
			return res, false
		}
		if res.Outcome != record.Accepted {
			delete(g.requests, res.Ticket)
		}
		res.Ticket = req.Ticket
		return res, true
	}
	question := g.questions[res.Ticket]
	if delete(g.questions, res.Ticket); question.GetVerb() == pb.Call_VERB_RESOLVE {
		g.resolving--
		res.Outcome = resolved[res.Verdict]
	}
	return res, question != nil
}

func (g *guest) answer(t record.Ticket, outcome record.Outcome) {
	g.node.mu.Lock()
	defer g.node.mu.Unlock()
	g.node.answer(record.Result{Ticket: t, Outcome: outcome})
}

// pass sends a call about a ticket. A ticket of an earlier stay has been released with it.
func (g *guest) pass(verb pb.Call_Verb, t record.Ticket) {
	if name, good := g.lookUp(t); good {
		g.stay.send(&pb.Call{Verb: verb, Ticket: uint64(name.Ticket)})
	}
}

func (g *guest) ask(t record.Ticket, call *pb.Call) {
	if call.Ticket, g.questions[t] = uint64(t), call; g.stay != nil {
		g.stay.send(call)
	}
}

func (g *guest) Open(t record.Ticket)    { g.pass(pb.Call_VERB_OPEN, t) }
func (g *guest) Release(t record.Ticket) { g.pass(pb.Call_VERB_RELEASE, t) }

// Submit counts sending a request as an attempt, since from then on the node cannot rule one out.
func (g *guest) Submit(req *record.Request) {
	switch name, good := g.lookUp(req.Ticket); {
	case !good:
		g.answer(req.Ticket, record.Closed)
	case !req.Attempt():
		g.answer(req.Ticket, record.Withdrawn)
	default:
		call := &pb.Call{Verb: pb.Call_VERB_SUBMIT, Ticket: uint64(name.Ticket), Request: codec.Request(req)}
		if after, good := g.lookUp(req.After); good {
			call.Request.After = uint64(after.Ticket)
		}
		g.requests[name.Ticket] = req
		g.stay.send(call)
	}
}

// noteQueued takes in which requests have begun to wait at the host of a stay.
func (g *guest) noteQueued(s *stay, lent []uint64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, t := range lent {
		if req := g.requests[record.Ticket(t)]; req != nil && g.stay == s {
			req.NoteQueued()
		}
	}
}

func (g *guest) Cancel(t record.Ticket) {
	switch question := g.questions[t]; {
	case question == nil:
		g.pass(pb.Call_VERB_CANCEL, t)
	case question.Verb != pb.Call_VERB_RESOLVE:
		delete(g.questions, t)
		if g.answer(t, record.Withdrawn); g.stay != nil {
			g.stay.send(&pb.Call{Verb: pb.Call_VERB_ABANDON, Ticket: uint64(t)})
		}
	}
}

// Inquire is only Ask, since the storage nodes see to the wills of a silent origin.
func (g *guest) Inquire(t record.Ticket, name record.Name) { g.Ask(t, name) }

func (g *guest) Ask(t record.Ticket, name record.Name) {
	g.ask(t, &pb.Call{Verb: pb.Call_VERB_INQUIRE, Name: codec.Name(name)})
}

func (g *guest) Publish(t record.Ticket, r record.Rider) {
	g.ask(t, &pb.Call{Verb: pb.Call_VERB_PUBLISH, Rider: codec.Rider(r)})
}

func (g *guest) Barrier(t record.Ticket, spaces []record.Space) {
	g.ask(t, &pb.Call{Verb: pb.Call_VERB_BARRIER, Spaces: codec.Numbers[uint32](spaces)})
}

// Undecided is empty, because the node holds no transactions.
func (g *guest) Undecided() []protocol.Undecided { return nil }

func (g *guest) Reshape([]layout.Node, map[string]string) error {
	return errors.New("this node has no storage; ask one that has")
}
