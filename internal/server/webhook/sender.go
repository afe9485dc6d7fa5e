// Package webhook is the paper's finallyRemote: it posts the outcomes of transactions to endpoints, at least once.
//
// A transaction that names a webhook stores a pending webhook in every region. Each node runs a Sender over its own copy of
// those. The senders do not coordinate: each waits for its turn by the clock, and the first to deliver an outcome removes the
// pending webhook in every region.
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

// A Sender delivers one node's share of the outcomes.
type Sender struct {
	db     *txn.DB
	client *http.Client
	log    *slog.Logger

	mu         sync.Mutex
	deliveries map[string]*delivery // by transaction id
	queues     map[string]*queue    // by endpoint
	// bookkeeping queues the work that needs no endpoint: finding a transaction's verdict, and removing a pending webhook that has
	// been delivered.
	bookkeeping *queue
}

// A delivery is a pending webhook, with the state of this node's attempts to post it.
type delivery struct {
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

// New returns a sender that does nothing until Run.
func New(db *txn.DB, endpoints []Endpoint, log *slog.Logger) *Sender {
	s := &Sender{
		db: db, client: newHTTPClient(), log: log,
		deliveries: map[string]*delivery{}, queues: map[string]*queue{}, bookkeeping: &queue{window: limits.WebhookRequests},
	}
	s.SetEndpoints(endpoints)
	return s
}

// SetEndpoints replaces the endpoints. One that has changed, or had answered 410, gets what it is owed at once.
func (s *Sender) SetEndpoints(endpoints []Endpoint) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, q := range s.queues {
		if !slices.ContainsFunc(endpoints, func(e Endpoint) bool { return e.Name == name }) {
			q.endpoint, q.closed = Endpoint{}, errUnknown
		}
	}
	changed := map[string]bool{}
	for _, e := range endpoints {
		changed[e.Name] = s.queue(e.Name).configure(e)
	}
	for _, d := range s.deliveries {
		if changed[d.Webhook] {
			d.Next = time.Time{}
		}
	}
}

// Names returns the names of the endpoints, sorted.
func (s *Sender) Names() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.queues)), func(name string) bool { return s.queues[name].endpoint == Endpoint{} })
}

func (s *Sender) queue(webhook string) *queue {
	if s.queues[webhook] == nil {
		s.queues[webhook] = newQueue()
	}
	return s.queues[webhook]
}

// queueOf returns the queue in which a delivery's next step belongs.
func (s *Sender) queueOf(d *delivery) *queue {
	if d.delivered || d.Outcome.Outcome == "" {
		return s.bookkeeping
	}
	return s.queue(d.Webhook)
}

// Undelivered returns the outcomes that are still owed, oldest first.
func (s *Sender) Undelivered() (all []Undelivered) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, d := range s.deliveries {
		if d.delivered {
			continue
		}
		u := d.Undelivered
		if q := s.queueOf(d); q.closed != nil {
			u.Next, u.Error = time.Time{}, q.closed.Error()
		} else if !q.open(time.Now()) && q.heldUntil.After(u.Next) {
			u.Next, u.Error = q.heldUntil, cmp.Or(u.Error, q.heldBy.Error())
		}
		all = append(all, u)
	}
	slices.SortFunc(all, func(a, b Undelivered) int {
		return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Outcome.Txn, b.Outcome.Txn))
	})
	return all
}

// Run delivers until ctx ends, and then waits for its requests.
func (s *Sender) Run(ctx context.Context) {
	changed, stop := s.db.WatchPendingWebhooks()
	defer stop()
	defer s.client.CloseIdleConnections()
	var requests sync.WaitGroup
	defer requests.Wait()
	for reload := true; ctx.Err() == nil; {
		began := time.Now()
		if reload {
			s.reload()
		}
		var look <-chan time.Time
		if s.dispatch(ctx, &requests) {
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

func (s *Sender) reload() {
	webhooks, err := s.db.PendingWebhooks()
	if err != nil {
		if !errors.Is(err, txn.ErrStopped) {
			s.log.Error("cannot read the outcomes that are owed to webhooks", "error", err)
		}
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	deliveries := make(map[string]*delivery, len(webhooks))
	for _, w := range webhooks {
		d := cmp.Or(s.deliveries[w.Outcome.Txn], &delivery{Undelivered: Undelivered{Since: time.Now()}})
		if d.Outcome.Outcome != w.Outcome.Outcome {
			d.Next = time.Time{}
		}
		d.PendingWebhook, deliveries[w.Outcome.Txn] = w, d
	}
	for id, d := range s.deliveries {
		d.gone = deliveries[id] == nil
	}
	s.deliveries = deliveries
}

// dispatch starts work on the deliveries that are due, and reports whether any are left.
func (s *Sender) dispatch(ctx context.Context, requests *sync.WaitGroup) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	for _, d := range s.deliveries {
		if q := s.queueOf(d); !d.queued && q.open(now) && !now.Before(d.Next) && now.Sub(d.Since) >= s.wait(d.PendingWebhook) {
			d.queued, q.due = true, append(q.due, d)
		}
	}
	for _, q := range append(slices.Collect(maps.Values(s.queues)), s.bookkeeping) {
		if !q.open(now) {
			continue
		}
		for range min(q.window-q.workers, len(q.due)) {
			q.workers++
			requests.Go(func() { s.work(ctx, q) })
		}
	}
	return len(s.deliveries) > 0
}

// work attempts a queue's deliveries until none is due, the queue closes, or its window has no room for this worker.
func (s *Sender) work(ctx context.Context, q *queue) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(q.due) > 0 && q.workers <= q.window && q.open(time.Now()) && ctx.Err() == nil {
		d := q.due[0]
		q.due = q.due[1:]
		if !d.gone && s.queueOf(d) == q {
			s.attempt(ctx, d, q)
		}
		d.queued = false
	}
	q.workers--
}

func (s *Sender) wait(w txn.PendingWebhook) time.Duration {
	turn, originAlive := s.db.Turn(w)
	if originAlive {
		return time.Duration(turn) * turnBehindLive
	}
	return time.Duration(turn) * turnBehindDead
}

// attempt runs a delivery's next steps. It finds the verdict if that is unknown, and otherwise posts the outcome and removes
// the pending webhook. The caller holds the lock, which is released during each wait.
func (s *Sender) attempt(ctx context.Context, d *delivery, q *queue) {
	webhook, endpoint := d.PendingWebhook, q.endpoint
	var err error
	if webhook.Outcome.Outcome == "" {
		err = s.unlocked(func() error { return s.db.Resolve(ctx, webhook) })
	} else if !d.delivered {
		err = s.unlocked(func() error { return endpoint.post(ctx, s.client, webhook.Outcome) })
		d.delivered = err == nil
		if q.endpoint == endpoint {
			q.adjustPace(err, time.Now())
		}
	}
	if d.delivered {
		err = s.unlocked(func() error { return s.db.Discharge(ctx, webhook) })
	}
	if webhook.Outcome.Outcome == d.Outcome.Outcome && q.endpoint == endpoint {
		d.Next = time.Now().Add(backOff(d.Attempts, longestPause))
	}
	if err != nil && ctx.Err() == nil {
		d.Attempts, d.Error = d.Attempts+1, err.Error()
		s.log.Warn("a webhook was not delivered, and stays owed", "webhook", webhook.Webhook, "error", cmp.Or(q.closed, err))
	}
}

func (s *Sender) unlocked(wait func() error) error {
	s.mu.Unlock()
	defer s.mu.Lock()
	return wait()
}
