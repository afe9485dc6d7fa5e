package sim

import (
	"fmt"
	"slices"

	"mdcc/replica/internal/failover"
	"mdcc/replica/internal/layout"
)

// gateways starts and replaces the gateways of a run. Most runs have none.
type gateways struct {
	agenda  *agenda
	dice    dice
	storm   *storm
	cluster *cluster
	streams *streams
	pinner  *pinner
	// submitting is told of a stream that is about to carry a request.
	submitting func(*stream)

	all []*gateway // the latest run of each; nil until it has started
}

// reserve says how many gateways there will be. The nodes must know before they start, since they keep their past for gateways.
func (gs *gateways) reserve(count int) {
	gs.all = make([]*gateway, count)
	gs.cluster.hasGateways = true
}

func (gs *gateways) startAll() {
	for i := range gs.all {
		gs.start(i)
	}
}

// start starts the i-th gateway in some region, in place of any earlier run of it.
func (gs *gateways) start(i int) {
	beside := gs.cluster.named(gs.cluster.anyNode(gs.dice).Region)
	g := &gateway{
		front: newFront(fmt.Sprint("gateway ", i), beside.Region, beside.region), home: beside.Region,
		agenda: gs.agenda, dice: gs.dice, storm: gs.storm, history: gs.cluster.history, reached: gs.cluster.reached,
		streams: gs.streams, pinner: gs.pinner, submitting: gs.submitting,
	}
	g.core, g.chooser = failover.NewCoordinator(g.board.Waiters()), failover.NewChooser(g.home, gs.dice.Perm)
	founding, err := layout.Found(gs.cluster.layout.Nodes())
	require(err == nil, "%v", err)
	failover.PublishEmpty(g.board, g.snapshots, founding)
	g.board.Listen(g.hear)
	gs.all[i] = g
	g.tick()
}

// replace stops a gateway, and starts another run of it.
func (gs *gateways) replace(g *gateway) {
	g.stop()
	gs.start(slices.Index(gs.all, g))
}

func (gs *gateways) pick() *gateway { return gs.all[gs.dice.IntN(len(gs.all))] }

func (gs *gateways) settled() bool {
	return !slices.ContainsFunc(gs.all, func(g *gateway) bool { return !g.settled() })
}
