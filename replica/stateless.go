package replica

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/transport"
	"mdcc/replica/record"
)

// OpenStateless starts a node that keeps nothing, in a region. It needs no folder and no listener, and the
// storage nodes must list it. It has one of them as its host, whose snapshots it takes and reads from afar.
func OpenStateless(cfg Config, region string) (*Node, error) {
	founding, err := layout.Found(cfg.Members)
	if err != nil {
		return nil, err
	} else if _, listed := founding.Seat(cfg.Name); listed {
		return nil, fmt.Errorf("node %q is among the storage nodes", cfg.Name)
	}
	n := newNode(cfg, region)
	n.guest = &guest{node: n, requests: map[record.Ticket]*record.Request{}, questions: map[record.Ticket]*pb.Call{}}
	n.status = protocol.Status{Layout: founding, Peers: make([]protocol.PeerStatus, len(founding.Members))}
	n.snapshot = n.open(&Snapshot{schema: new(schemaMemo)})
	n.format = statelessSwitch()
	n.links = transport.Start(transport.Config{Name: n.name, Directory: newDirectory(cfg.Members, nil), Log: n.log, Format: n.format, ClientTLS: cfg.ClientTLS}, founding)
	n.loops.Go(n.guest.travel)
	n.loops.Go(n.keepPins)
	return n, nil
}

// attempts is what came of trying each storage node as a host.
type attempts struct {
	refusals map[string]string // the last, so that it is logged once
	stalls   map[string]int    // how often it failed to catch up, since some host last did
}

// travel goes from host to host until the node stops. While its host is in another region, it keeps trying its own.
func (g *guest) travel() {
	n, tried := g.node, attempts{map[string]string{}, map[string]int{}}
	s := g.find(n.running, tried, false)
	for number := uint64(1); s != nil; number++ {
		s.number = number
		var home *stay
		var helpers sync.WaitGroup
		helpers.Go(s.pump)
		if s.host.Region != n.region {
			helpers.Go(func() {
				if home = g.find(s.lasting, tried, true); home != nil {
					s.end(errors.New("a node of this region is back"))
				}
			})
		}
		s.end(g.follow(s))
		if helpers.Wait(); n.running.Err() == nil {
			n.log.Info("left the host", "host", s.host.Name, "reason", context.Cause(s.lasting).Error())
		}
		if tried.stalls[s.host.Name]++; s.schema != nil {
			clear(tried.stalls)
		}
		if s = home; s == nil {
			s = g.find(n.running, tried, false)
		}
	}
}

