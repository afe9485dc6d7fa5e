package webhook_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"mdcc/internal/dev/relay"
	"mdcc/internal/server/webhook"
	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

const secret = "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIz"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A shop is a cluster with a sender in each region, and the endpoint that they post to.
type shop struct {
	*txntest.Regions
	t                            *testing.T
	endpoint                     webhook.Endpoint
	url                          string
	status, retryAfter, requests atomic.Int64
	got                          chan txn.Outcome
	senders                      []*webhook.Sender
	stops                        []func()
}

func newShop(t *testing.T, regions int) *shop {
	s := &shop{
		Regions: txntest.Start(t, regions), t: t, got: make(chan txn.Outcome, 100),
		senders: make([]*webhook.Sender, regions), stops: make([]func(), regions),
	}
	s.status.Store(http.StatusNoContent)
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.url = server.URL
	var err error
	s.endpoint, err = webhook.NewEndpoint("mail", server.URL+"/hook?key=hidden", secret)
	must(t, err)
	for region := range regions {
		s.runSender(region)
	}
	return s
}

// ServeHTTP checks each request with the standard's own library.
func (s *shop) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var o txn.Outcome
	body, readErr := io.ReadAll(r.Body)
	verifier, err := standard.NewWebhook(secret)
	if err = errors.Join(readErr, err, verifier.Verify(body, r.Header), json.Unmarshal(body, &o)); err != nil {
		s.t.Errorf("a bad request: %v", err)
	}
	if r.URL.Path != "/hook" || r.Header.Get("webhook-id") != o.Txn {
		s.t.Errorf("a request for %s has the id %q and the body %s", r.URL.Path, r.Header.Get("webhook-id"), body)
	}
	status := int(s.status.Load())
	s.requests.Add(1)
	w.Header().Set("Retry-After", strconv.FormatInt(s.retryAfter.Load(), 10))
	w.Header().Set("Location", "/elsewhere")
	w.WriteHeader(status)
	if status == http.StatusNoContent {
		s.got <- o
	}
}

func (s *shop) runSender(region int) {
	ctx, cancel := context.WithCancel(context.Background())
	sender := webhook.New(s.DBs[region], []webhook.Endpoint{s.endpoint}, slog.New(slog.DiscardHandler))
	var wg sync.WaitGroup
	wg.Go(func() { sender.Run(ctx) })
	s.senders[region], s.stops[region] = sender, func() { cancel(); wg.Wait() }
	s.t.Cleanup(s.stops[region])
}

func (s *shop) kill(region int) {
	s.stops[region]()
	s.Stop(region)
}

func (s *shop) order(region int) *txn.Txn {
	tx := s.DBs[region].Begin(txn.ReadCommitted)
	s.t.Cleanup(tx.Rollback)
	must(s.t, tx.Put(record.NewKey(1, []byte("row"), 3), record.Value{}))
	return tx
}

// commit places an order from region 0, and returns its id.
func (s *shop) commit(p txn.Policy, want txn.Stage) string {
	s.t.Helper()
	p.Webhook, p.Tag = "mail", "order 1"
	receipt, err := s.order(0).CommitWith(s.t.Context(), p)
	if err != nil || receipt.Stage != want {
		s.t.Fatalf("got %v, %v; want %v", receipt.Stage, err, want)
	}
	return receipt.ID.String()
}

// expect waits for a delivery, and then until the given regions owe nothing.
func (s *shop) expect(want txn.Outcome, regions ...int) {
	s.t.Helper()
	want.Tag = "order 1"
	if want.Reason == txn.ReasonConflict {
		want.Detail = txn.ErrConflict.Error()
	}
	if got := <-s.got; got != want {
		s.t.Errorf("got %+v, want %+v", got, want)
	}
	for _, region := range regions {
		s.until(func() bool {
			webhooks, err := s.DBs[region].PendingWebhooks()
			return err == nil && len(webhooks) == 0
		})
	}
}

func (s *shop) until(done func() bool) {
	for !done() {
		time.Sleep(5 * time.Millisecond)
	}
}

func TestTimelyVerdicts(t *testing.T) {
	t.Parallel()
	s := newShop(t, 3)
	loser := s.order(0)
	s.expect(txn.Outcome{Txn: s.commit(txn.Policy{}, txn.Committed), Outcome: "committed"}, 0, 1, 2)

	policy := txn.Policy{Webhook: "mail", Tag: "order 1"}
	receipt, cause := loser.CommitWith(t.Context(), policy)
	loser.Abort(t.Context(), policy, cause)
	s.expect(txn.Outcome{Txn: receipt.ID.String(), Outcome: "aborted", Reason: txn.ReasonConflict}, 0)

	id := s.order(1).Abort(t.Context(), policy, nil)
	s.expect(txn.Outcome{Txn: id.String(), Outcome: "aborted", Reason: txn.ReasonRollback}, 1)
}

