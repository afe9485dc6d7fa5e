package sim

import (
	"fmt"
	"time"
)

// A world is a cluster on a random network, with random clients and faults. It joins the parts and takes them
// through the phases of a run. It has no state but theirs, and none of them knows of it.
type world struct {
	agenda        *agenda
	dice          dice
	storm         *storm
	cluster       *cluster
	network       *network
	drivers       *drivers
	gateways      *gateways
	sites         *sites
	records       *records
	clients       *clients
	workload      *workload
	readers       *readers
	operator      *operator
	faults        *faults
	gatewayFaults *gatewayFaults
}

// newWorld makes the parts around a cluster that has not started, each from those before it.
func newWorld(d dice, c *cluster, bulk *bulkStreams) *world {
	a := &agenda{timeline: c.time}
	w := &world{agenda: a, dice: d, cluster: c, storm: &storm{agenda: a, dice: d}}
	syncTime := d.upTo(time.Millisecond << d.IntN(6))
	w.network = newNetwork(a, d, bulk)
	pins := &pinner{agenda: a, cluster: c, network: w.network}
	w.drivers = &drivers{agenda: a, dice: d, cluster: c, pinner: pins, syncTime: syncTime, latest: map[*node]*driver{}}
	links := &streams{agenda: a, dice: d, cluster: c, network: w.network, drivers: w.drivers}
	w.gateways = &gateways{agenda: a, dice: d, storm: w.storm, cluster: c, streams: links, pinner: pins}
	w.sites = &sites{dice: d, cluster: c, drivers: w.drivers, gateways: w.gateways}
	w.records = newRecords(d)
	w.clients = &clients{agenda: a, dice: d, storm: w.storm, history: c.history, records: w.records}
	w.workload = &workload{agenda: a, dice: d, cluster: c, records: w.records, sites: w.sites, clients: w.clients}
	w.readers = &readers{agenda: a, dice: d, storm: w.storm, cluster: c, network: w.network, drivers: w.drivers, sites: w.sites}
	w.operator = &operator{agenda: a, dice: d, storm: w.storm, cluster: c, drivers: w.drivers}
	w.faults = &faults{
		agenda: a, dice: d, storm: w.storm, cluster: c, network: w.network, drivers: w.drivers, operator: w.operator,
		spoken: map[*node]uint64{},
	}
	w.gatewayFaults = &gatewayFaults{agenda: a, dice: d, storm: w.storm, cluster: c, network: w.network, gateways: w.gateways, faults: w.faults}

	// A part reaches one that was made after it only through these functions.
	restart := w.drivers.restart
	c.faulted = func(n *node, _ error) { a.after(0, func() { restart(n) }) }
	c.transmit = w.network.send
	w.network.deliver = w.drivers.input
	w.drivers.ticked = w.operator.tend
	w.gateways.submitting = w.gatewayFaults.ambushHost
	return w
}

// settled reports whether the nodes that are up and the gateways agree, and have nothing left to do.
func (w *world) settled() bool { return w.cluster.settled() && w.gateways.settled() }

// until runs the world until done. It is promise 7: with a majority up, that must not take long.
func (w *world) until(what string, done func() bool) {
	const patience = time.Minute
	for deadline := w.agenda.now + patience; !done(); w.agenda.runFor(50 * time.Millisecond) {
		if w.agenda.now > deadline {
			require(false, "no progress: still waiting for %s%s", what, w.describe())
		}
	}
}

// describe returns the layout and the state of each node and gateway, for a run that is stuck.
func (w *world) describe() string {
	states := fmt.Sprintf("\nlayout %d, %v:", w.cluster.layout.Version, w.cluster.layout.Phase)
	for _, m := range w.cluster.layout.Members {
		states += fmt.Sprintf(" %s in %s (%x, then %x)", m.Name, m.Region, m.Votes, m.Follows)
	}
	for _, n := range w.cluster.nodes {
		if n.machine != nil {
			s := n.machine.Status()
			states += fmt.Sprintf("\n%v: layout %d, live %t, kept %x, standing %d, copying %t, held %d, slots %d, tickets %d, parked %d, log %d, applied %v",
				s.ID, s.Layout.Version, s.Self().Live, s.Self().Kept, s.Standing, s.Copying, s.Pending, s.Slots, s.Tickets, s.Parked, s.LogBytes, s.Self().Applied)
		}
	}
	for _, g := range w.gateways.all {
		states += fmt.Sprintf("\n%v: has a host %t, outstanding %d", g, g.current != nil, g.outstanding)
	}
	return states
}
