package replica

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// hosting is what a storage node keeps about all the stateless nodes that it coordinates for.
type hosting struct {
	mu     sync.Mutex
	visits map[string]*visit // the latest of each
	loans  []record.Ticket   // the first ticket of each, ascending
	// forgotten is above the tickets of the loans that are no longer listed.
	forgotten record.Ticket
}

// lend takes a block out of the node's own tickets, and returns the first.
func (n *Node) lend() record.Ticket {
	h := &n.hosting
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.loans) == limits.LoansKept {
		h.forgotten, h.loans = h.loans[0]+limits.LoanTickets, h.loans[1:]
	}
	first := record.Ticket(n.tickets.Add(limits.LoanTickets)) - limits.LoanTickets + 1
	h.loans = append(h.loans, first)
	return first
}

// hasLent reports whether a ticket was lent, or may have been.
func (h *hosting) hasLent(t record.Ticket) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	i, found := slices.BinarySearch(h.loans, t)
	return found || t < h.forgotten || i > 0 && t < h.loans[i-1]+limits.LoanTickets
}

// receive ends a node's earlier visit, which may not have been seen to break.
func (h *hosting) receive(name string, v *visit) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if earlier := h.visits[name]; earlier != nil {
		earlier.end(errors.New("the node has attached again"))
	} else if h.visits == nil {
		h.visits = map[string]*visit{}
	}
	h.visits[name] = v
}

// A visit is one Attach stream, at the host. When it ends, its transactions make no further attempts and their names are released.
type visit struct {
	node    *Node
	lasting context.Context
	end     context.CancelCauseFunc
	mailbox

	mu        sync.Mutex
	tickets   map[record.Ticket]bool // those in use, and whether each has a request
	questions map[record.Ticket]context.CancelFunc
}

// Attach implements pb.StorageServer.
func (s *service) Attach(stream pb.Storage_AttachServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	n, from := s.node, first.GetCaller().GetGreeting().GetFrom()
	if !slices.Contains(n.links.Directory().Stateless, from) {
		return status.Errorf(codes.FailedPrecondition, "the file of node %q does not list %q with storage = false", n.name, from)
	} else if err := s.admit(stream.Context(), first.Caller, true); err != nil {
		return err
	}
	v := &visit{node: n, tickets: map[record.Ticket]bool{}, questions: map[record.Ticket]context.CancelFunc{}, mailbox: newMailbox()}
	v.lasting, v.end = context.WithCancelCause(stream.Context())
	n.hosting.receive(from, v)
	defer n.Listen(v.postNews)()
	v.postLoan(n.lend())
	calls := make(chan *pb.Call)
	go v.listen(stream, calls)
	go v.serve(calls)
	v.end(v.report(v.lasting, n, stream))
	return context.Cause(v.lasting)
}

func (v *visit) listen(stream pb.Storage_AttachServer, calls chan<- *pb.Call) {
	for v.lasting.Err() == nil {
		call, err := stream.Recv()
		if err != nil {
			v.end(err)
			return
		}
		select {
		case calls <- call:
		case <-v.lasting.Done():
		}
	}
}

// serve takes the calls in order, and clears up after the last.
func (v *visit) serve(calls <-chan *pb.Call) {
	for v.lasting.Err() == nil {
		select {
		case call := <-calls:
			if err := v.take(call); err != nil {
				v.end(malformed(err))
			}
		case <-v.lasting.Done():
		}
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	for t, requested := range v.tickets {
		if requested {
			v.node.Cancel(t)
		} else {
			v.node.Release(t)
		}
	}
	v.tickets = nil
}

func (v *visit) take(call *pb.Call) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	n, t := v.node, record.Ticket(call.Ticket)
	switch verb := call.Verb; {
	case len(v.tickets)+len(v.questions) > limits.GuestCalls:
		return fmt.Errorf("a stateless node may have at most %d transactions and questions open", limits.GuestCalls)
	case verb == pb.Call_VERB_LEND:
		v.postLoan(n.lend())
	case verb == pb.Call_VERB_ABANDON:
		if abandon := v.questions[t]; abandon != nil {
			abandon()
		}
	case verb >= pb.Call_VERB_INQUIRE:
		return v.question(t, call)
	case !n.hosting.hasLent(t):
		return errors.New("a ticket was not lent")
	case verb == pb.Call_VERB_CANCEL:
		n.Cancel(t)
	case v.tickets[t]:
		return errors.New("a ticket has a request outstanding")
	case verb == pb.Call_VERB_OPEN:
		v.tickets[t] = false
		n.Hold(t)
	case verb == pb.Call_VERB_RELEASE:
		delete(v.tickets, t)
		n.Release(t)
	default:
		return v.submit(t, call.Request)
	}
	return nil
}

