package sim

import (
	"fmt"
	"runtime/debug"
	"time"

	"mdcc/replica/internal/protocol"
)

// A Report is what a run reached.
type Report struct {
	Events protocol.Events
	// Digest covers every envelope and when it was sent. A seed always gives the same one.
	Digest   uint64
	Branches map[Branch]bool
}

// One seed in movingEvery has several nodes a region, and mostly short logs and changes of the members, so that shards move.
const movingEvery = 6

// One run in gatewaysEvery has gateways.
const gatewaysEvery = 4

// Run plays the schedule of a seed: faults under load, then a majority alone, then everyone.
func Run(seed uint64) (report Report, err error) {
	d := newDice(seed, 0)
	tuning, moving := protocol.DefaultTuning, seed%movingEvery == 0
	if d.IntN(2) == 0 || moving && d.IntN(2) == 0 {
		tuning = protocol.Tuning{
			LogBytes: 400 << d.IntN(3), ChunkBytes: 1000 << d.IntN(3), BallotsPerGate: 1 + d.IntN(4), SweepEvery: time.Second,
			VerdictSweeps: 1 + d.Uint64N(4), CacheBytes: int(seed % 4 * 2000),
		}
	}
	c := newCluster(anyShape(d, moving), tuning)
	bulk := newBulkStreams(seed, c.reached)
	bulk.choose(&c.tuning, c.nodes)
	w := newWorld(d, c, bulk)
	w.operator.reshapes = moving && d.IntN(4) > 0 || d.IntN(16) == 0
	if d.IntN(gatewaysEvery) == 0 {
		w.gateways.reserve(1 + d.IntN(2))
	}
	defer func() {
		switch p := recover().(type) {
		case nil:
		case violation:
			err = fmt.Errorf("seed %d, %d nodes, at %v: %w", seed, len(w.cluster.nodes), w.agenda.now, p)
		default:
			err = fmt.Errorf("seed %d at %v: panic: %v\n%s", seed, w.agenda.now, p, debug.Stack())
		}
	}()
	w.play()
	return Report{w.cluster.events, w.network.digest.Sum64(), w.cluster.reached}, nil
}

// play takes the world through the phases of a run.
func (w *world) play() {
	w.boot()
	placement := w.stock()
	w.checkLatency(placement)
	w.checkReadsStayHome()
	w.weather(time.Duration(1+w.dice.IntN(5))*time.Second>>w.dice.IntN(3), placement.Home)
	w.healMajority()
	w.healAll()
	w.checkReadsGoOn(w.sites.pick())
	w.checkGatewaysCommit()
	var old *reader
	if w.cluster.scattered() && !w.operator.reshapes && w.dice.IntN(8) == 0 {
		old = w.readers.open(w.sites.pick())
	}
	w.sellOut()
	if old != nil {
		w.checkLongRead(old)
	}
	w.executePendingWebhooks(w.operator.stayer())
	if w.dice.IntN(4) == 0 {
		w.awaitCollection()
	}
	for _, n := range w.cluster.nodes {
		w.drivers.kill(n)
	}
}

// anyShape returns how many nodes each region has: one, in most runs.
func anyShape(d dice, moving bool) []int {
	regions, most := []int{1, 3, 3, 2, 5, 5, 5, 5, 5, 5, 4, 7}[d.IntN(12)], 1
	if moving || d.IntN(16) == 0 {
		regions, most = []int{1, 3, 3, 3, 2, 5}[d.IntN(6)], 2+d.IntN(2)
	}
	shape := make([]int, regions)
	for i := range shape {
		shape[i] = min(most, 1+d.IntN(most+1))
	}
	return shape
}
