package sim

import (
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
)

// drivers starts and kills the nodes of a seeded run, and has a driver for each.
type drivers struct {
	agenda  *agenda
	dice    dice
	cluster *cluster
	pinner  *pinner
	// ticked is told of each tick of a node that is up.
	ticked func(*node)

	syncTime time.Duration     // the most that a sync takes
	latest   map[*node]*driver // that of each node's latest process
}

// input queues work for a node, unless it is down.
func (ds *drivers) input(n *node, input loop.Input) {
	if n.machine != nil {
		ds.latest[n].input(input)
	}
}

// restart starts a node, unless it is up or has been removed.
func (ds *drivers) restart(n *node) {
	if n.machine != nil || ds.cluster.removed(n) {
		return
	}
	n.file = n.fileUnder(ds.cluster.layout)
	ds.cluster.start(n)
	d := &driver{agenda: ds.agenda, dice: ds.dice, cluster: ds.cluster, syncTime: ds.syncTime, node: n, process: n.process}
	ds.latest[n] = d
	if n.machine == nil {
		return
	}
	d.beginSync(true)
	var everyTick, everyPinRound func()
	everyTick = func() {
		ds.input(n, tick)
		d.after(2*protocol.TickEvery, everyTick)
		ds.ticked(n)
	}
	everyPinRound = func() {
		d.process.archive.Trim(ds.agenda.clock())
		ds.pinner.keepPins(d.process.front)
		d.after(limits.PinEvery, everyPinRound)
	}
	everyPinRound()
	everyTick()
}

// kill crashes a node, if it is up. Some of its peers and gateways notice at once.
func (ds *drivers) kill(n *node) {
	if n.machine == nil {
		return
	}
	ds.cluster.crash(n, ds.dice.IntN(len(n.process.unsynced)+1))
	for _, other := range ds.cluster.nodes {
		if other != n && ds.dice.chance(0.5) {
			ds.input(other, func(m loop.Machine) { m.Disconnected(n.Name) })
		}
	}
	for _, h := range ds.latest[n].hosted {
		if ds.dice.chance(0.7) {
			h.refuse()
		}
	}
}

// pause keeps a node from running for a while.
func (ds *drivers) pause(n *node) {
	if n.machine != nil {
		ds.latest[n].pausedUntil = ds.agenda.now + ds.dice.upTo(2*time.Second)
	}
}

// site returns a node as a place for clients to connect.
func (ds *drivers) site(n *node) atNode { return atNode{ds.cluster, ds, n} }
