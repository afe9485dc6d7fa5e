package sim

import (
	"fmt"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/failover"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
)

// gatewayTick is how often a gateway's timers run, and how often its host sends its status.
const gatewayTick = 200 * time.Millisecond

// A gateway is one run of a node with no storage. It does for package failover what package gateway does in a
// server, and checks all that its clients see.
type gateway struct {
	*front
	agenda  *agenda
	dice    dice
	storm   *storm
	history *history
	reached coverage
	streams *streams
	pinner  *pinner
	// submitting is told of a stream that is about to carry a request.
	submitting func(*stream)

	home    string // its region
	core    *failover.Coordinator
	chooser *failover.Chooser

	// current is the stream that it follows, and dialing one whose first update it waits for. Either may be nil.
	current, dialing *stream
	conn             *failover.Conn // of current
	untried          []layout.Node  // the rest of this round's candidates

	view *view // what its readers see; nil until it has had a host
	// incoming is what the host showed when it made the update in hand, and reactions is what is to be done about that update's results.
	incoming  *view
	reactions []func()
	// outstanding counts the requests and questions that have no answer yet.
	outstanding int
}

func (g *gateway) String() string { return g.name }

func (g *gateway) stop() {
	g.ended = true
	for _, s := range []*stream{g.current, g.dialing} {
		if s != nil {
			s.hangUp()
		}
	}
}

func (g *gateway) tick() {
	if g.ended {
		return
	}
	g.agenda.after(gatewayTick, g.tick)
	for _, s := range []*stream{g.current, g.dialing} {
		if s != nil && g.agenda.now-s.heardAt > limits.HostSilence {
			g.reached.add(hostSilent)
			g.lose(s)
		}
	}
	g.seek()
	g.pinner.keepPins(g.front)
}

// seek begins a round of candidates if the gateway has no host, or one in another region.
func (g *gateway) seek() {
	switch {
	case g.dialing != nil:
		return
	case g.current == nil:
		g.untried = g.chooser.Candidates(g.board.Status())
	case g.current.host.Region != g.home:
		g.untried = g.chooser.HomeCandidates(g.board.Status())
	}
	g.dialNext()
}

func (g *gateway) dialNext() {
	if len(g.untried) > 0 {
		g.dialing = g.streams.dial(g, g.untried[0].Name)
		g.untried = g.untried[1:]
	}
}

// lose gives up a stream, and looks for another.
func (g *gateway) lose(s *stream) {
	switch s {
	case g.dialing:
		s.hangUp()
		g.dialing = nil
		g.dialNext()
	case g.current:
		g.leave()
		g.untried = nil
		g.seek()
	}
}

func (g *gateway) leave() {
	g.conn.Close(g.agenda.clock())
	g.chooser.Left(g.current.host.Name, g.conn.CaughtUp())
	g.current.hangUp()
	g.current = nil
}

// receive takes an update from a stream, with the view that its host had when it made it.
func (g *gateway) receive(s *stream, update *pb.HostUpdate, hostView *view) {
	s.heardAt = g.agenda.now
	if s == g.dialing {
		err := failover.CheckFirst(update)
		require(err == nil, "%v refuses %v: %v", g, s.host, err)
		if g.current != nil {
			g.reached.add(hostAtHome)
			g.leave()
		}
		g.current, g.dialing, g.untried = s, nil, nil
		g.conn = failover.NewConn(failover.ConnConfig{
			Coordinator: g.core, Board: g.board, Snapshots: g.snapshots, Send: s.send, SetLayout: func(*layout.Layout) {},
		}, g.agenda.clock())
	} else if update.IdBlock != 0 {
		g.reached.add(blockRenewed)
	}
	g.incoming = hostView
	if err := g.conn.Hear(update, g.agenda.clock()); err != nil {
		g.lose(s)
		return
	}
	if !g.conn.CaughtUp() {
		g.reached.add(hostBehind)
		return
	}
	g.look()
	g.react()
}

// look checks the snapshot on the board, if it is new: a gateway's reads never go back in time.
func (g *gateway) look() {
	shown := g.latest().Vector()
	if g.view != nil && slices.Equal(shown, g.view.applied) {
		return
	}
	require(slices.Equal(shown, g.incoming.applied), "wrong read: %v shows a vector that is not its host's", g)
	if g.view != nil {
		require(g.incoming.holds.covers(g.view.holds), "monotonic reads: %v has lost a commit that it had shown", g)
		if !shown.Covers(g.view.applied) {
			g.reached.add(entriesLost)
		}
	}
	g.view = g.incoming
}

