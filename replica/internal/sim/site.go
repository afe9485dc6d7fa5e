package sim

import (
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/past"
	"mdcc/replica/record"
)

// A site is where a client connects: a storage node or a gateway.
type site interface {
	// open returns the site's present run and what its readers see, or nil if it takes no clients.
	open() (*front, *view)
	// local returns the parts that it keeps.
	local() past.Parts

	// These are for a site that is open.
	newTicket() record.Ticket
	txnID(record.Ticket) record.TxnID
	submit(*request)
	cancel(record.Ticket)
	release(record.Ticket)
	publish(record.Effects)
	// ask puts some question, and checks its answer.
	ask()
}

// anySite returns a gateway half of the time, in a run that has some.
func (w *world) anySite() site {
	if len(w.gateways) > 0 && w.chance(0.5) {
		return w.anyGateway()
	}
	return atNode{w, w.anyNode()}
}

// atNode is a storage node as a site.
type atNode struct {
	w *world
	n *node
}

func (s atNode) open() (*front, *view) {
	if s.n.machine == nil || !s.n.process.serving || !s.n.member() {
		return nil, nil
	}
	return s.n.process.front, s.n.view
}

func (s atNode) local() past.Parts                  { return past.Keeping(s.n.view.kept) }
func (s atNode) newTicket() record.Ticket           { return s.w.newTicket() }
func (s atNode) txnID(t record.Ticket) record.TxnID { return s.n.txnID(t) }
func (s atNode) cancel(t record.Ticket)             { s.w.input(s.n, func(m loop.Machine) { m.Cancel(t) }) }
func (s atNode) release(t record.Ticket)            { s.w.input(s.n, func(m loop.Machine) { m.Release(t) }) }
func (s atNode) publish(effects record.Effects) {
	s.w.input(s.n, s.w.publication(s.n, effects, func() {}))
}

func (s atNode) submit(r *request) {
	s.w.input(s.n, s.w.submission(s.n, r, r.req, func(res record.Result) { s.w.react(r.client, res.Outcome) }))
}

func (s atNode) ask() {
	w, n := s.w, s.n
	switch r := w.recentRequest(); {
	case r == nil:
		w.input(n, w.barrier(n, nil, func() {}))
	case r.id%2 == 0:
		w.input(n, w.inquiry(n, r.txn(), func(record.Verdict) {}))
	default:
		w.input(n, w.harmlessInquiry(n, r.txn(), func(record.Verdict) {}))
	}
}

// recentRequest returns one of the last few requests half of the time, and otherwise nil.
func (w *world) recentRequest() *request {
	if len(w.requests) == 0 || w.chance(0.5) {
		return nil
	}
	return w.requests[max(0, len(w.requests)-1-w.rng.IntN(8))]
}
