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
	// doublings are enough to reach either.
	doublings = 16
)

var (
	errUnknown = errors.New("this node's configuration has no such endpoint")
	errGone    = errors.New("the endpoint answered with status 410, so it gets nothing more until this node is reloaded")
)

// A lane is the parcels that are due for one endpoint, and what that endpoint has said about the pace of requests.
// Lanes share nothing, so an endpoint that is slow or down holds up no other.
type lane struct {
	endpoint Endpoint
	due      []*parcel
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

func newLane() *lane { return &lane{window: limits.WebhookRequests, closed: errUnknown} }

func (l *lane) open(now time.Time) bool { return l.closed == nil && !now.Before(l.heldUntil) }

// configure gives the lane its endpoint, and reports whether that differs. If it does, the old one's wishes no longer count.
func (l *lane) configure(e Endpoint) (changed bool) {
	changed = l.endpoint != e
	l.endpoint, l.closed = e, nil
	if changed {
		l.window, l.heldUntil, l.holds = limits.WebhookRequests, time.Time{}, 0
	}
	return changed
}

// heed adjusts the pace to the result of a request, as Standard Webhooks asks of a sender.
func (l *lane) heed(err error, now time.Time) {
	if err == nil {
		l.window, l.holds = min(l.window+1, limits.WebhookRequests), 0
		return
	}
	r, answered := errors.AsType[refusal](err)
	switch {
	case !answered:
	case r.status == http.StatusGone:
		l.closed = errGone
	case r.retryAfter > 0:
		l.hold(now.Add(r.retryAfter), r)
	case r.overloaded() && l.open(now): // requests that were in flight together count as one
		l.hold(now.Add(backOff(l.holds, longestHold)), r)
	}
}

func (l *lane) hold(until time.Time, why error) {
	if until.After(l.heldUntil) {
		l.window, l.heldUntil, l.heldBy, l.holds = 1, until, why, l.holds+1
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
