package sim

import (
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A view is a snapshot as a reader finds it.
type view struct {
	applied vector.Vector
	kept    record.ShardSet
	holds   set
	values  map[record.Key]record.Amount // of the records that exist; on other shards, what they should be
}

// readView reads the snapshot that a batch publishes.
func readView(n *node, b loop.Batch) *view {
	v := &view{applied: b.Applied, kept: b.Kept, values: map[record.Key]record.Amount{}}
	span := record.Span{Start: record.PrefixSpan(markers, nil).Start, End: record.PrefixSpan(space, nil).End}
	b.Records.Scan(b.Generation.RecordRow(span.Start), b.Generation.RecordRow(span.End), func(row, stored []byte) bool {
		if k := state.RecordKey(row); k.Space() == markers {
			v.holds.add(int(binary.BigEndian.Uint16([]byte(k.Body()))))
			return true
		}
		value, exists, err := state.DecodeValue(stored)
		require(err == nil, "%v: %v", n, err)
		if exists && v.kept.Has(state.RecordKey(row).Shard()) {
			v.values[state.RecordKey(row)] = value.Amount
		}
		return true
	})
	return v
}

// checkCopiesAgree is all that can be promised once a voter has forgotten votes: nodes that stay up show the same at the same vector.
func (c *cluster) checkCopiesAgree(n *node) {
	for _, other := range c.up() {
		if v := other.view; v != nil && !n.outdated && !other.outdated && v.kept == n.view.kept && slices.Equal(v.applied, n.view.applied) && c.inTouch(n, other) {
			same := maps.EqualFunc(v.values, n.view.values, func(a, b record.Amount) bool { return a.Cmp(b) == 0 })
			require(same, "split verdict: %v and %v show different records as of %v", n, other, v.applied)
		}
	}
}

// inTouch reports whether a node has lately heard from another.
func (c *cluster) inTouch(n, other *node) bool {
	s := n.machine.Status()
	seat, known := s.Layout.Seat(other.Name)
	return known && s.Peers[seat].Reachable
}

// observe reads the snapshot that a batch publishes, and checks it.
func (h *history) observe(n *node, b loop.Batch) *view {
	v := readView(n, b)
	require(n.view == nil || v.holds.covers(n.view.holds), "monotonic reads: %v has lost a commit that it had shown", n)
	for _, r := range h.requests {
		if !v.holds.has(r.id) {
			continue
		}
		require(v.holds.covers(r.saw), "causality: %v shows %s without all that it had seen", n, r.name)
		h.checkSuccessor(n, v, r)
		if !h.visible.has(r.id) {
			h.checkOrdered(r)
			h.visible.add(r.id)
			r.checkOutcome(true)
			require(r.barred == "", "false abort: %s has committed, though %s", r.name, r.barred)
			require(!h.aborted[r.txn()], "false abort: %s has committed, though it was reported as aborted", r.name)
		}
	}
	for _, k := range h.keys {
		h.checkValue(n, v, k)
	}
	return v
}

// checkOrdered is promise 3: of two commits that conflict, one had seen the other.
func (h *history) checkOrdered(r *request) {
	for _, other := range h.requests {
		if !h.visible.has(other.id) || r.saw.has(other.id) || other.saw.has(r.id) {
			continue
		}
		require(r.change == record.Use && other.change == record.Use, "lost update: %s and %s both committed, across a schema change", r.name, other.name)
		for _, o := range r.options {
			rival := other.option(o.Key)
			require(rival == nil || rival.Kind.Commutes(o.Kind), "lost update: %s and %s both committed on %v", r.name, other.name, o.Key)
		}
	}
}

// checkValue is promises 4 and 5: a record is what the requests in the snapshot made it, once each, and within its bounds.
func (h *history) checkValue(n *node, v *view, k record.Key) {
	var last *request
	for _, r := range h.requests {
		if o := r.option(k); o != nil && v.holds.has(r.id) && o.Kind == record.KindWrite && (last == nil || r.saw.has(last.id)) {
			last = r
		}
	}
	var want record.Amount
	written := last != nil && last.option(k).Value != nil
	if written {
		want = last.option(k).Value.Amount
	}
	var deltas []*record.Delta
	for _, r := range h.requests {
		o := r.option(k)
		if o == nil || o.Delta == nil || !v.holds.has(r.id) || (last != nil && last.saw.has(r.id)) {
			continue
		}
		want, deltas = o.Delta.Apply(want), append(deltas, o.Delta)
	}
	changed := len(deltas) > 0
	if !v.kept.Has(k.Shard()) && (written || changed) {
		v.values[k] = want
	}
	got, exists := v.values[k]
	for _, d := range deltas {
		require(d.Greatest || (got.Cmp(d.Lower) >= 0 && got.Cmp(d.Upper) <= 0), "broken bound: %v shows %v at %v", n, k, got)
	}
	require(got.Cmp(want) == 0, "atomicity: %v shows %v at %v, but its commits make it %v", n, k, got, want)
	// A counter that deltas created may have been collected at 0.
	require(exists == written || (changed && !written), "atomicity: %v is wrong about whether %v exists", n, k)
}

// checkVerdicts is promise 1: all nodes log the same verdict, and no log position is used twice.
func (h *history) checkVerdicts(e *message.Envelope) {
	check := func(e message.Entry) {
		committed, known := h.verdicts[e.Attempt]
		require(!known || committed == e.Committed, "split verdict: %v is logged both as committed and as aborted", e.Attempt)
		txn, known := h.entries[e.Position]
		require(!known || txn == e.Attempt, "forked log: %v is both %v and %v", e.Position, txn, e.Attempt)
		h.verdicts[e.Attempt], h.entries[e.Position] = e.Committed, e.Attempt
	}
	for _, msg := range e.Messages {
		switch msg := msg.(type) {
		case message.Propose:
			if known := h.attempts[msg.TxnID()]; !slices.Contains(known, msg.Proposal) {
				h.attempts[msg.TxnID()] = append(known, msg.Proposal)
			}
		case message.Learned:
			check(msg.Entry)
		case message.Fetched:
			for _, entry := range msg.Entries {
				check(entry)
			}
		}
	}
}

// checkLayout makes sure that no two nodes have different layouts of one version.
func (c *cluster) checkLayout(n *node, l *layout.Layout) {
	known := c.layouts[l.Version]
	if known == nil {
		c.layouts[l.Version], known = l, l
		if l.Version > c.layout.Version {
			c.layout = l
		}
	}
	// A node that is behind may list the seats of later layouts too.
	seats := min(len(known.Members), len(l.Members))
	require(slices.Equal(known.Members[:seats], l.Members[:seats]), "split verdict: %v has a layout %d of its own", n, l.Version)
}

// submission returns the input that submits a request at a node. Each of its results is checked, and then given to react.
// For a gateway's request, req is the host's copy.
func (c *cluster) submission(n *node, r *request, req *record.Request, react func(record.Result)) loop.Input {
	r.node, c.history.open[r.ticket] = n, r
	shown := func(res record.Result) {
		require(res.Outcome != record.Committed || n.view.holds.has(r.id), "read your writes: %v acknowledged %s and does not show it", n, r.name)
	}
	n.process.await(r.ticket, shown, func(res record.Result) {
		c.checkResult(n, r, res.Outcome)
		react(res)
	})
	return func(m loop.Machine) { m.Submit(req) }
}

func (c *cluster) checkResult(n *node, r *request, outcome record.Outcome) {
	if outcome == record.Accepted {
		c.checkAccepted(r)
		return
	}
	delete(c.history.open, r.ticket)
	r.outcome = outcome
	if c.history.visible.has(r.id) {
		r.checkOutcome(true)
	}
	if outcome == record.Committed {
		c.checkRegionShows(n, r)
	}
}

// checkRegionShows requires that the other nodes of a region show a commit when it is acknowledged, unless it says that it has passed them over.
func (c *cluster) checkRegionShows(n *node, r *request) {
	for _, other := range c.up() {
		if other.Region == n.Region && other.view != nil && !other.view.holds.has(r.id) && other.member() {
			excused := n.machine.Status().Events[protocol.SiblingPassedOver] > 0 || other.boots > 1 || c.layout.Version > 0
			require(excused, "read your writes: %v acknowledged %s, and %v of its region does not show it", n, r.name, other)
		}
	}
}

// checkOutcome compares what a client was told with whether its request took effect.
func (r *request) checkOutcome(visible bool) {
	if r.outcome != 0 && r.outcome != record.Unknown {
		require(visible || r.outcome != record.Committed, "durability: %s was acknowledged and is lost", r.name)
		require(!visible || r.outcome == record.Committed, "false abort: %s was refused and has committed", r.name)
	}
}

// settled reports whether the nodes that are up agree, and have nothing left to do.
func (c *cluster) settled() bool {
	var first *node
	for _, n := range c.up() {
		if first == nil {
			first = n
		}
		s := n.machine.Status()
		if s.Pending+s.Tickets > 0 || !s.Self().Live || !n.process.serving || n.view == nil || n.view.kept != s.Layout.Members[s.ID.Seat()].Keeps() ||
			!n.view.applied.Covers(s.Self().Applied) || !n.view.applied.Covers(first.view.applied) || !first.view.applied.Covers(n.view.applied) {
			return false
		}
	}
	return len(c.history.open)+len(c.history.questions) == 0
}

// checkDurable is promise 2: a settled cluster has every acknowledged commit, and all that any reader ever saw.
func (c *cluster) checkDurable() {
	for _, n := range c.up() {
		for _, r := range c.history.requests {
			r.checkOutcome(n.view.holds.has(r.id))
		}
		require(n.view.holds.covers(c.history.visible), "durability: %v lacks a commit that a reader has seen", n)
	}
}

// collected is promise 8. It reports whether an idle cluster keeps nothing of its history, in memory or on disk.
func (c *cluster) collected() bool {
	for _, n := range c.present() {
		s := n.machine.Status()
		if s.Slots+s.Parked > 0 || s.LogBytes != 0 {
			return false
		}
		census := state.TakeCensus(n.durable)
		if census.Pending+census.Entries+census.Copied+census.PendingWebhooks > 0 || !n.view.kept.Covers(census.Shards) ||
			(c.tuning.SweepEvery < time.Minute && (census.Tombstones+census.Queued > 0 || census.Pages > len(c.nodes)+c.history.wipes)) {
			return false
		}
	}
	return true
}

// checkArchive is promise 5 across nodes: what a node would serve at another's vector is what that one's commits make it.
func (c *cluster) checkArchive(n *node) {
	// The readers take turns, which is as searching as asking them all each time.
	reader := c.nodes[int(n.view.applied.Sum())%len(c.nodes)]
	if reader == n || reader.view == nil {
		return
	}
	served := n.process.archive.At(reader.Name, reader.view.applied)
	if served == nil {
		return
	}
	defer served.Close()
	if served.Bytes() > 0 {
		c.reach(readOverlaid)
	}
	for _, k := range c.history.keys {
		if served.Parts()&past.PartOf(k) != 0 {
			requireValue(n.Name, reader.Name, reader.view, k, served.Get(k))
		}
	}
}

func requireValue(server, reader string, v *view, k record.Key, served *record.Value) {
	var got record.Amount
	if served != nil {
		got = served.Amount
	}
	require(got.Cmp(v.values[k]) == 0, "atomicity: %s serves %v at %v to %s, whose snapshot makes it %v", server, k, got, reader, v.values[k])
}
