package webhook

import (
	"errors"
	"net/http"
	"time"

	"github.com/cenkalti/backoff/v5"

	"mdcc/internal/limits"
)

const (
	firstPause = 500 * time.Millisecond
	// longestPause is between the attempts at one outcome, and longestHold between those at an overloaded endpoint.
	longestPause = 5 * time.Minute
	longestHold  = time.Minute
	// doublings is how many times the first pause must double to pass either of those limits.
	doublings = 16
)

var (
	errUnknown = errors.New("this node's configuration has no such endpoint")
	errGone    = errors.New("the endpoint answered with status 410, so it gets nothing more until this node is reloaded")
)

// A queue holds the deliveries that are due for one endpoint, and what that endpoint has said about the pace of requests.
// Queues share nothing, so an endpoint that is slow or down holds up no other.
type queue struct {
	endpoint Endpoint
	due      []*delivery
	workers  int
	// window is how many workers there may be. It falls to one when the endpoint asks for less, and grows with each success.
	window int
	// closed, if not nil, is why nothing is posted until the next reload.
	closed error
	// No request starts before heldUntil. heldBy is the answer that asked for that, and holds counts them since the last success.
	heldUntil time.Time
	heldBy    error
	holds     int
}

func newQueue() *queue { return &queue{window: limits.WebhookRequests, closed: errUnknown} }

func (q *queue) open(now time.Time) bool { return q.closed == nil && !now.Before(q.heldUntil) }

// configure sets the queue's endpoint, and reports whether it has changed. If it has, the pace that the old one asked for is
// forgotten.
func (q *queue) configure(e Endpoint) (changed bool) {
	changed = q.endpoint != e
	q.endpoint, q.closed = e, nil
	if changed {
		q.window, q.heldUntil, q.holds = limits.WebhookRequests, time.Time{}, 0
	}
	return changed
}

// adjustPace adjusts the pace to the result of a request, as Standard Webhooks asks of a sender.
func (q *queue) adjustPace(err error, now time.Time) {
	if err == nil {
		q.window, q.holds = min(q.window+1, limits.WebhookRequests), 0
		return
	}
	r, answered := errors.AsType[refusal](err)
	switch {
	case !answered:
	case r.status == http.StatusGone:
		q.closed = errGone
	case r.retryAfter > 0:
		q.hold(now.Add(r.retryAfter), r)
	case r.overloaded() && q.open(now): // requests that were in flight together count as one
		q.hold(now.Add(backOff(q.holds, longestHold)), r)
	}
}

func (q *queue) hold(until time.Time, why error) {
	if until.After(q.heldUntil) {
		q.window, q.heldUntil, q.heldBy, q.holds = 1, until, why, q.holds+1
	}
}

// backOff returns the pause after some earlier failures. It takes their count, since that is what survives a restart.
// The pause doubles with each, less a jitter of up to a quarter, which keeps retries from arriving together.
func backOff(failures int, longest time.Duration) time.Duration {
	pauses := backoff.ExponentialBackOff{InitialInterval: firstPause * 7 / 8, MaxInterval: longest * 7 / 8, Multiplier: 2, RandomizationFactor: 1.0 / 7}
	for range min(failures, doublings) {
		pauses.NextBackOff()
	}
	return pauses.NextBackOff()
}
