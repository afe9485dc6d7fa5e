package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"mdcc/internal/limits"
	"mdcc/txn"
)

// An Endpoint is a receiver of outcomes.
type Endpoint struct {
	Name string
	url  string
	key  string
}

// The sizes of key that Standard Webhooks allows.
const minKeyBytes, maxKeyBytes = 24, 64

// NewEndpoint checks an endpoint's settings. Its errors repeat neither the URL nor the secret, since both may be credentials.
func NewEndpoint(name, address, secret string) (Endpoint, error) {
	if u, err := url.Parse(address); err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return Endpoint{}, errors.New("url must start with https:// or http:// and name a host")
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	if err != nil || len(key) < minKeyBytes || len(key) > maxKeyBytes {
		return Endpoint{}, fmt.Errorf("secret must be whsec_ followed by %d to %d random bytes in base64", minKeyBytes, maxKeyBytes)
	}
	return Endpoint{name, address, string(key)}, nil
}

func newHTTPClient() *http.Client {
	return &http.Client{
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: limits.WebhookRequests, IdleConnTimeout: time.Minute,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Timeout:       limits.WebhookTimeout,
	}
}

// post sends an outcome once, signed as Standard Webhooks specifies.
func (e Endpoint) post(ctx context.Context, client *http.Client, o txn.Outcome) error {
	body, err := json.Marshal(o)
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, e.url, bytes.NewReader(body))
	if err != nil {
		return withoutURL(err)
	}
	now := strconv.FormatInt(time.Now().Unix(), 10)
	mac := hmac.New(sha256.New, []byte(e.key))
	mac.Write(fmt.Appendf(nil, "%s.%s.%s", o.Txn, now, body))
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Webhook-Id", o.Txn)
	req.Header.Set("Webhook-Timestamp", now)
	req.Header.Set("Webhook-Signature", "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	res, err := client.Do(req)
	if err != nil {
		return withoutURL(err)
	}
	const drained = 64 << 10 // reading the answer lets the connection be used again
	_, _ = io.CopyN(io.Discard, res.Body, drained)
	_ = res.Body.Close()
	if res.StatusCode/100 != 2 {
		return refusal{res.StatusCode, retryAfter(res.Header, time.Now())}
	}
	return nil
}

// A refusal is an answer other than 2xx.
type refusal struct {
	status     int
	retryAfter time.Duration // 0 if it named no time
}

func (r refusal) Error() string { return fmt.Sprintf("the endpoint answered with status %d", r.status) }

func (r refusal) overloaded() bool {
	return r.status == http.StatusTooManyRequests || r.status == http.StatusBadGateway || r.status == http.StatusGatewayTimeout
}

// retryAfter reads the header of that name, which has a count of seconds or a date.
func retryAfter(h http.Header, now time.Time) time.Duration {
	text := h.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, limits.WebhookRetryAfter)
	}
	until, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	if theirs, err := http.ParseTime(h.Get("Date")); err == nil { // the two clocks may differ
		now = theirs
	}
	return min(max(until.Sub(now), 0), limits.WebhookRetryAfter)
}

func withoutURL(err error) error {
	if e, ok := errors.AsType[*url.Error](err); ok {
		return e.Err
	}
	return err
}
