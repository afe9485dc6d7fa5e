package sim

import (
	"fmt"
	"slices"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// These checks are of what a client may be told besides the verdict of its own request.

// stored returns the store that a node would come back with after a power cut.
func (n *node) stored() *state.Store {
	return state.Open(n.durable.reopen(), state.Identity{Layout: anyLayout})
}

var anyLayout, _ = layout.Found([]layout.Node{{}})

// bar records that a client may rely on r never committing.
func (h *history) bar(r *request, why string) {
	require(!h.visible.has(r.id), "false abort: %s has committed, though %s", r.name, why)
	r.barred = why
}

// checkSuccessor makes sure that no snapshot has a request without the accepted ones that it came after, if they commit.
func (h *history) checkSuccessor(n *node, v *view, r *request) {
	if v.holds.covers(r.after) {
		return
	}
	for _, earlier := range h.requests[:r.id] {
		if r.after.has(earlier.id) && !v.holds.has(earlier.id) {
			h.bar(earlier, n.String()+" has shown its successor without it")
		}
	}
}

// checkAccepted makes sure that as many regions as were asked for have the request, or its verdict.
func (c *cluster) checkAccepted(r *request) {
	regions := map[string]bool{}
	for _, n := range c.nodes {
		store := n.stored()
		if slices.ContainsFunc(store.Pending(), func(h message.PendingAttempt) bool { return h.Proposal.TxnID() == r.txn() }) ||
			slices.ContainsFunc(c.history.attempts[r.txn()], func(p *message.Proposal) bool { return store.Decided.Has(p.ID) }) {
			regions[n.Region] = true
		}
	}
	holders := c.history.wipes + len(regions)
	require(holders >= r.req.AcceptRegions, "false accept: %s is in %d regions, not %d", r.name, holders, r.req.AcceptRegions)
}

// checkNotes makes sure that a node's listeners hear of each commit once, when it shows, in causal order.
func (h *history) checkNotes(n *node, before *view, news protocol.News) {
	heard := before.holds
	for _, note := range news.Notes {
		r := h.requests[note[0]]
		require(!heard.has(r.id) && n.view.holds.has(r.id), "notes: %v tells of %s twice, or with no commit", n, r.name)
		require(news.Skipped || heard.covers(r.saw), "notes: %v tells of %s before something that it had seen", n, r.name)
		heard.add(r.id)
	}
	require(news.Skipped || heard == n.view.holds, "notes: %v shows a commit and has not told its listeners", n)
}

// shows reports whether a view has a commit of a transaction.
func (h *history) shows(v *view, txn record.TxnID) bool {
	return slices.ContainsFunc(h.requests, func(r *request) bool { return r.txn() == txn && v.holds.has(r.id) })
}

// checkVerdict makes sure that committed and aborted are true, and final.
func (h *history) checkVerdict(n fmt.Stringer, shown *view, txn record.TxnID, v record.Verdict) {
	require(v != record.VerdictCommitted || h.shows(shown, txn), "status: %v says that %v committed, and does not show it", n, txn)
	if v == record.VerdictAborted {
		require(!h.shows(&view{holds: h.visible}, txn), "status: %v says that %v aborted, but it has committed", n, txn)
		h.aborted[txn] = true
	}
}

// question returns a ticket for a question to a node, and has answered called with its result.
func (h *history) question(n *node, answered func(record.Result)) record.Ticket {
	ticket := h.newTicket()
	h.questions[ticket] = n
	n.process.await(ticket, nil, func(res record.Result) {
		delete(h.questions, ticket)
		answered(res)
	})
	return ticket
}

// verdictQuestion is question for the verdict of a transaction, which it checks.
func (h *history) verdictQuestion(n *node, txn record.TxnID, then func(record.Verdict)) record.Ticket {
	return h.question(n, func(res record.Result) {
		h.checkVerdict(n, n.view, txn, res.Verdict)
		then(res.Verdict)
	})
}

// inquiry returns the input that asks a node about a transaction.
func (h *history) inquiry(n *node, txn record.TxnID, then func(record.Verdict)) loop.Input {
	ticket := h.verdictQuestion(n, txn, then)
	return func(m loop.Machine) { m.Inquire(ticket, txn) }
}

// harmlessInquiry is inquiry for a client's question, which must fence no origin that may be running.
func (h *history) harmlessInquiry(n *node, txn record.TxnID, then func(record.Verdict)) loop.Input {
	ticket := h.verdictQuestion(n, txn, then)
	return func(m loop.Machine) { m.Ask(ticket, txn) }
}

// barrier returns the input that has a node catch up with all that any reader has seen by now.
func (h *history) barrier(n *node, spaces []record.Space, then func()) loop.Input {
	visible := h.visible
	ticket := h.question(n, func(record.Result) {
		require(n.view.holds.covers(visible), "stale read: after a barrier, %v lacks a commit that had been shown before it", n)
		then()
	})
	return func(m loop.Machine) { m.Barrier(ticket, spaces) }
}

// publication returns the input that has a node log some effects.
func (h *history) publication(n *node, effects record.Effects, then func()) loop.Input {
	ticket := h.question(n, func(record.Result) { then() })
	return func(m loop.Machine) { m.Publish(ticket, effects) }
}

func (n *node) webhooks() (webhooks []record.PendingWebhook) {
	state.ScanPendingWebhooks(n.durable, state.LoadIdentity(n.durable).Generation, func(w record.PendingWebhook) bool {
		webhooks = append(webhooks, w)
		return true
	})
	return webhooks
}

// checkPendingWebhooks makes sure that a node has the webhook of every attempt that it knows a verdict for, with no false verdict.
func (h *history) checkPendingWebhooks(n *node) {
	store := n.stored()
	for _, r := range h.requests {
		w, kept := store.PendingWebhook(r.txn())
		h.checkVerdict(n, n.view, r.txn(), w.Verdict)
		for _, p := range h.attempts[r.txn()] {
			require(kept || len(p.Effects.PendingWebhooks) == 0 || !store.Decided.Has(p.ID), "lost webhook: %v has none for %s", n, r.name)
		}
	}
}
