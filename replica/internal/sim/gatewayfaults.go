package sim

import "time"

// gatewayFaults makes things go wrong with the gateways, their streams and their hosts.
type gatewayFaults struct {
	agenda   *agenda
	dice     dice
	storm    *storm
	cluster  *cluster
	network  *network
	gateways *gateways
	faults   *faults

	hostAmbushes float64 // the chance that a gateway's request brings a fault on its host
}

func (f *gatewayFaults) plan(length time.Duration) {
	if len(f.gateways.all) == 0 {
		return
	}
	f.hostAmbushes = f.dice.some(0.4)
	for _, fault := range []func(*gateway){f.stallStream, f.breakStream, f.killHost, f.killGateway} {
		for range int(f.dice.some(4)) {
			f.storm.during(f.dice.upTo(length), func() { fault(f.gateways.pick()) })
		}
	}
}

// stallStream holds up what a gateway sends, or what it gets, or both.
func (f *gatewayFaults) stallStream(g *gateway) {
	s := g.current
	if s == nil {
		return
	}
	until, how := f.agenda.now+f.dice.upTo(5*time.Second>>f.dice.IntN(3)), 1+f.dice.IntN(3)
	if how&1 != 0 {
		s.up = max(s.up, until)
	}
	if how&2 != 0 {
		s.down = max(s.down, until)
	}
}

// breakStream ends a gateway's stream, while its host lives on.
func (f *gatewayFaults) breakStream(g *gateway) {
	if g.current != nil {
		g.lose(g.current)
	}
}

func (f *gatewayFaults) killHost(g *gateway) {
	if g.current != nil {
		f.faults.crashOne(g.current.host)
	}
}

func (f *gatewayFaults) killGateway(g *gateway) {
	if f.dice.chance(0.3) {
		f.gateways.replace(g)
	}
}

// ambushHost may strike a host that is about to get a request, at the worst moments: it cuts the host off from
// the other nodes while the request is under way, and then kills it or has its gateway leave it.
func (f *gatewayFaults) ambushHost(s *stream) {
	if !f.storm.raging() || !f.dice.chance(f.hostAmbushes) {
		return
	}
	cutAt := f.dice.upTo(2 * f.network.scale)
	f.storm.during(cutAt, func() {
		for _, other := range f.cluster.nodes {
			f.faults.cutLink(s.host, other, 8*time.Second)
		}
	})
	f.storm.during(cutAt+f.dice.upTo(2*f.network.scale), func() {
		if f.dice.chance(0.5) {
			f.faults.crashOne(s.host)
		} else if !s.hungUp {
			s.gateway.lose(s)
		}
	})
}
