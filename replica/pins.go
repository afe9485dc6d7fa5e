package replica

import (
	"context"
	"slices"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
)

// retire ends the node's own use of a snapshot that is no longer the latest. It may be nil.
func (r *router) retire(s *Snapshot) {
	if s == nil {
		return
	}
	if s.Release(); s.Scattered() && s.refs.Load() > 0 {
		r.mu.Lock()
		defer r.mu.Unlock()
		s.replaced, r.retired = time.Now(), append(r.retired, s)
	}
}

// pins returns the vectors of the oldest snapshots that have stayed open for a while.
func (r *router) pins() (pins []*pb.Vector) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.retired = slices.DeleteFunc(r.retired, func(s *Snapshot) bool { return s.refs.Load() == 0 })
	for _, s := range r.retired[:min(len(r.retired), limits.PinsPerNode)] {
		if time.Since(s.replaced) >= limits.PinEvery/2 {
			pins = append(pins, &pb.Vector{Vector: codec.Vector(s.vector)})
		}
	}
	return pins
}

// keepPins renews this node's pins at all others, since any may be the one that is left to serve them, and lets theirs here lapse.
func (n *Node) keepPins() {
	ticker := time.NewTicker(limits.PinEvery)
	defer ticker.Stop()
	var calls sync.WaitGroup
	defer calls.Wait()
	for had := false; ; {
		select {
		case <-n.running.Done():
			return
		case <-ticker.C:
		}
		n.archive.trim()
		pins, view := n.router.pins(), n.protocolStatus()
		for seat, p := range view.Peers {
			if m := view.Layout.Members[seat]; (had || len(pins) > 0) && p.Reachable && m.Standing != layout.Gone && m.Name != n.name {
				calls.Go(func() { n.pin(m.Name, clusterOf(view), pins) })
			}
		}
		had = len(pins) > 0
	}
}

// pin ignores failures: the next round tries again, and a read says if it is too late.
func (n *Node) pin(at string, cluster uint64, pins []*pb.Vector) {
	ctx, cancel := context.WithTimeout(n.running, limits.UnreachableWait)
	defer cancel()
	if client, greeting, err := n.links.Storage(at); err == nil {
		_, _ = client.Pin(ctx, &pb.PinRequest{Caller: &pb.Caller{Greeting: greeting, Cluster: cluster}, Pins: pins})
	}
}
