package sim

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// These checks commit or read in a calm cluster, and let time pass until they have the result.

// commit submits options at a site with nothing else going on, and returns how the last try ended.
func (w *world) commit(s site, options ...record.Option) record.Outcome {
	c := &client{site: s, tries: 8, plan: func(*view) []record.Option { return options }}
	w.clients.begin(c)
	w.until("a commit", func() bool { return c.outcome != 0 })
	return c.outcome
}

// checkLatency is promise 6: a commit with no rival takes one round trip to the nearest fast quorum, or from a home region to a majority.
func (w *world) checkLatency(p record.Placement) {
	n, quorums := w.cluster.anyNode(w.dice), w.cluster.layout.Quorums()
	quorum := quorums.Fast
	if p.Home == n.Region {
		quorum = quorums.Classic
	} else if p != (record.Placement{}) {
		return
	}
	options := []record.Option{put(w.records.at("first"), 1), {Key: key(w.records.at("stock")), Kind: record.KindDelta}}
	if left, _ := n.view.values[key(w.records.at("stock"))].Int64(); left >= 3 {
		options[1] = add(w.records.at("stock"), -1, 0, maxStock)
	}
	c, began := &client{site: w.drivers.site(n), plan: func(*view) []record.Option { return options }}, w.agenda.now
	w.clients.begin(c)
	w.until("a commit", func() bool { return c.outcome != 0 && w.settled() })
	var trips []time.Duration
	for _, seat := range w.cluster.layout.Voters(0) {
		trips = append(trips, 2*w.network.delay(n, w.cluster.named(w.cluster.layout.Members[seat].Name)))
	}
	slices.Sort(trips)
	sync := w.drivers.syncTime + w.drivers.syncTime/4
	allowed := trips[quorum-1] + 3*sync // here, there and here again, each after a wait for its batch
	if w.cluster.layout.Partitioned() {
		allowed += 4 * (localDelay + sync) // to a deputy and back, and on by the lane's master
		allowed += 2 * (localDelay + sync) // to the other nodes of the region and back
	}
	require(c.outcome == record.Committed && c.endedAt-began <= allowed, "slow commit: %v, where %v is enough", c.endedAt-began, allowed)
}

// probe writes every row, which shows that nothing is left holding one.
func (w *world) probe(n *node) {
	// A node that has only just rejoined takes no client until that is durable.
	w.until("the last clients", func() bool { return w.clients.thinking == 0 && w.settled() && n.member() })
	outcome := w.commit(w.drivers.site(n), put(w.records.at("x"), 0), put(w.records.at("y"), 0), put(w.records.at("z"), 0), record.Option{Key: key(w.records.at("stock")), Kind: record.KindGuard})
	require(outcome == record.Committed, "no progress: a transaction with no rival ended with outcome %d", outcome)
}

// sellOut is the second half of promise 4: the last unit can be taken, and no more.
func (w *world) sellOut() {
	n := w.operator.stayer()
	w.probe(n)
	for range 3 { // a straggler may still deliver a proposal that changes the stock
		left, _ := n.view.values[key(w.records.at("stock"))].Int64()
		if left == 0 {
			break
		}
		w.commit(w.drivers.site(n), add(w.records.at("stock"), -left, 0, maxStock))
	}
	require(n.view.values[key(w.records.at("stock"))].Sign() == 0, "the last unit: %v of the stock cannot be taken", n.view.values[key(w.records.at("stock"))])
	w.until("all nodes to settle", w.settled)
	w.cluster.checkDurable()
}

// checkGatewaysCommit makes sure that each gateway can commit once the faults are over. It may be moving to its
// own region just then, and so need another try. A run in which verdicts expire within seconds is left out, since an id block lasts for minutes.
func (w *world) checkGatewaysCommit() {
	if w.cluster.tuning.SweepEvery < limits.IDBlockAge/2 {
		return
	}
	for _, g := range w.gateways.all {
		var outcome record.Outcome
		for tries := 3; tries > 0 && outcome != record.Committed; tries-- {
			w.until("a gateway's tickets", func() bool { return w.clients.thinking == 0 && w.settled() && g.core.HasTickets() })
			outcome = w.commit(g, put(w.records.at("first"), 2))
		}
		require(outcome == record.Committed, "no progress: a transaction of %v with no rival is %v", g, outcome)
	}
}

// readNow reads with nothing else going on.
func (w *world) readNow(r *reader) (ended *read) {
	r.read(func(q *read) { ended = q })
	w.until("a read", func() bool { return ended != nil || r.at.ended })
	return ended
}

// checkReadsStayHome makes sure that with no faults a read asks only its own region, and is answered.
func (w *world) checkReadsStayHome() {
	if !w.cluster.scattered() {
		return
	}
	w.agenda.runFor(300 * time.Millisecond) // the last round of heartbeats says who keeps what
	r := w.readers.open(w.sites.pick())
	if r == nil {
		return
	}
	defer r.snapshot.Release()
	q := w.readNow(r)
	require(q.err == nil, "refused read: %s cannot read in a calm cluster: %v", r.at.name, q.err)
	for _, n := range q.asked {
		require(n.region == r.at.region, "slow read: %s asks %v of another region, though its own has the records", r.at.name, n)
	}
}

// checkReadsGoOn makes sure that a site can read once the faults are over. It may have to take a new snapshot first, as a transaction would.
func (w *world) checkReadsGoOn(s site) {
	if !w.cluster.scattered() {
		return
	}
	var refusal error
	for range 3 {
		r := w.readers.open(s)
		if r == nil {
			return
		}
		q := w.readNow(r)
		r.snapshot.Release()
		if q == nil || q.err == nil {
			return
		}
		refusal = q.err
	}
	require(false, "refused read: every shard has a node up, and still: %v", refusal)
}

// checkLongRead reads an old snapshot when only pins can serve it. Then it stops all other nodes, and
// reads it while they are down, or once they have lost the pins. Those reads must end, and may be refused.
func (w *world) checkLongRead(r *reader) {
	w.agenda.runFor(limits.PastKept + 2*limits.PinEvery)
	q := w.readNow(r)
	require(q.err == nil, "refused read: %s has lost a snapshot that it had pinned: %v", r.at.name, q.err)
	if len(q.asked) > 0 && r.at.latest() != r.snapshot {
		w.cluster.reach(readPinned)
	}
	for _, n := range w.cluster.nodes {
		if n.process.front != r.at {
			w.drivers.kill(n)
		}
	}
	if w.dice.chance(0.5) {
		w.readNow(r)
	}
	for _, n := range w.cluster.nodes {
		w.drivers.restart(n)
	}
	w.readNow(r)
	w.until("all nodes to settle", w.settled)
}
