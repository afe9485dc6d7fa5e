package sim

import (
	"encoding/binary"
	"slices"
	"time"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
)

type link struct{ from, to *node }

// network is the links between the nodes.
type network struct {
	trips map[[2]int]time.Duration // one way, between two regions
	scale time.Duration
	cut   map[link]bool
	// The chance that an envelope is lost, is sent twice, and is held up for seconds.
	loss, repeats, stragglers float64
	jitter                    time.Duration
	bulk                      bulkStreams
	hostAmbushes              float64          // the chance that a gateway's request brings a fault on its host
	spoken                    map[*node]uint64 // the last entry of its log that each node has sent
}

// localDelay is that of a link within a region.
const localDelay = 250 * time.Microsecond

func (w *world) lay() {
	w.network = network{scale: 10 * time.Millisecond << w.rng.IntN(4), trips: map[[2]int]time.Duration{}, cut: map[link]bool{}, spoken: map[*node]uint64{}}
	w.bulk = newBulkStreams(0)
}

func (w *world) delay(from, to *node) time.Duration { return w.delayBetween(from.region, to.region) }

// delayBetween returns the time that it takes to get from one region to another.
func (w *world) delayBetween(from, to int) time.Duration {
	pair := [2]int{min(from, to), max(from, to)}
	if from == to {
		return localDelay
	} else if w.trips[pair] == 0 {
		w.trips[pair] = time.Millisecond + w.upTo(w.scale)
	}
	return w.trips[pair]
}

func (w *world) send(from, to *node, e *message.Envelope) {
	envelope := codec.MarshalEnvelope(e)
	w.digest.Write(binary.AppendVarint(envelope[:len(envelope):len(envelope)], int64(w.now)))
	if w.cut[link{from, to}] {
		return
	}
	wait, queued := w.waitToLeave(link{from, to}, e)
	for again := queued; again; again = w.chance(w.repeats) {
		delay := wait + w.delay(from, to) + w.upTo(w.jitter)
		if w.chance(w.stragglers) {
			delay += w.upTo(8 * time.Second)
		}
		if !w.chance(w.loss) {
			w.after(delay, func() { w.input(to, receive(from, envelope)) })
		}
	}
}

// some returns a rate of up to most, or in half of all runs none. Faults that are always on mask each other.
func (w *world) some(most float64) float64 { return float64(w.rng.IntN(2)) * w.rng.Float64() * most }

// storm runs the clients under this run's own mix of faults.
func (w *world) storm(length time.Duration, home string) {
	w.loss, w.repeats, w.stragglers = w.some(0.4), w.some(0.2), w.some(0.1)
	w.jitter = time.Duration(w.some(float64(200 * time.Millisecond)))
	end := w.now + length
	for _, fault := range []func(*node){w.crashOne, w.crashOne, w.cutLinks, w.isolate, w.pause, w.jumpClock, w.cutPower, w.loseDisk, w.slip, w.rollBack} {
		for range int(w.some(5)) {
			w.inStorm(w.upTo(length), func() { fault(w.anyNode()) })
		}
	}
	w.planBulk(length)
	w.planGatewayFaults(length)
	w.planReshapes(length)
	w.calmAt, w.speaking = end, w.ambush(w.some(0.5), w.some(0.2))
	w.load(length)
	w.planReads(length)
	w.steadyClocks = home != "" && w.chance(0.8)
	if w.steadyClocks {
		w.readAtHome(home)
	}
	w.runFor(length)
	w.loss, w.repeats, w.stragglers, w.cut = 0, 0, 0, map[link]bool{}
	w.bulk.slowness = 0
	w.jitter, w.speaking = w.jitter/10, nil
}

func (w *world) planGatewayFaults(length time.Duration) {
	if len(w.gateways) == 0 {
		return
	}
	w.hostAmbushes = w.some(0.4)
	for _, fault := range []func(*gateway){w.stallStream, w.breakStream, w.killHost, w.killGateway} {
		for range int(w.some(4)) {
			w.inStorm(w.upTo(length), func() { fault(w.anyGateway()) })
		}
	}
}