func (v *visit) submit(t record.Ticket, in *pb.Request) error {
	var d codec.Decoder
	n, req := v.node, d.Request(t, in)
	if d.Err != nil {
		return d.Err
	}
	req.Queued = func() { v.postQueued(t) }
	results, err := n.Submit(n.running, req)
	if err != nil {
		return err
	}
	v.tickets[t] = true
	go func() {
		for {
			select {
			case res := <-results:
				if res.Outcome != record.Accepted {
					v.requestEnded(res)
					return
				}
				v.postResult(res)
			case <-n.running.Done():
				return
			}
		}
	}()
	return nil
}

func (v *visit) requestEnded(res record.Result) {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case res.Outcome == record.Committed:
		delete(v.tickets, res.Ticket)
	case v.tickets == nil:
		v.node.Release(res.Ticket)
	default:
		v.tickets[res.Ticket] = false
	}
	v.postResult(res)
}

// question starts on an answer, which takes effect after all calls so far.
func (v *visit) question(t record.Ticket, call *pb.Call) error {
	var d codec.Decoder
	n, name, rider := v.node, codec.DecodeName(call.Name), d.Rider(call.Rider)
	if d.Err != nil || call.Verb > pb.Call_VERB_REGION || v.questions[t] != nil {
		return errors.New("malformed question")
	}
	for _, closed := range rider.Closed {
		if closed == n.Name(closed.Ticket) && !v.tickets[closed.Ticket] {
			delete(v.tickets, closed.Ticket)
			n.Release(closed.Ticket)
		}
	}
	ctx, cancel := context.WithCancel(v.lasting)
	v.questions[t] = cancel
	go func() {
		defer cancel()
		res := record.Result{Ticket: t, Outcome: record.Answered}
		var err error
		switch call.Verb {
		case pb.Call_VERB_INQUIRE:
			res.Verdict, err = n.Ask(ctx, name)
		case pb.Call_VERB_RESOLVE:
			res.Verdict, err = n.resolve(ctx, name)
		case pb.Call_VERB_PUBLISH:
			err = n.publishFor(ctx, rider)
		case pb.Call_VERB_REGION:
			err = n.AwaitRegion(ctx)
		default:
			err = n.Barrier(ctx, codec.Numbers[record.Space](call.Spaces)...)
		}
		v.mu.Lock()
		defer v.mu.Unlock()
		if delete(v.questions, t); err == nil {
			v.postResult(res)
		}
	}()
	return nil
}

// resolve inquires until a name has a verdict.
func (n *Node) resolve(ctx context.Context, name record.Name) (record.Verdict, error) {
	for pause := retryPause; ; pause = min(2*pause, shunFor) {
		if verdict, err := n.Inquire(ctx, name); err != nil || verdict != record.VerdictPending {
			return verdict, err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

// publishFor is Publish for a rider that may close the names of an earlier host. Those are closed first, as by any inquiry.
func (n *Node) publishFor(ctx context.Context, r record.Rider) error {
	var own []record.Name
	for _, name := range r.Closed {
		if name == n.Name(name.Ticket) {
			own = append(own, name)
		} else if verdict, err := n.resolve(ctx, name); verdict != record.VerdictAborted {
			return err
		}
	}
	r.Closed = own
	return n.Publish(ctx, r)
}
