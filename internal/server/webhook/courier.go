// Package webhook is the paper's finallyRemote: it posts the outcomes of transactions to endpoints, at least once.
//
// A transaction that names a webhook leaves a pending webhook in every region. Each node runs a Courier over its own copy of
// those. They do not coordinate, but take turns by the clock, and the first to deliver one discharges it for all.
package webhook

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/txn"
)

const (
	// A node waits this long for each node that comes before it: long if the transaction's
	// own node is alive and so presumably trying, and short if it is not.
	turnBehindLive = time.Minute
	turnBehindDead = 500 * time.Millisecond
	lookEvery      = 100 * time.Millisecond
)

// A Courier delivers one node's share of the outcomes.
type Courier struct {
	db     *txn.DB
	client *http.Client
	log    *slog.Logger

	mu      sync.Mutex
	parcels map[string]*parcel // by transaction id
	lanes   map[string]*lane   // by endpoint
	// errands has the work that needs no endpoint: finding a webhook's verdict, and discharging one that was delivered.
	errands *lane
}

// A parcel is a pending webhook and this node's efforts at it.
type parcel struct {
	Undelivered
	queued, delivered, gone bool
}

// Undelivered describes an outcome that no endpoint has taken yet, as one node sees it.
type Undelivered struct {
	txn.PendingWebhook
	Since    time.Time // when this node first saw it
	Attempts int
	Next     time.Time // zero if no attempt is planned for a certain time
	Error    string    // of the last attempt, or why there can be none
}

// New returns a courier that does nothing until Run.
func New(db *txn.DB, endpoints []Endpoint, log *slog.Logger) *Courier {
	c := &Courier{
		db: db, client: newHTTPClient(), log: log,
		parcels: map[string]*parcel{}, lanes: map[string]*lane{}, errands: &lane{window: limits.WebhookRequests},
	}
	c.SetEndpoints(endpoints)
	return c
}

// SetEndpoints replaces the endpoints. One that has changed, or had answered 410, gets what it is owed at once.
func (c *Courier) SetEndpoints(endpoints []Endpoint) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, l := range c.lanes {
		if !slices.ContainsFunc(endpoints, func(e Endpoint) bool { return e.Name == name }) {
			l.endpoint, l.closed = Endpoint{}, errUnknown
		}
	}
	changed := map[string]bool{}
	for _, e := range endpoints {
		changed[e.Name] = c.lane(e.Name).configure(e)
	}
	for _, p := range c.parcels {
		if changed[p.Webhook] {
			p.Next = time.Time{}
		}
	}
}

// Names returns the names of the endpoints, sorted.
func (c *Courier) Names() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.lanes)), func(name string) bool { return c.lanes[name].endpoint == Endpoint{} })
}

func (c *Courier) lane(webhook string) *lane {
	if c.lanes[webhook] == nil {
		c.lanes[webhook] = newLane()
	}
	return c.lanes[webhook]
}

// laneOf returns the lane in which a parcel's next step belongs.
func (c *Courier) laneOf(p *parcel) *lane {
	if p.delivered || p.Outcome.Outcome == "" {
		return c.errands
	}
	return c.lane(p.Webhook)
}

// Undelivered returns the outcomes that are still owed, oldest first.
func (c *Courier) Undelivered() (all []Undelivered) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.parcels {
		if p.delivered {
			continue
		}
		u := p.Undelivered
		if l := c.laneOf(p); l.closed != nil {
			u.Next, u.Error = time.Time{}, l.closed.Error()
		} else if !l.open(time.Now()) && l.heldUntil.After(u.Next) {
			u.Next, u.Error = l.heldUntil, cmp.Or(u.Error, l.heldBy.Error())
		}
		all = append(all, u)
	}
	slices.SortFunc(all, func(a, b Undelivered) int {
		return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Outcome.Txn, b.Outcome.Txn))
	})
	return all
}

