package proxy

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// A Node is what a proxy needs of its storage node. It must never call a callback before the method that got it has returned.
type Node interface {
	Hold(record.Ticket)
	Release(record.Ticket)
	Cancel(record.Ticket)
	// Submit makes a request, and calls result with each of its results. An error means that it was not made.
	Submit(req *record.Request, result func(record.Result)) error
	// Start begins a step, and calls done once when it has ended. Abandon makes it end soon, perhaps with an error.
	Start(step Step, done func(record.Verdict, error)) (abandon func())
}

// A Proxy acts for one gateway connection. It is safe for concurrent use.
type Proxy struct {
	node          Node
	lender        *Lender
	outbox        *Outbox
	stopListening func()

	mu     sync.Mutex
	closed bool
	// tickets has the lent tickets that are in use, and whether each has a request outstanding.
	tickets map[record.Ticket]bool
	// questions has the unanswered ones, by the gateway's own ticket.
	questions map[record.Ticket]*question
}

// New returns a proxy that has posted its first id block, and that posts the node's news from now on.
func New(node Node, lender *Lender, outbox *Outbox) *Proxy {
	p := &Proxy{node: node, lender: lender, outbox: outbox, tickets: map[record.Ticket]bool{}, questions: map[record.Ticket]*question{}}
	p.stopListening = outbox.board.Listen(outbox.postNews)
	outbox.postBlock(lender.lend())
	return p
}

// Take acts on the gateway's next call. An error means that the call makes no sense, or is one too many.
func (p *Proxy) Take(call *pb.Call) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	t := record.Ticket(call.Ticket)
	switch verb := call.Verb; {
	case len(p.tickets)+len(p.questions) > limits.GatewayCalls:
		return fmt.Errorf("a stateless node may have at most %d transactions and questions open", limits.GatewayCalls)
	case verb == pb.Call_VERB_LEND:
		p.outbox.postBlock(p.lender.lend())
	case verb == pb.Call_VERB_ABANDON:
		p.abandon(t)
	case verb >= pb.Call_VERB_INQUIRE:
		return p.begin(t, call)
	case !p.lender.HasLent(t):
		return errors.New("a ticket was not lent")
	case verb == pb.Call_VERB_CANCEL:
		p.node.Cancel(t)
	case p.tickets[t]:
		return errors.New("a ticket has a request outstanding")
	case verb == pb.Call_VERB_OPEN:
		p.tickets[t] = false
		p.node.Hold(t)
	case verb == pb.Call_VERB_RELEASE:
		p.release(t)
	default:
		return p.submit(t, call.Request)
	}
	return nil
}

func (p *Proxy) release(t record.Ticket) {
	delete(p.tickets, t)
	p.node.Release(t)
}

func (p *Proxy) submit(t record.Ticket, in *pb.Request) error {
	var d codec.Decoder
	req := d.Request(t, in)
	if d.Err != nil {
		return d.Err
	}
	req.Queued = func() { p.outbox.postQueued(t) }
	if err := p.node.Submit(req, p.result); err != nil {
		return err
	}
	p.tickets[t] = true
	return nil
}

// result takes a request's result from the node.
func (p *Proxy) result(res record.Result) {
	if res.Outcome == record.Accepted {
		p.outbox.postResult(res)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case res.Outcome == record.Committed:
		delete(p.tickets, res.Ticket)
	case p.closed:
		p.release(res.Ticket)
	default:
		p.tickets[res.Ticket] = false // the gateway may try again
	}
	p.outbox.postResult(res)
}

// Close stops the connection's requests, releases its ids and abandons its questions. No call may be taken afterwards.
func (p *Proxy) Close() {
	p.stopListening()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	for _, t := range slices.Sorted(maps.Keys(p.tickets)) {
		if p.tickets[t] {
			p.node.Cancel(t) // it is released at its result
		} else {
			p.release(t)
		}
	}
	for _, t := range slices.Sorted(maps.Keys(p.questions)) {
		p.abandon(t)
	}
}
