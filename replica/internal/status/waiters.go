package status

import (
	"context"
	"sync"

	"mdcc/replica/record"
)

// A Waiter takes the results of one ticket: perhaps record.Accepted, and then one other.
type Waiter interface {
	// Answer must not block, or call the Waiters that it is in.
	Answer(record.Result)
}

// Waiters has those who wait for results, by ticket. It is safe for concurrent use.
type Waiters struct {
	running context.Context

	mu       sync.Mutex
	byTicket map[record.Ticket]Waiter
}

// Add gives a ticket's next results to a waiter. It must come before the request is made.
func (w *Waiters) Add(t record.Ticket, waiter Waiter) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.byTicket[t] = waiter
}

func (w *Waiters) remove(t record.Ticket) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.byTicket, t)
}

// Answer hands each result to its waiter, if it has one. Any result but record.Accepted ends the wait.
func (w *Waiters) Answer(results ...record.Result) {
	if len(results) == 0 {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, res := range results {
		waiter := w.byTicket[res.Ticket]
		if waiter == nil {
			continue
		}
		waiter.Answer(res)
		if res.Outcome != record.Accepted {
			delete(w.byTicket, res.Ticket)
		}
	}
}

// A channel is a Waiter with room for both results.
type channel chan record.Result

func (c channel) Answer(res record.Result) { c <- res }

// Call makes a request by calling send, which reports whether it did, and returns the channel that gets the
// ticket's results. An error means that the request was not made.
func (w *Waiters) Call(ctx context.Context, t record.Ticket, send func() bool) (<-chan record.Result, error) {
	results := make(channel, 2)
	w.Add(t, results)
	sent := false
	if ctx.Err() == nil && w.running.Err() == nil {
		sent = send()
	}
	if sent {
		return results, nil
	}
	w.remove(t)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return nil, ErrStopped
}

// Ask is Call for a question, and waits for its one answer. If ctx ends first, it calls withdraw.
func (w *Waiters) Ask(ctx context.Context, t record.Ticket, send func() bool, withdraw func()) (record.Verdict, error) {
	results, err := w.Call(ctx, t, send)
	if err != nil {
		return record.VerdictPending, err
	}
	select {
	case res := <-results:
		return res.Verdict, nil
	case <-w.running.Done():
		return record.VerdictPending, ErrStopped
	case <-ctx.Done():
		withdraw()
		return record.VerdictPending, context.Cause(ctx)
	}
}
