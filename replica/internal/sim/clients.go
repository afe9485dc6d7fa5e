package sim

import (
	"fmt"
	"time"

	"mdcc/replica/record"
)

// reservedRequests is kept back from the storm, for what follows it.
const reservedRequests = 48

// A client is a transaction, which it replays after Stale as a session does.
type client struct {
	site      site
	front     *front // the run of the site in which it began
	ticket    record.Ticket
	plan      func(*view) []record.Option
	change    record.Change
	placement record.Placement
	think     time.Duration // between its reads and its commit
	tries     int
	outcome   record.Outcome // once it has ended
	endedAt   time.Duration

	webhook       bool
	acceptRegions int
	last          *request // its latest request
	// next, if any, is the same connection's next transaction, which begins once this one is accepted.
	next, previous *client
}

// clients takes each client from its snapshot to its outcome, as a session does.
type clients struct {
	agenda  *agenda
	dice    dice
	storm   *storm
	history *history
	records *records

	thinking int // clients that have yet to submit
}

// begin has a client take a snapshot, think, and submit, if its site is open.
func (cs *clients) begin(c *client) {
	at, base := c.site.open()
	if at == nil {
		return
	}
	c.tries--
	if c.ticket == 0 {
		c.ticket = c.site.newTicket()
	}
	c.front = at
	cs.thinking++
	cs.agenda.after(c.think, func() {
		cs.thinking--
		switch {
		case at.ended:
		case c.think > 0 && len(cs.history.requests) >= maxRequests-reservedRequests:
			c.site.release(c.ticket)
		default:
			c.site.submit(cs.newRequest(c, base), func(outcome record.Outcome) { cs.react(c, outcome) })
		}
	})
}

func (cs *clients) newRequest(c *client, base *view) *request {
	r := &request{name: fmt.Sprint("request ", len(cs.history.requests)), options: c.plan(base), change: c.change}
	req := cs.history.begin(r, c.site.txnID(c.ticket), base, c.placement)
	c.last, req.Ticket, req.AcceptRegions = r, c.ticket, c.acceptRegions
	if c.webhook {
		req.PendingWebhook = []byte("webhook")
	}
	if c.think > 0 && r.id%7 == 0 {
		cs.history.watch(r, key(cs.records.at([]string{"x", "stock", "tally"}[r.id%3])), base)
	}
	if c.previous != nil {
		req.After, r.after = c.previous.ticket, c.previous.last.after
		r.after.add(c.previous.last.id)
	}
	return r
}

// react does what a session does with the outcome of a client's last request.
func (cs *clients) react(c *client, outcome record.Outcome) {
	switch txn := c.last.txn(); {
	case outcome == record.Accepted:
		c.tries = 0
		if c.next != nil && cs.storm.raging() {
			cs.begin(c.next)
		}
	case outcome == record.Stale && c.tries > 0 && (cs.storm.raging() || c.think == 0):
		cs.begin(c)
	case c.webhook && outcome != record.Committed && outcome != record.Unknown && txn != (record.TxnID{}):
		c.outcome = outcome
		c.site.publish(record.Effects{PendingWebhooks: []record.PendingWebhook{{Txn: txn}}, Closed: []record.TxnID{txn}})
	default:
		c.outcome, c.endedAt = outcome, cs.agenda.now
		c.site.release(c.ticket)
	}
}

// launch begins a client, and may have it reach its deadline soon after it submits.
func (cs *clients) launch(c *client, cancel bool) {
	cs.begin(c)
	if !cancel || c.front == nil {
		return
	}
	cs.agenda.after(c.think+cs.dice.upTo(300*time.Millisecond>>cs.dice.IntN(8)), func() {
		if r := c.last; r != nil {
			wasProposed := r.req.Stop()
			if !wasProposed {
				cs.history.bar(r, "its client was told at its deadline that it was never proposed")
			}
		}
		if !c.front.ended {
			c.site.cancel(c.ticket)
		}
	})
}

// ask has a site put some question, if it is open.
func (cs *clients) ask(s site) {
	if at, _ := s.open(); at != nil {
		s.ask(cs.recentRequest())
	}
}

// recentRequest returns one of the last few requests half of the time, and otherwise nil.
func (cs *clients) recentRequest() *request {
	if len(cs.history.requests) == 0 || cs.dice.chance(0.5) {
		return nil
	}
	return cs.history.requests[max(0, len(cs.history.requests)-1-cs.dice.IntN(8))]
}