// hear is the gateway's listener.
func (g *gateway) hear(news protocol.News) {
	g.look()
	for _, note := range news.Notes {
		require(g.view.holds.has(int(note[0])), "notes: %v tells of a commit before it shows it", g)
	}
}

// await has check called with each result of a ticket at the moment that a client would get it, and react soon after.
func (g *gateway) await(t record.Ticket, check, react func(record.Result)) {
	g.outstanding++
	g.board.Waiters().Add(t, waiter(func(res record.Result) {
		g.look()
		check(res)
		if res.Outcome != record.Accepted {
			g.outstanding--
		}
		g.reactions = append(g.reactions, func() { react(res) })
	}))
}

func (g *gateway) react() {
	reactions := g.reactions
	g.reactions = nil
	for _, react := range reactions {
		react()
	}
}

func (g *gateway) open() (*front, *view) {
	if g.ended || g.view == nil {
		return nil, nil
	}
	return g.front, g.view
}

func (g *gateway) local() past.Parts                  { return 0 }
func (g *gateway) txnID(t record.Ticket) record.TxnID { return g.core.TxnID(t) }
func (g *gateway) cancel(t record.Ticket)             { g.core.Cancel(t) }
func (g *gateway) release(t record.Ticket)            { g.core.Release(t) }

// newTicket now and then uses up a good part of the id block first, as other clients would.
func (g *gateway) newTicket() record.Ticket {
	if g.storm.raging() && g.dice.chance(0.1) {
		for range g.dice.IntN(limits.IDBlockTickets * 3 / 4) {
			g.core.Ticket()
		}
	}
	t := g.core.Ticket()
	if g.dice.chance(0.5) {
		g.core.Hold(t)
	}
	return t
}

func (g *gateway) submit(r *request, react func(record.Outcome)) {
	var sentOn *stream
	g.await(r.req.Ticket,
		func(res record.Result) { g.checkResult(r, res.Outcome, sentOn) },
		func(res record.Result) { react(res.Outcome) })
	ready := func() bool { return g.ended || r.req.After == 0 || g.core.HasResolved() }
	g.agenda.await(time.Hour, ready, func() {
		if g.ended {
			return
		}
		if g.current != nil && g.conn.CaughtUp() {
			sentOn = g.current
			g.submitting(sentOn)
		}
		g.core.Submit(r.req)
		g.react()
	})
}

// checkResult makes sure that a gateway's client is told the truth, whichever host the answer came from.
func (g *gateway) checkResult(r *request, outcome record.Outcome, sentOn *stream) {
	resolved := sentOn != nil && sentOn != g.current
	switch outcome {
	case record.Accepted:
		require(r.node != nil, "false accept: %v says that %s is accepted, and no host has it", g, r.name)
	case record.Unknown:
	case record.Committed:
		require(g.view.holds.has(r.id), "read your writes: %v acknowledged %s and does not show it", g, r.name)
		g.reached.add(gatewayCommitted)
		if resolved {
			g.reached.add(resolvedCommit)
		}
	default:
		g.history.bar(r, fmt.Sprintf("%v answered that it was %v", g, outcome))
		if resolved {
			g.reached.add(resolvedAbort)
		} else if outcome == record.Closed && r.node == nil && r.ticket != 0 {
			g.reached.add(ticketOutlived)
		}
	}
}

func (g *gateway) question(put func(record.Ticket), check func(record.Result)) {
	t := g.core.Ticket()
	g.await(t, check, func(record.Result) {})
	put(t)
}

func (g *gateway) publish(effects record.Effects) {
	g.question(func(t record.Ticket) { g.core.Publish(t, effects) }, func(record.Result) {})
}

func (g *gateway) ask(r *request) {
	if r != nil {
		g.question(func(t record.Ticket) { g.core.Ask(t, r.txn()) }, func(res record.Result) { g.history.checkVerdict(g, g.view, r.txn(), res.Verdict) })
		return
	}
	visible := g.history.visible
	g.question(func(t record.Ticket) { g.core.Barrier(t, nil) }, func(record.Result) {
		require(g.view.holds.covers(visible), "stale read: after a barrier, %v lacks a commit that had been shown before it", g)
	})
}

// settled reports whether the gateway has a host, shows all that any reader has seen, and waits for nothing.
func (g *gateway) settled() bool {
	return g.outstanding == 0 && g.core.HasResolved() && g.view.holds.covers(g.history.visible)
}