// inStorm runs a fault after a while, unless the storm has ended by then.
func (w *world) inStorm(delay time.Duration, fault func()) {
	w.after(delay, func() {
		if w.now < w.calmAt {
			fault()
		}
	})
}

// ambush strikes nodes at their worst moments, which faults at random times seldom hit: when one
// alone knows of a commit, and when one is a master in the middle of a recovery.
func (w *world) ambush(atCommit, inRecovery float64) func(*node, string, *message.Envelope) {
	left := 1 + w.rng.IntN(3)
	return func(n *node, _ string, e *message.Envelope) {
		rate := 0.0
		for _, msg := range e.Messages {
			switch msg := msg.(type) {
			case message.Learned:
				if msg.Committed && msg.Position.Seq > w.spoken[n] {
					rate = atCommit
				}
				w.spoken[n] = msg.Position.Seq
			case message.Phase2a:
				if msg.Ballot.Round > 0 {
					rate = max(rate, inRecovery)
				}
			}
		}
		if left == 0 || !w.chance(rate) {
			return
		}
		left--
		for _, other := range w.nodes {
			w.cut[link{n, other}] = true
		}
		w.after(0, func() {
			for _, other := range w.nodes {
				if other != n && w.now < w.calmAt && w.chance(0.3) {
					w.kill(other)
					w.restart(other)
				}
			}
		})
	}
}

// later undoes a fault, unless the storm ends first.
func (w *world) later(most time.Duration, undo func()) {
	if d := w.upTo(most >> w.rng.IntN(6)); w.now+d < w.calmAt {
		w.after(d, undo)
	}
}

func (w *world) kill(n *node) {
	if n.machine == nil {
		return
	}
	w.crash(n, w.rng.IntN(len(n.process.unsynced)+1))
	for _, other := range w.nodes {
		if other != n && w.chance(0.5) {
			w.input(other, func(m loop.Machine) { m.Disconnected(n.Name) })
		}
	}
	for _, h := range w.drivers[n].hosted {
		if w.chance(0.7) {
			h.refuse()
		}
	}
}

func (w *world) crashOne(n *node) {
	w.kill(n)
	if w.chance(0.3) {
		n.skew -= w.upTo(time.Minute) // the clock was set back meanwhile
	}
	w.later(4*time.Second, func() { w.restart(n) })
}

func (w *world) cutPower(*node) {
	if w.chance(0.5) {
		for _, n := range w.nodes {
			w.kill(n)
			w.later(time.Second, func() { w.restart(n) })
		}
	}
}

// loseDisk wipes a node, if that leaves a majority of the regions with all their disks.
func (w *world) loseDisk(n *node) {
	if w.chance(0.5) && n.member() && w.bearable(w.fewestRegions(), n) && !w.anyOutdated() {
		w.kill(n)
		w.wipe(n)
		w.later(time.Second, func() { w.restart(n) })
	}
}

func (w *world) anyOutdated() bool {
	return slices.ContainsFunc(w.nodes, func(n *node) bool { return n.outdated })
}

// slip starts a node on an empty disk for a while, as when a volume fails to mount, and then on its own again.
func (w *world) slip(n *node) {
	if w.chance(0.7) || w.reshapes || !n.member() || w.anyOutdated() || !w.bearable(w.fewestRegions(), n) {
		return
	}
	w.kill(n)
	own := n.durable
	w.wipe(n)
	w.restart(n)
	wipes := w.wipes
	w.later(2*time.Second, func() {
		if w.wipes != wipes || w.anyOutdated() || !w.bearable(w.fewestRegions(), n) {
			return
		}
		if replaced := state.LoadIdentity(n.durable); replaced != nil && replaced.Standing == state.Voting {
			w.kill(n)
			w.putBack(n, own)
			w.restart(n)
		}
	})
}

