package sim

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
)

// faults makes things go wrong with the nodes, their disks and clocks, and the links between them.
type faults struct {
	agenda   *agenda
	dice     dice
	storm    *storm
	cluster  *cluster
	network  *network
	drivers  *drivers
	operator *operator

	spoken map[*node]uint64 // the last entry of its log that each node has sent
	// steadyClocks is set in runs that read under leases, which trust the rates of clocks.
	steadyClocks bool
}

// plan schedules this run's own mix of faults for a storm.
func (f *faults) plan(length time.Duration) {
	for _, fault := range []func(*node){f.crashOne, f.crashOne, f.cutLinks, f.isolate, f.drivers.pause, f.jumpClock, f.cutPower, f.loseDisk, f.slip, f.rollBack} {
		for range int(f.dice.some(5)) {
			f.storm.during(f.dice.upTo(length), func() { fault(f.cluster.anyNode(f.dice)) })
		}
	}
}

// ambush strikes nodes at their worst moments, which faults at random times seldom hit: when one
// alone knows of a commit, and when one is a master in the middle of a recovery.
func (f *faults) ambush(atCommit, inRecovery float64) func(*node, string, *message.Envelope) {
	left := 1 + f.dice.IntN(3)
	return func(n *node, _ string, e *message.Envelope) {
		rate := 0.0
		for _, msg := range e.Messages {
			switch msg := msg.(type) {
			case message.Learned:
				if msg.Committed && msg.Position.Seq > f.spoken[n] {
					rate = atCommit
				}
				f.spoken[n] = msg.Position.Seq
			case message.Phase2a:
				if msg.Ballot.Round > 0 {
					rate = max(rate, inRecovery)
				}
			}
		}
		if left == 0 || !f.dice.chance(rate) {
			return
		}
		left--
		for _, other := range f.cluster.nodes {
			f.network.setCut(n, other, true)
		}
		f.agenda.after(0, func() {
			for _, other := range f.cluster.nodes {
				if other != n && f.storm.raging() && f.dice.chance(0.3) {
					f.drivers.kill(other)
					f.drivers.restart(other)
				}
			}
		})
	}
}

func (f *faults) crashOne(n *node) {
	f.drivers.kill(n)
	if f.dice.chance(0.3) {
		n.skew -= f.dice.upTo(time.Minute) // the clock was set back meanwhile
	}
	f.storm.later(4*time.Second, func() { f.drivers.restart(n) })
}

func (f *faults) cutPower(*node) {
	if f.dice.chance(0.5) {
		for _, n := range f.cluster.nodes {
			f.drivers.kill(n)
			f.storm.later(time.Second, func() { f.drivers.restart(n) })
		}
	}
}

// loseDisk wipes a node, if that leaves a majority of the regions with all their disks.
func (f *faults) loseDisk(n *node) {
	if f.dice.chance(0.5) && n.member() && f.operator.canLose(n) && !f.anyOutdated() {
		f.drivers.kill(n)
		f.cluster.wipe(n)
		f.storm.later(time.Second, func() { f.drivers.restart(n) })
	}
}

func (f *faults) anyOutdated() bool {
	return slices.ContainsFunc(f.cluster.nodes, func(n *node) bool { return n.outdated })
}

// slip starts a node on an empty disk for a while, as when a volume fails to mount, and then on its own again.
func (f *faults) slip(n *node) {
	if f.dice.chance(0.7) || f.operator.reshapes || !n.member() || f.anyOutdated() || !f.operator.canLose(n) {
		return
	}
	f.drivers.kill(n)
	own := n.durable
	f.cluster.wipe(n)
	f.drivers.restart(n)
	wipes := f.cluster.history.wipes
	f.storm.later(2*time.Second, func() {
		if f.cluster.history.wipes != wipes || f.anyOutdated() || !f.operator.canLose(n) {
			return
		}
		if replaced := state.LoadIdentity(n.durable); replaced != nil && replaced.Standing == state.Voting {
			f.drivers.kill(n)
			f.cluster.putBack(n, own)
			f.drivers.restart(n)
		}
	})
}

// rollBack puts a node back on a copy of its disk, once all the others have seen it vote since. Before that, no node can know.
func (f *faults) rollBack(n *node) {
	if f.dice.chance(0.5) || f.operator.reshapes || !n.member() {
		return
	}
	earlier, wipes := n.durable, f.cluster.history.wipes
	f.storm.later(4*time.Second, func() {
		if f.cluster.history.wipes != wipes || f.anyOutdated() || !f.operator.canLose(n) {
			return
		}
		id, then := state.LoadIdentity(earlier), state.OpenLineage(earlier.reopen(), 0).Stamp()
		for _, other := range f.cluster.nodes {
			if other != n && state.OpenLineage(other.durable.reopen(), 0).Heard(id.Roster[id.Seat]).Step <= then.Step {
				return
			}
		}
		f.drivers.kill(n)
		f.cluster.putBack(n, earlier)
		f.drivers.restart(n)
	})
}

func (f *faults) cutLink(from, to *node, most time.Duration) {
	f.network.setCut(from, to, true)
	f.storm.later(most, func() { f.network.setCut(from, to, false) })
}

func (f *faults) cutLinks(*node) {
	for range 1 + f.dice.IntN(2*len(f.cluster.nodes)) {
		f.cutLink(f.cluster.anyNode(f.dice), f.cluster.anyNode(f.dice), 8*time.Second)
	}
}

// isolate makes a node deaf, mute or both.
func (f *faults) isolate(n *node) {
	how := 1 + f.dice.IntN(3)
	for _, other := range f.cluster.nodes {
		if how&1 != 0 {
			f.cutLink(n, other, 16*time.Second)
		}
		if how&2 != 0 {
			f.cutLink(other, n, 16*time.Second)
		}
	}
}

func (f *faults) jumpClock(n *node) {
	if !f.steadyClocks {
		n.skew += f.dice.upTo(10 * time.Minute >> f.dice.IntN(12))
	}
}

// restartDonor crashes the first node that is in the middle of serving a bulk copy.
func (f *faults) restartDonor(n *node, _ string, e *message.Envelope) {
	for _, msg := range e.Messages {
		if chunk, ok := msg.(message.CopyChunk); ok && len(chunk.Next) > 0 {
			f.cluster.speaking = nil
			f.agenda.after(0, func() {
				f.drivers.kill(n)
				f.drivers.restart(n)
			})
		}
	}
}
