package sim

import (
	"fmt"
	"slices"
	"time"

	"mdcc/replica/record"
)

// The records of a run: three plain rows, a stock with two bounds, a tally that deltas create, and a greatest value.
var rowNames = []string{"x", "y", "z"}

const (
	maxStock = 40
	maxTally = 3
	// longestThink is enough for a claim to lapse.
	longestThink = 1200 * time.Millisecond
	// reservedRequests is kept back from the storm, for what follows it.
	reservedRequests = 48
)

type workload struct {
	shards   map[string]int // of the records
	thinking int            // clients that have yet to submit
	calmAt   time.Duration  // when the storm ends
}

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

// spread puts the records on one shard, or on a few, or anywhere.
func (w *world) spread() {
	pool := w.rng.Perm(record.Shards)[:1<<w.rng.IntN(4)]
	w.shards = map[string]int{}
	for _, name := range append([]string{"stock", "tally", "latest", "first"}, rowNames...) {
		w.shards[name] = pool[w.rng.IntN(len(pool))]
	}
}

func (w *world) at(name string) string { return fmt.Sprint(name, "@", w.shards[name]) }

// begin has a client take a snapshot, think, and submit, if its site is open.
func (w *world) begin(c *client) {
	at, base := c.site.open()
	if at == nil {
		return
	}
	c.tries--
	if c.ticket == 0 {
		c.ticket = c.site.newTicket()
	}
	c.front = at
	w.thinking++
	w.after(c.think, func() {
		w.thinking--
		switch {
		case at.ended:
		case c.think > 0 && len(w.requests) >= maxRequests-reservedRequests:
			c.site.release(c.ticket)
		default:
			c.site.submit(w.newRequest(c, base))
		}
	})
}

func (w *world) newRequest(c *client, base *view) *request {
	r := &request{name: fmt.Sprint("request ", len(w.requests)), client: c, options: c.plan(base), change: c.change}
	req := w.history.begin(r, c.site.txnID(c.ticket), base, c.placement)
	c.last, req.Ticket, req.AcceptRegions = r, c.ticket, c.acceptRegions
	if c.webhook {
		req.PendingWebhook = []byte("webhook")
	}
	if c.think > 0 && r.id%7 == 0 {
		w.watch(r, key(w.at([]string{"x", "stock", "tally"}[r.id%3])), base)
	}
	if c.previous != nil {
		req.After, r.after = c.previous.ticket, c.previous.last.after
		r.after.add(c.previous.last.id)
	}
	return r
}

// react does what a session does with the outcome of a client's last request.
func (w *world) react(c *client, outcome record.Outcome) {
	switch txn := c.last.txn(); {
	case outcome == record.Accepted:
		c.tries = 0
		if c.next != nil && w.now < w.calmAt {
			w.begin(c.next)
		}
	case outcome == record.Stale && c.tries > 0 && (w.now < w.calmAt || c.think == 0):
		w.begin(c)
	case c.webhook && outcome != record.Committed && outcome != record.Unknown && txn != (record.TxnID{}):
		c.outcome = outcome
		c.site.publish(record.Effects{PendingWebhooks: []record.PendingWebhook{{Txn: txn}}, Closed: []record.TxnID{txn}})
	default:
		c.outcome, c.endedAt = outcome, w.now
		c.site.release(c.ticket)
	}
}

func (w *world) anyPlacement() (p record.Placement) {
	switch w.rng.IntN(6) {
	case 0:
		p.Classic = true
	case 1:
		p.Home = w.anyNode().Region
	}
	return p
}

// stock defines the space and fills the stock.
func (w *world) stock() record.Placement {
	options := []record.Option{put(w.at("stock"), w.rng.Int64N(maxStock>>w.rng.IntN(3)))}
	c := &client{site: atNode{w, w.anyNode()}, plan: func(*view) []record.Option { return options }}
	c.placement = w.anyPlacement()
	if c.placement != (record.Placement{}) {
		c.change = record.Define
	}
	w.begin(c)
	w.until("the first commit", func() bool { return c.outcome != 0 && w.settled() })
	return c.placement
}