// rollBack puts a node back on a copy of its disk, once all the others have seen it vote since. Before that, no node can know.
func (w *world) rollBack(n *node) {
	if w.chance(0.5) || w.reshapes || !n.member() {
		return
	}
	earlier, wipes := n.durable, w.wipes
	w.later(4*time.Second, func() {
		if w.wipes != wipes || w.anyOutdated() || !w.bearable(w.fewestRegions(), n) {
			return
		}
		id, then := state.LoadIdentity(earlier), state.OpenLineage(earlier.reopen(), 0).Stamp()
		for _, other := range w.nodes {
			if other != n && state.OpenLineage(other.durable.reopen(), 0).Heard(id.Roster[id.Seat]).Step <= then.Step {
				return
			}
		}
		w.kill(n)
		w.putBack(n, earlier)
		w.restart(n)
	})
}

// bearable reports whether a cluster of that many regions can do without the disks that are lost, and those of further nodes.
func (w *world) bearable(regions int, further ...*node) bool {
	broken := map[string]bool{}
	for _, n := range w.nodes {
		if n.lost && !w.removed(n) || slices.Contains(further, n) {
			broken[n.Region] = true
		}
	}
	return 2*len(broken) < regions || regions == 2 && len(broken) == 1 && !w.reshapes // the other region has all that was chosen
}

func (w *world) cutLink(from, to *node, most time.Duration) {
	w.cut[link{from, to}] = true
	w.later(most, func() { w.cut[link{from, to}] = false })
}

func (w *world) cutLinks(*node) {
	for range 1 + w.rng.IntN(2*len(w.nodes)) {
		w.cutLink(w.anyNode(), w.anyNode(), 8*time.Second)
	}
}

// isolate makes a node deaf, mute or both.
func (w *world) isolate(n *node) {
	how := 1 + w.rng.IntN(3)
	for _, other := range w.nodes {
		if how&1 != 0 {
			w.cutLink(n, other, 16*time.Second)
		}
		if how&2 != 0 {
			w.cutLink(other, n, 16*time.Second)
		}
	}
}

func (w *world) pause(n *node) {
	if n.machine != nil {
		w.drivers[n].pausedUntil = w.now + w.upTo(2*time.Second)
	}
}

func (w *world) jumpClock(n *node) {
	if !w.steadyClocks {
		n.skew += w.upTo(10 * time.Minute >> w.rng.IntN(12))
	}
}

// healMajority leaves any bare majority of each shard running, in half of all runs. It must finish all that it holds, and go on.
func (w *world) healMajority() {
	prober := w.stayer()
	if w.chance(0.5) || !prober.member() {
		return
	}
	down := map[*node]bool{}
	for _, i := range w.rng.Perm(len(w.nodes)) {
		n := w.nodes[i]
		down[n] = n != prober && w.quorate(func(other *node) bool { return other != n && !down[other] && other.member() })
	}
	for _, n := range w.nodes {
		if down[n] {
			w.kill(n)
		} else {
			w.restart(n)
		}
	}
	w.until("a bare majority to settle", w.settled)
	w.checkDurable()
	w.checkReadsGoOn(atNode{w, prober})
	w.probe(prober)
	w.executePendingWebhooks(prober)
}

func (w *world) healAll() {
	for _, n := range w.nodes {
		w.restart(n)
	}
	if w.chance(0.5) {
		w.speaking = w.restartDonor
	}
	w.until("all nodes to settle", func() bool {
		for _, n := range w.present() {
			w.restart(n) // its name may have been added again
		}
		return w.settled() && w.layout.Phase == layout.Steady
	})
	w.speaking = nil
	w.checkDurable()
}

// restartDonor crashes the first node that is in the middle of serving a bulk copy.
func (w *world) restartDonor(n *node, _ string, e *message.Envelope) {
	for _, msg := range e.Messages {
		if chunk, ok := msg.(message.CopyChunk); ok && len(chunk.Next) > 0 {
			w.speaking = nil
			w.after(0, func() {
				w.kill(n)
				w.restart(n)
			})
		}
	}
}
