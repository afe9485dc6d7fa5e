// Package relay emulates a wide-area network on loopback: TCP relays that delay bytes, and that can fail.
// The programs at either end run unchanged.
package relay

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"sync"
	"time"
)

// A State is the condition of the link between two regions.
type State uint8

// The states of a link.
const (
	Up State = iota
	// Silent keeps connections open but delivers nothing until the link is up again, as when packets are dropped.
	Silent
	// Cut closes connections, and each new one at once.
	Cut
)

// A Network is the links between the regions of a topology. It is safe for concurrent use.
type Network struct {
	topology Topology
	jitter   time.Duration
	open     context.Context
	close    context.CancelFunc
	running  sync.WaitGroup

	mu      sync.Mutex
	states  map[pair]State
	changed chan struct{} // closed and replaced when states changes
}

// A pair is two regions, the lesser first.
type pair [2]int

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

// New returns a network whose links are all up. Each delivery between two regions takes up to jitter longer, at random.
func New(t Topology, jitter time.Duration) *Network {
	n := &Network{topology: t, jitter: jitter, states: map[pair]State{}, changed: make(chan struct{})}
	n.open, n.close = context.WithCancel(context.Background())
	return n
}

// Route returns a loopback address at which a program in region from reaches target, which listens in region to.
func (n *Network) Route(from, to int, target string) (string, error) {
	l, err := new(net.ListenConfig).Listen(n.open, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	n.running.Go(func() {
		<-n.open.Done()
		_ = l.Close()
	})
	n.running.Go(func() {
		for {
			near, err := l.Accept()
			switch {
			case err == nil:
				n.running.Go(func() { n.carry(near, from, to, target) })
			case errors.Is(err, net.ErrClosed):
				return
			default: // out of descriptors, which passes
				time.Sleep(10 * time.Millisecond)
			}
		}
	})
	return l.Addr().String(), nil
}

// SetLink changes the link between two regions.
func (n *Network) SetLink(a, b int, s State) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.states[pairOf(a, b)] = s
	close(n.changed)
	n.changed = make(chan struct{})
}

// SetRegion changes the links between one region and all the others.
func (n *Network) SetRegion(region int, s State) {
	for other := range n.topology.Regions {
		if other != region {
			n.SetLink(region, other, s)
		}
	}
}

// Heal brings every link up.
func (n *Network) Heal() {
	for region := range n.topology.Regions {
		n.SetRegion(region, Up)
	}
}

// Close ends every route and connection.
func (n *Network) Close() {
	n.close()
	n.running.Wait()
}

// await waits until a link is in the given state, and reports false if ctx ended first.
func (n *Network) await(ctx context.Context, link pair, want State) bool {
	for {
		n.mu.Lock()
		state, changed := n.states[link], n.changed
		n.mu.Unlock()
		if state == want {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

func (n *Network) delay(from, to int) time.Duration {
	d := n.topology.RoundTrips[from][to] / 2
	if n.jitter > 0 && from != to {
		d += rand.N(n.jitter)
	}
	return d
}

// carry relays one connection until both directions have ended, or its link is cut.
func (n *Network) carry(near net.Conn, from, to int, target string) {
	ctx, hangUp := context.WithCancel(n.open)
	defer hangUp()
	n.running.Go(func() {
		n.await(ctx, pairOf(from, to), Cut)
		hangUp()
		_ = near.Close()
	})
	if !n.await(ctx, pairOf(from, to), Up) {
		return
	}
	far, err := new(net.Dialer).DialContext(ctx, "tcp", target)
	if err != nil {
		return
	}
	context.AfterFunc(ctx, func() { _ = far.Close() })
	var directions sync.WaitGroup
	for _, p := range []*pipe{newPipe(n, from, to, near, far), newPipe(n, to, from, far, near)} {
		directions.Go(func() { p.read(ctx) })
		directions.Go(func() {
			if p.deliver(ctx) != nil {
				hangUp()
			}
		})
	}
	directions.Wait()
}
