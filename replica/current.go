package replica

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/uptime"
	"mdcc/internal/version"
	"mdcc/internal/wait"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
)

// A pulse notices that the process was paused or the machine suspended. The state machine cannot tell that from its own long steps.
type pulse struct {
	beat, resumedAt atomic.Int64 // by package uptime
}

const (
	beatEvery = 250 * time.Millisecond
	// shortestPause is longer than a busy machine keeps a goroutine waiting.
	shortestPause = 2 * time.Second
)

func (n *Node) keepPulse() {
	ticker := time.NewTicker(beatEvery)
	defer ticker.Stop()
	for {
		now := uptime.Now()
		if n.pulse.paused(now) {
			n.pulse.resumedAt.Store(int64(now))
			go n.enqueue(n.running, Machine.Resumed)
		}
		n.pulse.beat.Store(int64(now))
		select {
		case <-ticker.C:
		case <-n.running.Done():
			return
		}
	}
}

func (p *pulse) paused(now time.Duration) bool {
	beat := time.Duration(p.beat.Load())
	return beat != 0 && now-beat > shortestPause
}

// catchingUp also counts a pause that the status does not show yet.
func (n *Node) catchingUp(s protocol.Status) bool {
	if s.CatchingUp || s.ResumedAt == 0 || len(s.Peers) == 1 {
		return s.CatchingUp
	}
	return n.pulse.paused(uptime.Now()) || s.ResumedAt < time.Duration(n.pulse.resumedAt.Load())
}

// AwaitCaughtUp waits until a node that has been away has what its peers had when it came back, or has found none in reach.
func (n *Node) AwaitCaughtUp(ctx context.Context) error {
	return n.await(ctx, func(s protocol.Status) bool { return !n.catchingUp(s) })
}

// AwaitRegion waits until every snapshot has the commits that any node of this region had acknowledged before the call.
// A storage node that is in touch with the others has them already. A stateless node asks its host.
// If the others stay silent it ends all the same, so that local reads go on.
func (n *Node) AwaitRegion(ctx context.Context) error {
	if n.guest != nil {
		return n.guest.awaitRegion(ctx)
	}
	region := n.regionStatus()
	if region == (protocol.RegionStatus{}) {
		return nil
	}
	began := uptime.Now()
	current := func(r protocol.RegionStatus) bool {
		return !r.PassedOver && (r.InTouchUntil == 0 || began < r.InTouchUntil)
	}
	if current(region) {
		return nil
	}
	defer wait.Begin(ctx)()
	patient, cancel := context.WithTimeout(ctx, limits.RegionSilence)
	defer cancel()
	switch err := n.await(patient, func(s protocol.Status) bool { return current(s.Region) }); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case n.running.Err() != nil:
		return ErrStopped
	case n.regionStatus().PassedOver && n.Status().Quorate:
		return fmt.Errorf("%w: this node has yet to catch up with the others of its region", ErrUnavailable)
	}
	return nil
}

func (n *Node) regionStatus() protocol.RegionStatus {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.status.Region
}

// regionQuestions is where the tickets of awaitRegion start. They name no transaction, so they use up no loan.
const regionQuestions record.Ticket = 1 << 63

func (g *guest) awaitRegion(ctx context.Context) error {
	n := g.node
	g.mu.Lock()
	stranded := g.stay == nil && time.Since(g.leftAt) > limits.RegionSilence
	g.regionAsked++
	t := regionQuestions + g.regionAsked
	g.mu.Unlock()
	if stranded || n.Format() < version.Format2 {
		return nil
	}
	defer wait.BeginAfter(ctx, watchEvery)()
	results, err := n.call(ctx, t, func(desk) { g.ask(t, &pb.Call{Verb: pb.Call_VERB_REGION}) })
	if err != nil {
		return err
	}
	silence := time.NewTimer(limits.RegionSilence)
	defer silence.Stop()
	select {
	case <-results:
		return nil
	case <-n.running.Done():
		return ErrStopped
	case <-silence.C:
	case <-ctx.Done():
	}
	n.Cancel(t)
	return context.Cause(ctx)
}
