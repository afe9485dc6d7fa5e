package sim

import (
	"container/heap"
	"fmt"
	"hash"
	"hash/fnv"
	"math/rand/v2"
	"runtime/debug"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
)

// A Report is what a run reached.
type Report struct {
	Events protocol.Events
	// Digest covers every envelope and when it was sent. A seed always gives the same one.
	Digest   uint64
	Branches map[Branch]bool
}

// A world is a cluster on a random network, with random clients and faults.
type world struct {
	*cluster
	rng     *rand.Rand
	agenda  agenda
	digest  hash.Hash64
	drivers map[*node]*driver
	network
	workload
	operator
	// syncTime is the most that a sync takes.
	syncTime time.Duration
	// steadyClocks is set in runs that read under leases, which trust the rates of clocks.
	steadyClocks bool
}

// One seed in movingEvery has several nodes a region, and mostly short logs and changes of the members, so that shards move.
const movingEvery = 6

// One run in gatewaysEvery has gateways.
const gatewaysEvery = 4

// Run plays the schedule of a seed: faults under load, then a majority alone, then everyone.
func Run(seed uint64) (report Report, err error) {
	rng := rand.New(rand.NewPCG(seed, 0))
	tuning, moving := protocol.DefaultTuning, seed%movingEvery == 0
	if rng.IntN(2) == 0 || moving && rng.IntN(2) == 0 {
		tuning = protocol.Tuning{
			LogBytes: 400 << rng.IntN(3), ChunkBytes: 1000 << rng.IntN(3), BallotsPerGate: 1 + rng.IntN(4), SweepEvery: time.Second,
			VerdictSweeps: 1 + rng.Uint64N(4), CacheBytes: int(seed % 4 * 2000),
		}
	}
	w := newWorld(rng, anyShape(rng, moving), tuning)
	w.chooseBulk(seed)
	w.reshapes = moving && rng.IntN(4) > 0 || rng.IntN(16) == 0
	if rng.IntN(gatewaysEvery) == 0 {
		w.gateways = make([]*gateway, 1+rng.IntN(2))
	}
	defer func() {
		switch p := recover().(type) {
		case nil:
		case violation:
			err = fmt.Errorf("seed %d, %d nodes, at %v: %w", seed, len(w.nodes), w.now, p)
		default:
			err = fmt.Errorf("seed %d at %v: panic: %v\n%s", seed, w.now, p, debug.Stack())
		}
	}()
	w.boot()
	placement := w.stock()
	w.checkLatency(placement)
	w.checkReadsStayHome()
	w.storm(time.Duration(1+rng.IntN(5))*time.Second>>rng.IntN(3), placement.Home)
	w.healMajority()
	w.healAll()
	w.checkReadsGoOn(w.anySite())
	w.checkGatewaysCommit()
	var old *reader
	if w.scattered() && !w.reshapes && rng.IntN(8) == 0 {
		old = w.newReader(w.anySite())
	}
	w.sellOut()
	if old != nil {
		w.checkLongRead(old)
	}
	w.executePendingWebhooks(w.stayer())
	if rng.IntN(4) == 0 {
		w.until("collection", func() bool {
			if len(w.questions) == 0 {
				w.dischargePendingWebhooks()
			}
			return w.collected()
		})
	}
	for _, n := range w.nodes {
		w.kill(n)
	}
	return Report{w.events, w.digest.Sum64(), w.reached}, nil
}

// anyShape returns how many nodes each region has: one, in most runs.
func anyShape(rng *rand.Rand, moving bool) []int {
	regions, most := []int{1, 3, 3, 2, 5, 5, 5, 5, 5, 5, 4, 7}[rng.IntN(12)], 1
	if moving || rng.IntN(16) == 0 {
		regions, most = []int{1, 3, 3, 3, 2, 5}[rng.IntN(6)], 2+rng.IntN(2)
	}
	shape := make([]int, regions)
	for i := range shape {
		shape[i] = min(most, 1+rng.IntN(most+1))
	}
	return shape
}

func newWorld(rng *rand.Rand, shape []int, tuning protocol.Tuning) *world {
	w := &world{cluster: newCluster(shape, tuning), rng: rng, digest: fnv.New64a(), drivers: map[*node]*driver{}}
	w.syncTime = w.upTo(time.Millisecond << rng.IntN(6))
	w.transmit = w.send
	w.faulted = func(n *node, _ error) { w.after(0, func() { w.restart(n) }) }
	w.lay()
	w.spread()
	return w
}

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.rng.Int64N(int64(d) + 1)) }
func (w *world) chance(p float64) bool              { return p > 0 && w.rng.Float64() < p }
func (w *world) anyNode() *node                     { return w.nodes[w.rng.IntN(len(w.nodes))] }