func TestFailuresAreRetriedAndShown(t *testing.T) {
	t.Parallel()
	s := newShop(t, 1)
	s.status.Store(http.StatusTemporaryRedirect)
	id := s.commit(txn.Policy{}, txn.Committed)
	var owed []webhook.Undelivered
	s.until(func() bool {
		owed = s.senders[0].Undelivered()
		return len(owed) == 1 && owed[0].Attempts >= 2
	})
	if owed[0].Outcome.Txn != id || !strings.Contains(owed[0].Error, "307") {
		t.Errorf("the view has %+v", owed[0])
	}
	s.status.Store(http.StatusNoContent)
	s.expect(txn.Outcome{Txn: id, Outcome: "committed"}, 0)
}

func TestTheCoordinatorDies(t *testing.T) {
	t.Parallel()
	// holdAtOne gets an order accepted by region 0 and one other of five, which is no quorum.
	holdAtOne := func(s *shop) string {
		s.Cut(0)
		s.Cut(1)
		s.Link(0, 1, relay.Up)
		return s.commit(txn.Policy{Mode: txn.ModeAccept, AcceptRegions: 2}, txn.Accepted)
	}
	for name, test := range map[string]func(*shop){
		"holding it alone, and comes back": func(s *shop) {
			s.Cut(0)
			id := s.commit(txn.Policy{Mode: txn.ModeAccept}, txn.Accepted)
			s.kill(0)
			s.Restart(0)
			s.runSender(0)
			s.Heal()
			s.expect(txn.Outcome{Txn: id, Outcome: "committed", Late: true}, 0)
		},
		"when one other region holds it": func(s *shop) {
			id := holdAtOne(s)
			s.kill(0)
			s.Heal()
			s.expect(txn.Outcome{Txn: id, Outcome: "committed", Late: true}, 1, 2, 3, 4)
		},
		"when one other region holds it, and it has lost": func(s *shop) {
			id := holdAtOne(s)
			s.kill(0)
			must(s.t, s.order(2).Commit(s.t.Context()))
			s.Heal()
			s.expect(txn.Outcome{Txn: id, Outcome: "aborted", Late: true, Reason: txn.ReasonLost}, 1, 2, 3, 4)
		},
		"after the commit, before the delivery": func(s *shop) {
			s.stops[0]()
			id := s.commit(txn.Policy{}, txn.Committed)
			s.kill(0)
			s.expect(txn.Outcome{Txn: id, Outcome: "committed", Late: true}, 1, 2, 3, 4)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newShop(t, 5))
		})
	}
}

func TestBadEndpoints(t *testing.T) {
	for _, c := range []struct{ url, secret, complaint string }{
		{"shop.example/hook", secret, "url"},
		{"file:///hidden", secret, "url"},
		{"https://shop.example", "whsec_aGlkZGVu", "secret"},
		{"https://shop.example", "hidden, and long enough, but not base64", "secret"},
	} {
		_, err := webhook.NewEndpoint("mail", c.url, c.secret)
		if err == nil || !strings.HasPrefix(err.Error(), c.complaint) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%s with %s gave %v", c.url, c.secret, err)
		}
	}
}

func TestAnEndpointThatAsksForAStopGetsOne(t *testing.T) {
	for status, shown := range map[int64]func(webhook.Undelivered) bool{
		http.StatusGone: func(u webhook.Undelivered) bool { return strings.Contains(u.Error, "410") && u.Next.IsZero() },
		http.StatusTooManyRequests: func(u webhook.Undelivered) bool {
			return strings.Contains(u.Error, "429") && time.Until(u.Next) > 50*time.Minute
		},
	} {
		s := newShop(t, 1)
		s.status.Store(status)
		s.retryAfter.Store(3600)
		for owed := 1; owed <= 3; owed++ {
			s.commit(txn.Policy{}, txn.Committed)
			s.until(func() bool {
				all := s.senders[0].Undelivered()
				return len(all) == owed && shown(all[owed-1])
			})
		}
		s.status.Store(http.StatusNoContent)
		moved := s.endpoint
		if status != http.StatusGone { // a reload alone does not cut a pause short
			var err error
			moved, err = webhook.NewEndpoint("mail", s.url+"/hook", secret)
			must(t, err)
		}
		s.senders[0].SetEndpoints([]webhook.Endpoint{moved})
		s.until(func() bool { return len(s.senders[0].Undelivered()) == 0 })
		if requests := s.requests.Load(); requests != 4 || len(s.got) != 3 {
			t.Errorf("after %d: %d requests delivered %d outcomes, want 4 and 3", status, requests, len(s.got))
		}
	}
}
