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

// A reader has a snapshot open at a node of either kind, and knows what it should find in it.
type reader struct {
	agenda  *agenda
	dice    dice
	cluster *cluster
	network *network

	at       *front
	snapshot *snapshot.Snapshot
	view     *view
	local    past.Parts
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
	q := &read{reader: r, keys: slices.Clone(r.cluster.history.keys), markers: map[record.Key]int{}, done: done}
	for _, req := range r.cluster.history.requests[max(0, len(r.cluster.history.requests)-recentMarkers):] {
		q.keys, q.markers[req.marker()] = append(q.keys, req.marker()), req.id
	}
	q.search = r.at.router.Search(r.snapshot.Target(), q.wanted(), r.agenda.clock())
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
	step := q.search.Next(q.at.board.Status(), q.agenda.clock())
	if !step.CatchUp {
		q.take(step)
		return
	}
	applied := func() bool { return q.at.board.Status().Self().Applied.Covers(step.Vector) }
	q.agenda.await(limits.UnreachableWait, applied, func() { q.take(q.search.CaughtUp(applied(), q.agenda.clock())) })
}

func (q *read) take(step route.Step) {
	q.agenda.after(step.Pause, func() {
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
					q.search.Note(ended, q.agenda.clock())
				}
				q.next()
			})
		}
	})
}

func (q *read) refuse(err error) {
	switch {
	case errors.Is(err, route.ErrOutrun):
		q.cluster.reach(readOutrun)
	case errors.Is(err, route.ErrTooOld):
		q.cluster.reach(readTooOld)
	default:
		require(errors.Is(err, route.ErrUnavailable), "wrong read: it fails with %v", err)
		q.cluster.reach(readUnavailable)
	}
	q.err = err
	q.done(q)
}

var errBroken = errors.New("the connection broke")

// call carries a call to its node and back, and then calls ended.
func (q *read) call(call *route.Call, ended func()) {
	server, from := q.cluster.named(call.To), q.cluster.named(q.at.name)
	q.asked = append(q.asked, server)
	delay := q.network.delayBetween(q.at.region, server.region) + q.dice.upTo(q.network.jitter)
	fail := func() {
		call.Err, q.failed = errBroken, true
		hopeless := func() bool { return call.Hopeless(q.at.board.Status()) }
		q.agenda.after(delay, func() { q.agenda.await(q.dice.upTo(time.Second), hopeless, ended) })
	}
	q.agenda.after(delay, func() {
		p := server.process
		if p.ended || !p.serving || q.network.breaks(from, server) {
			fail()
			return
		}
		applied := func() bool { return p.board.Status().Self().Applied.Covers(q.snapshot.Vector()) }
		q.agenda.await(limits.BehindWait, applied, func() {
			switch {
			case p.ended:
				fail()
				return
			case applied():
				call.ReadReply = q.serve(p, call.Parts)
			default:
				q.cluster.reach(readBehind)
				call.ReadReply, q.failed = &pb.ReadReply{Behind: true}, true
			}
			q.agenda.after(delay, ended)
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
		q.cluster.reach(readLacking)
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
		q.cluster.reach(readAnswered)
		if q.failed {
			q.cluster.reach(readFailedOver)
		}
	}
	require(unanswered == 0, "wrong read: %s ends a read with parts missing", q.at.name)
}
