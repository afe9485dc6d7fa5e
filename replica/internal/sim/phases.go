package sim

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/record"
)

// boot starts the nodes in any order, and lets the cluster form.
func (w *world) boot() {
	for _, n := range w.cluster.nodes {
		w.agenda.after(w.dice.upTo(100*time.Millisecond), func() { w.drivers.restart(n) })
	}
	w.until("formation", func() bool {
		for _, n := range w.cluster.nodes {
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
	w.gateways.startAll()
}

// stock defines the space and fills the stock.
func (w *world) stock() record.Placement {
	options := []record.Option{put(w.records.at("stock"), w.dice.Int64N(maxStock>>w.dice.IntN(3)))}
	c := &client{site: w.drivers.site(w.cluster.anyNode(w.dice)), plan: func(*view) []record.Option { return options }}
	c.placement = w.workload.anyPlacement()
	if c.placement != (record.Placement{}) {
		c.change = record.Define
	}
	w.clients.begin(c)
	w.until("the first commit", func() bool { return c.outcome != 0 && w.settled() })
	return c.placement
}

// weather runs the clients through a storm, under this run's own mix of faults. Home is the records' home region, if they have one.
func (w *world) weather(length time.Duration, home string) {
	w.network.worsen()
	w.faults.plan(length)
	w.network.bulk.plan(w.cluster.nodes, w.agenda.now, length)
	w.gatewayFaults.plan(length)
	w.operator.plan(length)
	w.storm.begin(length)
	w.cluster.speaking = w.faults.ambush(w.dice.some(0.5), w.dice.some(0.2))
	w.workload.plan(length)
	if w.cluster.scattered() || w.operator.reshapes {
		w.readers.plan(length)
	}
	if home != "" && w.dice.chance(0.8) {
		w.faults.steadyClocks = true
		w.readers.readAtHome(home)
	}
	w.agenda.runFor(length)
	w.network.heal()
	w.cluster.speaking = nil
}

// healMajority leaves any bare majority of each shard running, in half of all runs. It must finish all that it holds, and go on.
func (w *world) healMajority() {
	prober := w.operator.stayer()
	if w.dice.chance(0.5) || !prober.member() {
		return
	}
	down := map[*node]bool{}
	for _, i := range w.dice.Perm(len(w.cluster.nodes)) {
		n := w.cluster.nodes[i]
		down[n] = n != prober && w.operator.quorate(func(other *node) bool { return other != n && !down[other] && other.member() })
	}
	for _, n := range w.cluster.nodes {
		if down[n] {
			w.drivers.kill(n)
		} else {
			w.drivers.restart(n)
		}
	}
	w.until("a bare majority to settle", w.settled)
	w.cluster.checkDurable()
	w.checkReadsGoOn(w.drivers.site(prober))
	w.probe(prober)
	w.executePendingWebhooks(prober)
}

func (w *world) healAll() {
	for _, n := range w.cluster.nodes {
		w.drivers.restart(n)
	}
	if w.dice.chance(0.5) {
		w.cluster.speaking = w.faults.restartDonor
	}
	w.until("all nodes to settle", func() bool {
		for _, n := range w.cluster.present() {
			w.drivers.restart(n) // its name may have been added again
		}
		return w.settled() && w.cluster.layout.Phase == layout.Steady
	})
	w.cluster.speaking = nil
	w.cluster.checkDurable()
}

// executePendingWebhooks plays the webhook sender at one node of a settled cluster: every webhook gets a true verdict, and is then discharged.
func (w *world) executePendingWebhooks(n *node) {
	w.until("the verdicts of all webhooks", func() bool {
		resolved := true
		for _, webhook := range n.webhooks() {
			if webhook.Verdict == record.VerdictPending {
				resolved = false
				if len(w.cluster.history.questions) < 8 {
					w.drivers.input(n, w.cluster.history.inquiry(n, webhook.Txn, func(record.Verdict) {}))
				}
			}
		}
		return resolved && w.settled()
	})
	w.cluster.history.checkPendingWebhooks(n)
}

// awaitCollection discharges the webhooks, and waits until the nodes have dropped all their history.
func (w *world) awaitCollection() {
	w.until("collection", func() bool {
		if len(w.cluster.history.questions) == 0 {
			w.dischargePendingWebhooks()
		}
		return w.cluster.collected()
	})
}

func (w *world) dischargePendingWebhooks() {
	for _, n := range w.cluster.present() {
		var r record.Effects
		for _, webhook := range n.webhooks() {
			r.Discharged = append(r.Discharged, webhook.Txn)
		}
		if r.Discharged != nil {
			w.drivers.input(n, w.cluster.history.publication(n, r, func() {}))
		}
	}
}
