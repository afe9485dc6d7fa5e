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
	// submit has react called with each outcome of a request.
	submit(r *request, react func(record.Outcome))
	cancel(record.Ticket)
	release(record.Ticket)
	publish(record.Effects)
	// ask asks for the verdict of a request, or for a barrier if that is nil, and checks the answer.
	ask(*request)
}

// sites chooses where clients and readers connect.
type sites struct {
	dice     dice
	cluster  *cluster
	drivers  *drivers
	gateways *gateways
}

// pick returns a gateway half of the time, in a run that has some.
func (ss *sites) pick() site {
	if ss.cluster.hasGateways && ss.dice.chance(0.5) {
		return ss.gateways.pick()
	}
	return ss.drivers.site(ss.cluster.anyNode(ss.dice))
}

// atNode is a storage node as a site.
type atNode struct {
	cluster *cluster
	drivers *drivers
	n       *node
}

func (s atNode) open() (*front, *view) {
	if s.n.machine == nil || !s.n.process.serving || !s.n.member() {
		return nil, nil
	}
	return s.n.process.front, s.n.view
}

func (s atNode) input(input loop.Input)             { s.drivers.input(s.n, input) }
func (s atNode) local() past.Parts                  { return past.Keeping(s.n.view.kept) }
func (s atNode) newTicket() record.Ticket           { return s.cluster.history.newTicket() }
func (s atNode) txnID(t record.Ticket) record.TxnID { return s.n.txnID(t) }
func (s atNode) cancel(t record.Ticket)             { s.input(func(m loop.Machine) { m.Cancel(t) }) }
func (s atNode) release(t record.Ticket)            { s.input(func(m loop.Machine) { m.Release(t) }) }

func (s atNode) publish(effects record.Effects) {
	s.input(s.cluster.history.publication(s.n, effects, func() {}))
}

func (s atNode) submit(r *request, react func(record.Outcome)) {
	s.input(s.cluster.submission(s.n, r, r.req, func(res record.Result) { react(res.Outcome) }))
}

func (s atNode) ask(r *request) {
	h := s.cluster.history
	switch {
	case r == nil:
		s.input(h.barrier(s.n, nil, func() {}))
	case r.id%2 == 0:
		s.input(h.inquiry(s.n, r.txn(), func(record.Verdict) {}))
	default:
		s.input(h.harmlessInquiry(s.n, r.txn(), func(record.Verdict) {}))
	}
}