// checkLatency is promise 6: a commit with no rival takes one round trip to the nearest fast quorum, or from a home region to a majority.
func (w *world) checkLatency(p record.Placement) {
	n, quorums := w.anyNode(), w.layout.Quorums()
	quorum := quorums.Fast
	if p.Home == n.Region {
		quorum = quorums.Classic
	} else if p != (record.Placement{}) {
		return
	}
	options := []record.Option{put(w.at("first"), 1), {Key: key(w.at("stock")), Kind: record.KindDelta}}
	if left, _ := n.view.values[key(w.at("stock"))].Int64(); left >= 3 {
		options[1] = add(w.at("stock"), -1, 0, maxStock)
	}
	c, began := &client{site: atNode{w, n}, plan: func(*view) []record.Option { return options }}, w.now
	w.begin(c)
	w.until("a commit", func() bool { return c.outcome != 0 && w.settled() })
	var trips []time.Duration
	for _, seat := range w.layout.Voters(0) {
		trips = append(trips, 2*w.delay(n, w.named(w.layout.Members[seat].Name)))
	}
	slices.Sort(trips)
	sync := w.syncTime + w.syncTime/4
	allowed := trips[quorum-1] + 3*sync // here, there and here again, each after a wait for its batch
	if w.layout.Partitioned() {
		allowed += 4 * (localDelay + sync) // to a deputy and back, and on by the lane's master
		allowed += 2 * (localDelay + sync) // to the other nodes of the region and back
	}
	require(c.outcome == record.Committed && c.endedAt-began <= allowed, "slow commit: %v, where %v is enough", c.endedAt-began, allowed)
}

// load schedules this run's own mix of transactions, in bursts so that they collide.
func (w *world) load(length time.Duration) {
	kinds := w.kinds()
	weights, total := make([]float64, len(kinds)), 0.0
	for total == 0 {
		for i := range weights {
			weights[i] = w.some(kinds[i].weight)
			total += weights[i]
		}
	}
	defines, cancels, accepts, webhooks, asks, widest := w.some(0.05), w.some(0.2), w.some(0.6), w.some(0.5), w.some(1), 1+w.rng.IntN(3)
	var draw func(s site) *client
	draw = func(s site) *client {
		var steps []func(*view) record.Option
		for range 1 + w.rng.IntN(widest) {
			i := 0
			for pick := w.rng.Float64() * total; i < len(kinds)-1 && pick >= weights[i]; i++ {
				pick -= weights[i]
			}
			steps = append(steps, kinds[i].draw())
		}
		c := &client{site: s, plan: planOf(steps), tries: 1 + w.rng.IntN(3), webhook: w.chance(webhooks)}
		c.think = 1 + w.upTo(longestThink>>w.rng.IntN(16))
		if w.chance(defines) {
			c.change, c.placement = record.Define, w.anyPlacement()
		} else if w.chance(accepts) {
			c.acceptRegions, c.next = 1+w.rng.IntN(w.layout.Quorums().N)*w.rng.IntN(2), draw(s)
			c.next.previous = c
		}
		return c
	}
	for range 1 + w.rng.IntN(1+int(length/(400*time.Millisecond))) {
		at, spread := w.upTo(length*3/4), length/4>>w.rng.IntN(10)
		for range 1 + w.rng.IntN(12) {
			c := draw(w.anySite())
			w.after(at+w.upTo(spread), func() { w.launch(c, w.chance(cancels)) })
			if w.chance(asks) {
				w.after(at+w.upTo(length/4), func() { w.ask(w.anySite()) })
			}
		}
	}
}

