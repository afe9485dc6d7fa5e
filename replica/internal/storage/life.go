package storage

import (
	"context"
	"errors"
	"fmt"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
)

// A life is the time for which a node runs, and the ways to end it. The first cause is the one that is kept.
type life struct {
	running context.Context
	stop    context.CancelCauseFunc
}

func newLife() life {
	running, stop := context.WithCancelCause(context.Background())
	return life{running, stop}
}

// cause returns why the node has stopped, or nil while it runs.
func (l life) cause() error { return context.Cause(l.running) }

// machineFailed stops the node for a fault that its machine has met.
func (l life) machineFailed(cause error) {
	if !unfit(cause) {
		cause = fmt.Errorf("the node has stopped voting: %w", cause)
	}
	l.stop(cause)
}

// diskFailed stops the node for a fault of its disk.
func (l life) diskFailed(cause error) {
	if !unfit(cause) {
		cause = fmt.Errorf("the disk failed, so the node has stopped voting: %w", cause)
	}
	l.stop(cause)
}

// unlessStalled runs f, and gives up on it if the disk fails meanwhile, since it may then never return.
func (l life) unlessStalled(f func() error) error {
	done := make(chan error, 1)
	go func() { done <- f() }()
	select {
	case err := <-done:
		return err
	case <-l.running.Done():
	}
	if cause := l.cause(); !unfit(cause) {
		return cause
	}
	return <-done
}

// toldRemoved stops a node that has missed its own removal, since it would serve old reads for ever.
// It spares an empty store under the same name, which is waiting to be added.
func (l life) toldRemoved(board *status.Board) {
	if view := board.Status(); view.Layout == nil || view.Standing == state.Fresh {
		return
	}
	const inTransit = time.Second // the removal may be on its way through the log
	ctx, cancel := context.WithTimeout(l.running, inTransit)
	defer cancel()
	if err := board.Await(ctx, (*protocol.Status).Removed); err != nil {
		l.stop(errors.New("this node was removed from the cluster while it was away; its data folder is of no further use"))
	}
}

// watchStore drops the stores that were set aside once the node votes, and marks its own if that turns out to be unfit.
func (n *Node) watchStore(refill bool) {
	if !n.salvaging {
		if err := n.board.Await(n.life.running, func(s *protocol.Status) bool { return s.Self().Live }); err == nil {
			n.custodian.settle(fmt.Sprintf("node %q of cluster %x\n", n.name, n.board.Status().Cluster), refill)
		}
	}
	<-n.life.running.Done()
	cause := n.life.cause()
	n.custodian.condemn(cause)
	if errors.Is(cause, state.ErrDiverged) {
		n.log.Error(cause.Error())
		n.raiseAlarm(cause)
	}
}

// raiseAlarm stops the other nodes too, since they may never get the evidence from one that has stopped.
// It goes on for long enough that links which were still being made carry it.
func (n *Node) raiseAlarm(cause error) {
	const times, every = 15, 100 * time.Millisecond
	view := n.board.Status()
	alarm := &message.Envelope{From: view.ID, Cluster: view.Cluster, Diverged: state.Evidence(cause)}
	for range times {
		for _, m := range view.Layout.Members {
			if m.Standing != layout.Gone {
				n.links.Send(m.Name, alarm)
			}
		}
		time.Sleep(every)
	}
}
