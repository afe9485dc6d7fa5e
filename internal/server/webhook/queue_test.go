package webhook

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"mdcc/internal/limits"
)

func TestRetryAfter(t *testing.T) {
	now := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		text, date string
		want       time.Duration
	}{
		{"", "", 0}, {"soon", "", 0}, {"-5", "", 0}, {"120", "", 2 * time.Minute}, {"99999999999999999999", "", limits.WebhookRetryAfter},
		{"Tue, 01 Jan 2030 12:00:30 GMT", "", 30 * time.Second}, {"Tue, 01 Jan 2030 11:00:00 GMT", "", 0},
		{"Tue, 01 Jan 2030 11:00:10 GMT", "Tue, 01 Jan 2030 11:00:00 GMT", 10 * time.Second},
	} {
		if got := retryAfter(http.Header{"Retry-After": {c.text}, "Date": {c.date}}, now); got != c.want {
			t.Errorf("%q with the date %q: got %v, want %v", c.text, c.date, got, c.want)
		}
	}
}

func TestAQueueKeepsThePaceThatItsEndpointAsksFor(t *testing.T) {
	now, l := time.Now(), newQueue()
	l.configure(Endpoint{Name: "mail"})
	expect := func(shut, open time.Duration, window int) {
		t.Helper()
		if shut >= 0 && l.open(now.Add(shut)) || !l.open(now.Add(open)) || l.window != window {
			t.Fatalf("held for %v with a window of %d; want between %v and %v, with %d", l.heldUntil.Sub(now), l.window, shut, open, window)
		}
		now = now.Add(open)
	}
	l.adjustPace(refusal{status: http.StatusInternalServerError}, now)
	l.adjustPace(errors.New("connection refused"), now)
	expect(-1, 0, limits.WebhookRequests)
	for range limits.WebhookRequests {
		l.adjustPace(refusal{status: http.StatusTooManyRequests}, now)
	}
	expect(firstPause/2, firstPause, 1)
	l.adjustPace(refusal{status: http.StatusBadGateway}, now)
	expect(firstPause, 2*firstPause, 1)
	l.adjustPace(refusal{http.StatusServiceUnavailable, time.Hour}, now)
	l.adjustPace(refusal{http.StatusTooManyRequests, time.Second}, now)
	l.configure(Endpoint{Name: "mail"})
	expect(time.Hour-1, time.Hour, 1)
	l.adjustPace(nil, now)
	expect(-1, 0, 2)
}