func (w *world) launch(c *client, cancel bool) {
	w.begin(c)
	if !cancel || c.front == nil {
		return
	}
	w.after(c.think+w.upTo(300*time.Millisecond>>w.rng.IntN(8)), func() {
		if r := c.last; r != nil {
			wasProposed := r.req.Stop()
			if !wasProposed {
				w.bar(r, "its client was told at its deadline that it was never proposed")
			}
		}
		if !c.front.ended {
			c.site.cancel(c.ticket)
		}
	})
}

// ask has a site put some question, if it is open.
func (w *world) ask(s site) {
	if at, _ := s.open(); at != nil {
		s.ask()
	}
}

// planOf makes a transaction of the first step on each record.
func planOf(steps []func(*view) record.Option) func(*view) []record.Option {
	return func(v *view) []record.Option {
		var r request
		for _, step := range steps {
			if o := step(v); r.option(o.Key) == nil {
				r.options = append(r.options, o)
			}
		}
		return r.options
	}
}

type stepKind struct {
	weight float64
	draw   func() func(*view) record.Option
}

func (w *world) kinds() []stepKind {
	rows := rowNames[:1+w.rng.IntN(len(rowNames))]
	row := func() string { return w.at(rows[w.rng.IntN(len(rows))]) }
	fixed := func(weight float64, draw func() record.Option) stepKind {
		return stepKind{weight, func() func(*view) record.Option {
			o := draw()
			return func(*view) record.Option { return o }
		}}
	}
	most := 1 + w.rng.Int64N(6)
	return []stepKind{
		{4, func() func(*view) record.Option {
			name := row()
			return func(v *view) record.Option {
				n, _ := v.values[key(name)].Int64()
				return put(name, n+1)
			}
		}},
		fixed(2, func() record.Option { return record.Option{Key: key(row())} }),
		fixed(2, func() record.Option { return record.Option{Key: key(row()), Kind: record.KindGuard} }),
		fixed(2, func() record.Option { return record.Option{Key: key(row()), Kind: record.KindDelta} }),
		fixed(8, func() record.Option { return add(w.at("stock"), -1-w.rng.Int64N(most), 0, maxStock) }),
		fixed(3, func() record.Option { return add(w.at("stock"), 1+w.rng.Int64N(maxStock/2), 0, maxStock) }),
		fixed(1, func() record.Option { return put(w.at("stock"), w.rng.Int64N(maxStock)) }),
		fixed(1, func() record.Option { return record.Option{Key: key(w.at("stock")), Kind: record.KindGuard} }),
		fixed(3, func() record.Option { return add(w.at("tally"), 2*w.rng.Int64N(2)-1, 0, maxTally) }),
		fixed(1, func() record.Option {
			o := add(w.at("latest"), w.rng.Int64N(1000), 0, 0)
			o.Delta.Greatest = true
			return o
		}),
	}
}

// probe writes every row, which shows that nothing is left holding one.
func (w *world) probe(n *node) {
	w.until("the last clients", func() bool { return w.thinking == 0 && w.settled() })
	outcome := w.commit(atNode{w, n}, put(w.at("x"), 0), put(w.at("y"), 0), put(w.at("z"), 0), record.Option{Key: key(w.at("stock")), Kind: record.KindGuard})
	require(outcome == record.Committed, "no progress: a transaction with no rival ended with outcome %d", outcome)
}

// sellOut is the second half of promise 4: the last unit can be taken, and no more.
func (w *world) sellOut() {
	n := w.stayer()
	w.probe(n)
	for range 3 { // a straggler may still deliver a proposal that changes the stock
		left, _ := n.view.values[key(w.at("stock"))].Int64()
		if left == 0 {
			break
		}
		w.commit(atNode{w, n}, add(w.at("stock"), -left, 0, maxStock))
	}
	require(n.view.values[key(w.at("stock"))].Sign() == 0, "the last unit: %v of the stock cannot be taken", n.view.values[key(w.at("stock"))])
	w.until("all nodes to settle", w.settled)
	w.checkDurable()
}
