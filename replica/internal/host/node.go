package host

import (
	"context"
	"time"

	"mdcc/replica/internal/proxy"
	"mdcc/replica/record"
)

// A Coordinator is the calls that a host makes for its gateways. replica.Coordinator documents them.
type Coordinator interface {
	Hold(record.Ticket)
	Release(record.Ticket)
	Cancel(record.Ticket)
	Submit(context.Context, *record.Request) (<-chan record.Result, error)
	Ask(context.Context, record.TxnID) (record.Verdict, error)
	Inquire(context.Context, record.TxnID) (record.Verdict, error)
	Publish(context.Context, record.Effects) error
	Barrier(context.Context, ...record.Space) error
	AwaitRegion(context.Context) error
}

// A node is the proxy.Node of one connection. It waits for each of the coordinator's answers on a goroutine of its own.
type node struct {
	Coordinator
	running context.Context // the node's
	lasting context.Context // the connection's
}

// Submit waits for a request's results even after the connection has ended, so that its id can then be released.
func (n node) Submit(req *record.Request, result func(record.Result)) error {
	results, err := n.Coordinator.Submit(n.running, req)
	if err != nil {
		return err
	}
	go func() {
		for {
			select {
			case res := <-results:
				result(res)
				if res.Outcome != record.Accepted {
					return
				}
			case <-n.running.Done():
				return
			}
		}
	}()
	return nil
}

func (n node) Start(step proxy.Step, done func(record.Verdict, error)) (abandon func()) {
	ctx, cancel := context.WithCancel(n.lasting)
	go func() {
		defer cancel()
		done(n.take(ctx, step))
	}()
	return cancel
}

func (n node) take(ctx context.Context, step proxy.Step) (record.Verdict, error) {
	if step.Pause > 0 {
		select {
		case <-time.After(step.Pause):
		case <-ctx.Done():
			return record.VerdictPending, context.Cause(ctx)
		}
	}
	switch step.Action {
	case proxy.Ask:
		return n.Ask(ctx, step.Name)
	case proxy.Inquire:
		return n.Inquire(ctx, step.Name)
	case proxy.Publish:
		return record.VerdictPending, n.Publish(ctx, step.Effects)
	case proxy.Barrier:
		return record.VerdictPending, n.Barrier(ctx, step.Spaces...)
	default:
		return record.VerdictPending, n.AwaitRegion(ctx)
	}
}