// boot starts the nodes in any order, and lets the cluster form.
func (w *world) boot() {
	for _, n := range w.nodes {
		w.after(w.upTo(100*time.Millisecond), func() { w.restart(n) })
	}
	w.until("formation", func() bool {
		for _, n := range w.nodes {
			if n.view == nil {
				return false
			}
			for _, p := range n.machine.Status().Peers {
				if !p.Live {
					return false
				}
			}
		}
		return true
	})
	for i := range w.gateways {
		w.startGateway(i)
	}
}

func (w *world) restart(n *node) {
	if n.machine != nil || w.removed(n) {
		return
	}
	n.file = w.fileFor(n)
	w.start(n)
	d := &driver{w: w, node: n, process: n.process}
	w.drivers[n] = d
	if n.machine == nil {
		return
	}
	d.beginSync(true)
	var everyTick, everyPinRound func()
	everyTick = func() {
		w.input(n, tick)
		d.after(2*protocol.TickEvery, everyTick)
		w.tend(n)
	}
	everyPinRound = func() {
		d.process.archive.Trim(w.clock())
		w.keepPins(d.process.front)
		d.after(limits.PinEvery, everyPinRound)
	}
	everyPinRound()
	everyTick()
}

// commit submits options at a site with nothing else going on, and returns how the last try ended.
func (w *world) commit(s site, options ...record.Option) record.Outcome {
	c := &client{site: s, tries: 8, plan: func(*view) []record.Option { return options }}
	w.begin(c)
	w.until("a commit", func() bool { return c.outcome != 0 })
	return c.outcome
}

// until runs the world until done. It is promise 7: with a majority up, that must not take long.
func (w *world) until(what string, done func() bool) {
	const patience = time.Minute
	for deadline := w.now + patience; !done(); w.runFor(50 * time.Millisecond) {
		if w.now > deadline {
			states := fmt.Sprintf("\nlayout %d, %v:", w.layout.Version, w.layout.Phase)
			for _, m := range w.layout.Members {
				states += fmt.Sprintf(" %s in %s (%x, then %x)", m.Name, m.Region, m.Votes, m.Follows)
			}
			for _, n := range w.nodes {
				if n.machine != nil {
					s := n.machine.Status()
					states += fmt.Sprintf("\n%v: layout %d, live %t, kept %x, standing %d, copying %t, held %d, slots %d, tickets %d, parked %d, log %d, applied %v",
						s.ID, s.Layout.Version, s.Self().Live, s.Self().Kept, s.Standing, s.Copying, s.Held, s.Slots, s.Tickets, s.Parked, s.LogBytes, s.Self().Applied)
				}
			}
			for _, g := range w.gateways {
				states += fmt.Sprintf("\n%v: has a host %t, outstanding %d", g, g.current != nil, g.outstanding)
			}
			require(false, "no progress: still waiting for %s%s", what, states)
		}
	}
}

// await calls then as soon as done, which it looks at now and then, or else after a while.
func (w *world) await(most time.Duration, done func() bool, then func()) {
	const every = 20 * time.Millisecond
	if most <= 0 || done() {
		then()
		return
	}
	w.after(every, func() { w.await(most-every, done, then) })
}

func (w *world) runFor(d time.Duration) {
	end := w.now + d
	for len(w.agenda.items) > 0 && w.agenda.items[0].at <= end {
		next := w.agenda.items[0]
		heap.Pop(&w.agenda)
		w.now = next.at
		next.do()
	}
	w.now = end
}

func (w *world) after(d time.Duration, do func()) {
	w.agenda.count++
	w.agenda.items = append(w.agenda.items, appointment{w.now + d, w.agenda.count, do})
	heap.Fix(&w.agenda, len(w.agenda.items)-1)
}

// An agenda is a heap of what will happen, by time and then by when it was planned.
type agenda struct {
	items []appointment
	count int
}

type appointment struct {
	at    time.Duration
	order int
	do    func()
}

func (a *agenda) Len() int      { return len(a.items) }
func (a *agenda) Swap(i, j int) { a.items[i], a.items[j] = a.items[j], a.items[i] }
func (a *agenda) Push(any)      { panic("appointments are added by after") }

func (a *agenda) Less(i, j int) bool {
	x, y := &a.items[i], &a.items[j]
	return x.at < y.at || (x.at == y.at && x.order < y.order)
}

func (a *agenda) Pop() any {
	a.items = a.items[:len(a.items)-1]
	return nil
}
