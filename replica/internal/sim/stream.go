package sim

import (
	"slices"
	"time"

	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/proxy"
)

// streams connects gateways to their hosts.
type streams struct {
	agenda  *agenda
	dice    dice
	cluster *cluster
	network *network
	drivers *drivers
}

// dial attaches a gateway to a node, as host.Host.Attach does.
func (ss *streams) dial(g *gateway, host string) *stream {
	n := ss.cluster.named(host)
	s := &stream{agenda: ss.agenda, dice: ss.dice, network: ss.network, gateway: g, host: n, heardAt: ss.agenda.now}
	s.carry(&s.up, func() {
		if at, _ := ss.drivers.site(n).open(); at == nil {
			s.refuse()
			return
		}
		d := ss.drivers.latest[n]
		if i := slices.IndexFunc(d.hosted, func(h *hostEnd) bool { return h.gateway.name == g.name }); i >= 0 {
			d.hosted[i].close()
		}
		h := &hostEnd{stream: s, cluster: ss.cluster, site: ss.drivers.site(n), driver: d}
		h.outbox = proxy.NewOutbox(n.process.board, func() { d.after(0, h.sendUpdate) })
		h.proxy = proxy.New(h, n.process.lender, h.outbox)
		s.end, d.hosted = h, append(slices.Clip(d.hosted), h)
	})
	return s
}

// A stream is one connection from a gateway to a host. It keeps the order of what it carries, and loses nothing until it ends.
type stream struct {
	agenda  *agenda
	dice    dice
	network *network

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
	*direction = max(*direction, s.agenda.now+s.network.delayBetween(s.gateway.region, s.host.region)+s.dice.upTo(s.network.jitter/4))
	s.agenda.after(*direction-s.agenda.now, arrive)
}

func (s *stream) toGateway(arrive func()) {
	s.carry(&s.down, func() {
		if !s.hungUp {
			arrive()
		}
	})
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
	if s.dice.chance(0.3) {
		s.agenda.after(s.dice.upTo(max(s.up-s.agenda.now, 0)), closeEnd)
	}
	s.up += s.dice.upTo(2 * time.Second >> s.dice.IntN(12))
	s.carry(&s.up, closeEnd)
}
