package sim

import (
	"context"
	"slices"
	"time"

	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/proxy"
	"mdcc/replica/record"
)

// A hostEnd is a stream at its host. It does for package proxy what package host does in a server, and is its proxy.Node.
type hostEnd struct {
	*stream
	cluster  *cluster
	site     atNode // the host
	driver   *driver
	outbox   *proxy.Outbox
	proxy    *proxy.Proxy
	statusAt time.Duration // when the next status is due
}

func (h *hostEnd) closed() bool {
	return h.driver.process.ended || !slices.Contains(h.driver.hosted, h)
}

func (h *hostEnd) close() {
	if !h.closed() {
		h.driver.hosted = slices.DeleteFunc(slices.Clone(h.driver.hosted), func(other *hostEnd) bool { return other == h })
		h.proxy.Close()
		h.refuse()
	}
}

func (h *hostEnd) sendUpdate() {
	if h.closed() || h.agenda.now < h.driver.pausedUntil {
		return
	}
	withStatus := h.agenda.now >= h.statusAt
	if withStatus {
		h.statusAt = h.agenda.now + gatewayTick
	}
	update, err := h.outbox.Next(withStatus)
	if err != nil {
		h.close()
	} else if shown := h.host.view; update != nil {
		h.toGateway(func() { h.gateway.receive(h.stream, update, shown) })
	}
}

func (h *hostEnd) Hold(t record.Ticket)    { h.site.input(func(m loop.Machine) { m.Open(t) }) }
func (h *hostEnd) Release(t record.Ticket) { h.site.release(t) }
func (h *hostEnd) Cancel(t record.Ticket)  { h.site.cancel(t) }

// Submit makes sure that a gateway's request reaches one host only, once, and under the id that the gateway gave out.
func (h *hostEnd) Submit(req *record.Request, result func(record.Result)) error {
	r := h.cluster.history.requests[req.Notes[0]]
	require(r.node == nil, "sent twice: %s reaches %v, and had reached %v", r.name, h.host, r.node)
	require(r.txn() == h.host.txnID(req.Ticket), "wrong name: %s reaches %v, which did not lend its ticket", r.name, h.host)
	h.site.input(h.cluster.submission(h.host, r, req, result))
	return nil
}

func (h *hostEnd) Start(step proxy.Step, done func(record.Verdict, error)) (abandon func()) {
	n, abandoned := h.host, false
	if step.Pause > 0 {
		h.cluster.reach(resolvedAgain)
	}
	h.driver.after(step.Pause, func() {
		withVerdict := func(v record.Verdict) { done(v, nil) }
		without := func() { done(record.VerdictPending, nil) }
		switch {
		case abandoned:
			done(record.VerdictPending, context.Canceled)
		case step.Action == proxy.Ask:
			h.site.input(h.cluster.history.harmlessInquiry(n, step.Name, withVerdict))
		case step.Action == proxy.Inquire:
			h.site.input(h.cluster.history.inquiry(n, step.Name, withVerdict))
		case step.Action == proxy.Publish:
			h.site.input(h.cluster.history.publication(n, step.Effects, without))
		default:
			h.site.input(h.cluster.history.barrier(n, step.Spaces, without))
		}
	})
	return func() { abandoned = true }
}