// find tries the storage nodes, the likeliest and nearest first, until one is a host or ctx ends.
func (g *guest) find(ctx context.Context, tried attempts, onlyHome bool) *stay {
	n := g.node
	for pause := retryPause; ; pause = min(2*pause, shunFor) {
		view := n.protocolStatus()
		seats := rand.Perm(len(view.Peers)) // which spreads a region's stateless nodes over its hosts
		rank := func(seat int) []int64 {
			m, p := view.Layout.Members[seat], view.Peers[seat]
			abroad := last(m.Region != n.region)
			return []int64{int64(tried.stalls[m.Name]), last(!p.Live), abroad, abroad * int64(p.RoundTrip)}
		}
		slices.SortStableFunc(seats, func(a, b int) int { return slices.Compare(rank(a), rank(b)) })
		for _, seat := range seats {
			m := view.Layout.Members[seat]
			if m.Standing == layout.Gone || onlyHome && (m.Region != n.region || !view.Peers[seat].Live) || ctx.Err() != nil {
				continue
			}
			s, err := g.attach(m.Node, clusterOf(view))
			if err == nil {
				delete(tried.refusals, m.Name)
				return s
			} else if tried.refusals[m.Name] != err.Error() && ctx.Err() == nil {
				tried.refusals[m.Name] = err.Error()
				n.log.Warn("a storage node is no host", "peer", m.Name, "reason", err.Error())
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
	}
}

func (g *guest) attach(host layout.Node, cluster uint64) (_ *stay, err error) {
	client, greeting, err := g.node.links.Storage(host.Name)
	if err != nil {
		return nil, err
	}
	s := &stay{host: host, queued: make(chan struct{}, 1)}
	s.lasting, s.end = context.WithCancelCause(g.node.running)
	s.silence = time.AfterFunc(limits.HostSilence, func() { s.end(errSilent) })
	defer func() {
		if s.silence.Stop(); err != nil {
			s.end(err)
		}
	}()
	if s.stream, err = client.Attach(s.lasting); err != nil {
		return nil, errors.New(status.Convert(err).Message())
	}
	_ = s.stream.Send(&pb.Call{Caller: &pb.Caller{Greeting: greeting, Cluster: cluster}}) // if it fails, the receive says why
	if s.first, err = s.receive(); err == nil && s.first.Loan == 0 {
		err = errors.New("it lends no tickets")
	}
	return s, err
}

// catchUp is the ticket of the barrier that a stay may begin with.
const catchUp record.Ticket = 0

// follow shows the node's clients the host's bulletins until the stay ends.
//
// Reads must not go back in time, so it starts only once the host has all that the last one had shown. That one's
// last entries may be lost with it. Their commits then come in other logs, which a barrier waits for.
func (g *guest) follow(s *stay) (err error) {
	n, begun := g.node, false
	before, started := n.protocolStatus(), time.Now()
	defer func() {
		if begun {
			g.mu.Lock()
			g.leave()
			g.mu.Unlock()
			view := n.protocolStatus()
			view.Peers = slices.Clone(view.Peers)
			host := &view.Peers[view.ID.Seat()]
			host.Live, host.Reachable = false, false
			n.show(nil, view, News{}, nil)
		}
	}()
	for b := s.first; err == nil; b, err = s.receive() {
		var d codec.Decoder
		applied, results := d.Vector(b.Applied), codec.Map(b.Results, d.Result)
		if err := cmp.Or(d.Err, n.format.Follow(version.Format(b.Format))); err != nil {
			return err
		}
		news, again := News{Notes: b.Notes, Skipped: b.Skipped, Wills: b.Wills}, before.Founders != nil
		passed := slices.ContainsFunc(results, func(r record.Result) bool { return r.Ticket == catchUp })
		switch s.loan = cmp.Or(record.Ticket(b.Loan), s.loan); {
		case begun:
		case passed || applied.Covers(before.Self().Applied):
			begun, news.Skipped, news.Wills = true, again, true
			n.log.Info("attached to a host", "host", s.host.Name)
		case b == s.first:
			s.send(&pb.Call{Verb: pb.Call_VERB_BARRIER, Ticket: uint64(catchUp)})
			continue
		case time.Since(started) > limits.UnreachableWait:
			return errors.New("it lacks commits that this node has shown")
		default:
			continue
		}
		var snapshot *Snapshot
		view := s.status
		view.Peers = slices.Clone(view.Peers)
		view.Peers[view.ID.Seat()].Applied = applied
		if newSchema := s.schema == nil || s.schema.changes != b.SchemaChanges; newSchema || !slices.Equal(applied, n.protocolStatus().Self().Applied) {
			if newSchema {
				s.schema = &schemaMemo{changes: b.SchemaChanges}
			}
			snapshot = n.open(&Snapshot{vector: applied, schema: s.schema})
		}
		g.noteQueued(s, b.Queued)
		_, replaced := n.show(snapshot, view, news, g.hear(s, results))
		n.router.retire(replaced)
	}
	return err
}

// hear takes in a bulletin of a stay that has caught up, and returns the results that are awaited.
func (g *guest) hear(s *stay, results []record.Result) (awaited []record.Result) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.stay != s {
		g.begin(s)
	}
	g.borrow()
	for _, res := range results {
		if res, ok := g.translate(res); ok {
			awaited = append(awaited, res)
		}
	}
	return awaited
}
