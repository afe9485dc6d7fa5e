package sim

import (
	"errors"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/record"
)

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
	for _, k := range c.keys {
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

// A reader has a snapshot open at a node of either kind, and knows what it should find in it.
type reader struct {
	w        *world
	at       *front
	snapshot *snapshot.Snapshot
	view     *view
	local    past.Parts
}

// newReader opens a site's latest snapshot. It returns nil if the site takes no clients.
func (w *world) newReader(s site) *reader {
	at, v := s.open()
	if at == nil {
		return nil
	}
	r := &reader{w: w, at: at, snapshot: at.latest().Retain(), view: v, local: s.local()}
	require(slices.Equal(r.snapshot.Vector(), v.applied), "%s has a snapshot that the checks have not seen", at.name)
	return r
}

// A read gets all the records that its reader's node does not keep, and some markers. It does what remote.Client does in a server.
type read struct {
	*reader
	keys    []record.Key
	markers map[record.Key]int // the ids of their requests
	search  route.Search
	asked   []*node
	failed  bool // some call has
	done    func(*read)
	err     error
}

// read begins a read, and calls done when it has ended. A read that its node does not outlive never ends.
func (r *reader) read(done func(*read)) {
	const recentMarkers = 8
	w := r.w
	q := &read{reader: r, keys: slices.Clone(w.keys), markers: map[record.Key]int{}, done: done}
	for _, req := range w.requests[max(0, len(w.requests)-recentMarkers):] {
		q.keys, q.markers[req.marker()] = append(q.keys, req.marker()), req.id
	}
	q.search = r.at.router.Search(r.snapshot.Target(), q.wanted(), w.clock())
	q.next()
}

func (q *read) wanted() (parts past.Parts) {
	for _, k := range q.keys {
		parts |= past.PartOf(k)
	}
	return parts &^ q.local
}

func (q *read) keysIn(parts past.Parts) []record.Key {
	return slices.DeleteFunc(slices.Clone(q.keys), func(k record.Key) bool { return past.PartOf(k)&parts == 0 })
}

func (q *read) next() {
	if q.at.ended {
		return
	}
	if q.search.Done() {
		q.checkAnswers()
		q.done(q)
		return
	}
	step := q.search.Next(q.at.board.Status(), q.w.clock())
	if !step.CatchUp {
		q.take(step)
		return
	}
	applied := func() bool { return q.at.board.Status().Self().Applied.Covers(step.Vector) }
	q.w.await(limits.UnreachableWait, applied, func() { q.take(q.search.CaughtUp(applied(), q.w.clock())) })
}

func (q *read) take(step route.Step) {
	w := q.w
	w.after(step.Pause, func() {
		if step.Err != nil {
			q.refuse(step.Err)
			return
		}
		if len(step.Calls) == 0 {
			q.next()
			return
		}
		left := len(step.Calls)
		for _, call := range step.Calls {
			q.call(call, func() {
				left--
				if left > 0 {
					return
				}
				for _, ended := range step.Calls {
					q.search.Note(ended, w.clock())
				}
				q.next()
			})
		}
	})
}

func (q *read) refuse(err error) {
	switch {
	case errors.Is(err, route.ErrOutrun):
		q.w.reach(readOutrun)
	case errors.Is(err, route.ErrTooOld):
		q.w.reach(readTooOld)
	default:
		require(errors.Is(err, route.ErrUnavailable), "wrong read: it fails with %v", err)
		q.w.reach(readUnavailable)
	}
	q.err = err
	q.done(q)
}

var errBroken = errors.New("the connection broke")

// call carries a call to its node and back, and then calls ended.
func (q *read) call(call *route.Call, ended func()) {
	w, server, from := q.w, q.w.named(call.To), q.w.named(q.at.name)
	q.asked = append(q.asked, server)
	delay := w.delayBetween(q.at.region, server.region) + w.upTo(w.jitter)
	fail := func() {
		call.Err, q.failed = errBroken, true
		hopeless := func() bool { return call.Hopeless(q.at.board.Status()) }
		w.after(delay, func() { w.await(w.upTo(time.Second), hopeless, ended) })
	}
	w.after(delay, func() {
		p := server.process
		if p.ended || !p.serving || w.cut[link{from, server}] || w.cut[link{server, from}] || w.chance(w.loss) {
			fail()
			return
		}
		applied := func() bool { return p.board.Status().Self().Applied.Covers(q.snapshot.Vector()) }
		w.await(limits.BehindWait, applied, func() {
			switch {
			case p.ended:
				fail()
				return
			case applied():
				call.ReadReply = q.serve(p, call.Parts)
			default:
				w.reach(readBehind)
				call.ReadReply, q.failed = &pb.ReadReply{Behind: true}, true
			}
			w.after(delay, ended)
		})
	})
}

// serve does what remote.Service does once its node has applied the vector.
func (q *read) serve(p *process, parts past.Parts) *pb.ReadReply {
	lookups := codec.Map(q.keysIn(parts), func(k record.Key) *pb.Lookup { return &pb.Lookup{Start: []byte(k)} })
	req := &pb.ReadRequest{Parts: uint64(parts), Question: &pb.ReadRequest_Lookups{Lookups: &pb.Lookups{Lookups: lookups}}}
	reply, err := p.archive.Read(q.at.name, q.snapshot.Vector(), req)
	require(err == nil, "%v", err)
	if reply.Lacking != 0 {
		q.w.reach(readLacking)
		reply.Applied = codec.Vector(p.board.Status().Self().Applied)
	}
	return reply
}

// checkAnswers makes sure that a read that was not refused has each record once, and as its snapshot makes it.
func (q *read) checkAnswers() {
	unanswered := q.wanted()
	for _, a := range q.search.Answers() {
		keys := q.keysIn(a.Parts)
		require(a.Parts&^unanswered == 0 && len(a.Found) == len(keys), "wrong read: %s takes a reply that does not answer it", q.at.name)
		unanswered &^= a.Parts
		for i, k := range keys {
			var value *record.Value
			if rows := a.Found[i].Rows; len(rows) > 0 {
				_, value = new(codec.Decoder).Row(rows[0])
			}
			if id, isMarker := q.markers[k]; isMarker {
				require((value != nil) == q.view.holds.has(id), "wrong read: %s is wrong about whether its snapshot has request %d", q.at.name, id)
			} else {
				requireValue("a node", q.at.name, q.view, k, value)
			}
		}
		q.w.reach(readAnswered)
		if q.failed {
			q.w.reach(readFailedOver)
		}
	}
	require(unanswered == 0, "wrong read: %s ends a read with parts missing", q.at.name)
}

// keepPins does for a round what remote.Client.KeepPins does.
func (w *world) keepPins(f *front) {
	pins := f.snapshots.Pins(w.clock())
	if len(pins) == 0 && !f.hadPins {
		return
	}
	f.hadPins = len(pins) > 0
	for _, n := range w.up() {
		if p := n.process; p.front != f && !w.chance(w.loss) {
			w.after(w.delayBetween(f.region, n.region), func() { p.archive.Pin(f.name, pins, w.clock()) })
		}
	}
}

// scattered reports whether any node reads at others.
func (w *world) scattered() bool { return w.layout.Partitioned() || len(w.gateways) > 0 }

// planReads schedules reads in the storm. Each opens a snapshot, and reads it some time later.
func (w *world) planReads(length time.Duration) {
	if !w.scattered() && !w.reshapes {
		return
	}
	for range w.rng.IntN(12) {
		w.after(w.upTo(length), func() {
			if r := w.newReader(w.anySite()); r != nil {
				w.after(w.upTo(2*time.Second>>w.rng.IntN(12)), func() { r.read(func(*read) { r.snapshot.Release() }) })
			}
		})
	}
}

// readNow reads with nothing else going on.
func (r *reader) readNow() (ended *read) {
	r.read(func(q *read) { ended = q })
	r.w.until("a read", func() bool { return ended != nil || r.at.ended })
	return ended
}

// checkReadsStayHome makes sure that with no faults a read asks only its own region, and is answered.
func (w *world) checkReadsStayHome() {
	if !w.scattered() {
		return
	}
	w.runFor(300 * time.Millisecond) // the last round of heartbeats says who keeps what
	r := w.newReader(w.anySite())
	if r == nil {
		return
	}
	defer r.snapshot.Release()
	q := r.readNow()
	require(q.err == nil, "refused read: %s cannot read in a calm cluster: %v", r.at.name, q.err)
	for _, n := range q.asked {
		require(n.region == r.at.region, "slow read: %s asks %v of another region, though its own has the records", r.at.name, n)
	}
}

// checkReadsGoOn makes sure that a site can read once the faults are over. It may have to take a new snapshot first, as a transaction would.
func (w *world) checkReadsGoOn(s site) {
	if !w.scattered() {
		return
	}
	var refusal error
	for range 3 {
		r := w.newReader(s)
		if r == nil {
			return
		}
		q := r.readNow()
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
	w.runFor(limits.PastKept + 2*limits.PinEvery)
	q := r.readNow()
	require(q.err == nil, "refused read: %s has lost a snapshot that it had pinned: %v", r.at.name, q.err)
	if len(q.asked) > 0 && r.at.latest() != r.snapshot {
		w.reach(readPinned)
	}
	for _, n := range w.nodes {
		if n.process.front != r.at {
			w.kill(n)
		}
	}
	if w.chance(0.5) {
		r.readNow()
	}
	for _, n := range w.nodes {
		w.restart(n)
	}
	r.readNow()
	w.until("all nodes to settle", w.settled)
}
