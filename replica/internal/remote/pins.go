package remote

import (
	"context"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/vector"
)

// KeepPins renews the pins of a source's snapshots until the node stops.
// They go to all other nodes, since any of them may be the one that is left to serve a snapshot.
func (c *Client) KeepPins(snapshots *snapshot.Source) {
	var calls sync.WaitGroup
	defer calls.Wait()
	hadPins := false
	everyPinRound(c.running, func() {
		pins := codec.Map(snapshots.Pins(Now()), func(v vector.Vector) *pb.Vector { return &pb.Vector{Vector: codec.Vector(v)} })
		if len(pins) == 0 && !hadPins {
			return
		}
		hadPins = len(pins) > 0
		view := c.board.Status()
		for seat, peer := range view.Peers {
			if m := view.Layout.Members[seat]; peer.Reachable && m.Standing != layout.Gone && m.Name != c.name {
				calls.Go(func() { c.pin(m.Name, pins) })
			}
		}
	})
}

// pin ignores failures: the next round tries again, and a read says if it is too late.
func (c *Client) pin(at string, pins []*pb.Vector) {
	ctx, cancel := context.WithTimeout(c.running, limits.UnreachableWait)
	defer cancel()
	if client, caller, err := c.Dial(at); err == nil {
		_, _ = client.Pin(ctx, &pb.PinRequest{Caller: caller, Pins: pins})
	}
}

// everyPinRound calls f every limits.PinEvery until ctx ends.
func everyPinRound(ctx context.Context, f func()) {
	ticker := time.NewTicker(limits.PinEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			f()
		}
	}
}
