package sim

import (
	"context"
	"slices"
	"time"

	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/proxy"
	"mdcc/replica/record"
)

// A stream is one connection from a gateway to a host. It keeps the order of what it carries, and loses nothing until it ends.
type stream struct {
	w       *world
	gateway *gateway
	host    *node
	end     *hostEnd // nil until the host has taken the connection
	// up and down are the earliest times at which the next call and the next update arrive.
	up, down time.Duration
	heardAt  time.Duration // when the gateway last got an update
	hungUp   bool          // by the gateway
}

// carry has something arrive after all that was sent before it in one direction.
func (s *stream) carry(direction *time.Duration, arrive func()) {
	w := s.w
	*direction = max(*direction, w.now+w.delayBetween(s.gateway.region, s.host.region)+w.upTo(w.jitter/4))
	w.after(*direction-w.now, arrive)
}

func (s *stream) toGateway(arrive func()) {
	s.carry(&s.down, func() {
		if !s.hungUp {
			arrive()
		}
	})
}

// dial attaches a gateway to a node, as host.Host.Attach does.
func (w *world) dial(g *gateway, n *node) *stream {
	s := &stream{w: w, gateway: g, host: n, heardAt: w.now}
	s.carry(&s.up, func() {
		if at, _ := (atNode{w, n}).open(); at == nil {
			s.refuse()
			return
		}
		d := w.drivers[n]
		if i := slices.IndexFunc(d.hosted, func(h *hostEnd) bool { return h.gateway.front.name == g.front.name }); i >= 0 {
			d.hosted[i].close()
		}
		h := &hostEnd{stream: s, driver: d}
		h.outbox = proxy.NewOutbox(n.process.board, func() { d.after(0, h.sendUpdate) })
		h.proxy = proxy.New(h, n.process.lender, h.outbox)
		s.end, d.hosted = h, append(slices.Clip(d.hosted), h)
	})
	return s
}

// refuse lets the gateway find out that the stream has ended.
func (s *stream) refuse() { s.toGateway(func() { s.gateway.lose(s) }) }

// send is the gateway's way to make a call.
func (s *stream) send(call *pb.Call) {
	s.carry(&s.up, func() {
		if h := s.end; h != nil && !h.closed() {
			err := h.proxy.Take(call)
			require(err == nil, "%v ends the connection of %v: %v", s.host, s.gateway, err)
		}
	})
}

// hangUp ends the stream at the gateway. The host may find out before the last calls arrive, or long after.
func (s *stream) hangUp() {
	s.hungUp = true
	closeEnd := func() {
		if s.end != nil {
			s.end.close()
		}
	}
	if s.w.chance(0.3) {
		s.w.after(s.w.upTo(max(s.up-s.w.now, 0)), closeEnd)
	}
	s.up += s.w.upTo(2 * time.Second >> s.w.rng.IntN(12))
	s.carry(&s.up, closeEnd)
}

// A hostEnd is a stream at its host. It does for package proxy what package host does in a server, and is its proxy.Node.
type hostEnd struct {
	*stream
	driver   *driver
	outbox   *proxy.Outbox
	proxy    *proxy.Proxy
	statusAt time.Duration // when the next status is due
}

func (h *hostEnd) closed() bool {
	return h.driver.process.ended || !slices.Contains(h.driver.hosted, h)
}

func (h *hostEnd) close() {
	if !h.closed() {
		h.driver.hosted = slices.DeleteFunc(slices.Clone(h.driver.hosted), func(other *hostEnd) bool { return other == h })
		h.proxy.Close()
		h.refuse()
	}
}

func (h *hostEnd) sendUpdate() {
	w := h.w
	if h.closed() || w.now < h.driver.pausedUntil {
		return
	}
	withStatus := w.now >= h.statusAt
	if withStatus {
		h.statusAt = w.now + gatewayTick
	}
	update, err := h.outbox.Next(withStatus)
	if err != nil {
		h.close()
	} else if shown := h.host.view; update != nil {
		h.toGateway(func() { h.gateway.receive(h.stream, update, shown) })
	}
}

func (h *hostEnd) Hold(t record.Ticket)    { h.w.input(h.host, func(m loop.Machine) { m.Open(t) }) }
func (h *hostEnd) Release(t record.Ticket) { atNode{h.w, h.host}.release(t) }
func (h *hostEnd) Cancel(t record.Ticket)  { atNode{h.w, h.host}.cancel(t) }

// Submit makes sure that a gateway's request reaches one host only, once, and under the id that the gateway gave out.
func (h *hostEnd) Submit(req *record.Request, result func(record.Result)) error {
	r := h.w.requests[req.Notes[0]]
	require(r.node == nil, "sent twice: %s reaches %v, and had reached %v", r.name, h.host, r.node)
	require(r.txn() == h.host.txnID(req.Ticket), "wrong name: %s reaches %v, which did not lend its ticket", r.name, h.host)
	h.w.input(h.host, h.w.submission(h.host, r, req, result))
	return nil
}

func (h *hostEnd) Start(step proxy.Step, done func(record.Verdict, error)) (abandon func()) {
	w, n, abandoned := h.w, h.host, false
	if step.Pause > 0 {
		w.reach(resolvedAgain)
	}
	h.driver.after(step.Pause, func() {
		withVerdict := func(v record.Verdict) { done(v, nil) }
		without := func() { done(record.VerdictPending, nil) }
		switch {
		case abandoned:
			done(record.VerdictPending, context.Canceled)
		case step.Action == proxy.Ask:
			w.input(n, w.harmlessInquiry(n, step.Name, withVerdict))
		case step.Action == proxy.Inquire:
			w.input(n, w.inquiry(n, step.Name, withVerdict))
		case step.Action == proxy.Publish:
			w.input(n, w.publication(n, step.Effects, without))
		default:
			w.input(n, w.barrier(n, step.Spaces, without))
		}
	})
	return func() { abandoned = true }
}

// The faults of gateways and their hosts.

// stallStream holds up what a gateway sends, or what it gets, or both.
func (w *world) stallStream(g *gateway) {
	s := g.current
	if s == nil {
		return
	}
	until, how := w.now+w.upTo(5*time.Second>>w.rng.IntN(3)), 1+w.rng.IntN(3)
	if how&1 != 0 {
		s.up = max(s.up, until)
	}
	if how&2 != 0 {
		s.down = max(s.down, until)
	}
}

// breakStream ends a gateway's stream, while its host lives on.
func (w *world) breakStream(g *gateway) {
	if g.current != nil {
		g.lose(g.current)
	}
}

func (w *world) killHost(g *gateway) {
	if g.current != nil {
		w.crashOne(g.current.host)
	}
}

func (w *world) killGateway(g *gateway) {
	if w.chance(0.3) {
		g.stop()
		w.startGateway(slices.Index(w.gateways, g))
	}
}

// ambushHost may strike a host that is about to get a request, at the worst moments: it cuts the host off from
// the other nodes while the request is under way, and then kills it or has its gateway leave it.
func (w *world) ambushHost(s *stream) {
	if w.now >= w.calmAt || !w.chance(w.hostAmbushes) {
		return
	}
	cutAt := w.upTo(2 * w.scale)
	w.inStorm(cutAt, func() {
		for _, other := range w.nodes {
			w.cutLink(s.host, other, 8*time.Second)
		}
	})
	w.inStorm(cutAt+w.upTo(2*w.scale), func() {
		if w.chance(0.5) {
			w.crashOne(s.host)
		} else if !s.hungUp {
			s.gateway.lose(s)
		}
	})
}