// Run delivers until ctx ends, and then waits for its requests.
func (c *Courier) Run(ctx context.Context) {
	changed, stop := c.db.WatchPendingWebhooks()
	defer stop()
	defer c.client.CloseIdleConnections()
	var requests sync.WaitGroup
	defer requests.Wait()
	for reload := true; ctx.Err() == nil; {
		began := time.Now()
		if reload {
			c.reload()
		}
		var look <-chan time.Time
		if c.dispatch(ctx, &requests) {
			look = time.After(lookEvery)
		}
		// A pass reads all that are pending. Resting in proportion keeps a long backlog from taking a whole core.
		time.Sleep(min(4*time.Since(began), time.Second))
		select {
		case <-changed:
			reload = true
		case <-look:
			reload = false
		case <-ctx.Done():
		}
	}
}

func (c *Courier) reload() {
	webhooks, err := c.db.PendingWebhooks()
	if err != nil {
		if !errors.Is(err, txn.ErrStopped) {
			c.log.Error("cannot read the outcomes that are owed to webhooks", "error", err)
		}
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	parcels := make(map[string]*parcel, len(webhooks))
	for _, w := range webhooks {
		p := cmp.Or(c.parcels[w.Outcome.Txn], &parcel{Undelivered: Undelivered{Since: time.Now()}})
		if p.Outcome.Outcome != w.Outcome.Outcome {
			p.Next = time.Time{}
		}
		p.PendingWebhook, parcels[w.Outcome.Txn] = w, p
	}
	for id, p := range c.parcels {
		p.gone = parcels[id] == nil
	}
	c.parcels = parcels
}

// dispatch starts work on the parcels that are due, and reports whether any are left.
func (c *Courier) dispatch(ctx context.Context, requests *sync.WaitGroup) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	for _, p := range c.parcels {
		if l := c.laneOf(p); !p.queued && l.open(now) && !now.Before(p.Next) && now.Sub(p.Since) >= c.wait(p.PendingWebhook) {
			p.queued, l.due = true, append(l.due, p)
		}
	}
	for _, l := range append(slices.Collect(maps.Values(c.lanes)), c.errands) {
		if !l.open(now) {
			continue
		}
		for range min(l.window-l.workers, len(l.due)) {
			l.workers++
			requests.Go(func() { c.work(ctx, l) })
		}
	}
	return len(c.parcels) > 0
}

// work takes a lane's parcels until none is due, or the lane has no place for it.
func (c *Courier) work(ctx context.Context, l *lane) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(l.due) > 0 && l.workers <= l.window && l.open(time.Now()) && ctx.Err() == nil {
		p := l.due[0]
		l.due = l.due[1:]
		if !p.gone && c.laneOf(p) == l {
			c.attempt(ctx, p, l)
		}
		p.queued = false
	}
	l.workers--
}

func (c *Courier) wait(w txn.PendingWebhook) time.Duration {
	turn, originAlive := c.db.Turn(w)
	if originAlive {
		return time.Duration(turn) * turnBehindLive
	}
	return time.Duration(turn) * turnBehindDead
}

// attempt takes a parcel as far as it will go. The caller holds the lock, which is let go during each wait.
func (c *Courier) attempt(ctx context.Context, p *parcel, l *lane) {
	webhook, endpoint := p.PendingWebhook, l.endpoint
	var err error
	if webhook.Outcome.Outcome == "" {
		err = c.unlocked(func() error { return c.db.Resolve(ctx, webhook) })
	} else if !p.delivered {
		err = c.unlocked(func() error { return endpoint.post(ctx, c.client, webhook.Outcome) })
		p.delivered = err == nil
		if l.endpoint == endpoint {
			l.heed(err, time.Now())
		}
	}
	if p.delivered {
		err = c.unlocked(func() error { return c.db.Discharge(ctx, webhook) })
	}
	if webhook.Outcome.Outcome == p.Outcome.Outcome && l.endpoint == endpoint {
		p.Next = time.Now().Add(backOff(p.Attempts, longestPause))
	}
	if err != nil && ctx.Err() == nil {
		p.Attempts, p.Error = p.Attempts+1, err.Error()
		c.log.Warn("a webhook was not delivered, and stays owed", "webhook", webhook.Webhook, "error", cmp.Or(l.closed, err))
	}
}

func (c *Courier) unlocked(wait func() error) error {
	c.mu.Unlock()
	defer c.mu.Lock()
	return wait()
}
