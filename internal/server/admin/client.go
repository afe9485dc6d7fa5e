package admin

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/server/config"
	"mdcc/internal/server/monitor"
	"mdcc/replica/record"
)

// reasonBytes is enough for an error that lists a hundred nodes.
const reasonBytes = 16 << 10

var errRefused = errors.New("refused")

func path(node, action string) string { return "/admin/" + url.PathEscape(node) + "/" + action }

// A Client reaches one node.
type Client struct {
	// Name is the node's, and URL that of its HTTP port.
	Name, URL      string
	User, Password string
	TLS            *tls.Config

	// stall, unless 0, is the longest wait for the next bytes of an answer, even from a node that is running.
	stall time.Duration
	// dial is nil, except in tests.
	dial func(ctx context.Context, network, addr string) (net.Conn, error)
}

func (c Client) get(ctx context.Context, path string) (io.ReadCloser, error) {
	return c.do(ctx, http.MethodGet, path, nil)
}

// do makes a request that ends with ErrFrozen if the node freezes, before or during its answer.
func (c Client) do(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	w := newWatchdog(ctx, c)
	err := w.during(func() (err error) {
		w.body, err = c.send(w.ctx, method, path, body)
		return err
	})
	if err != nil {
		w.cancel(nil)
		return nil, err
	}
	return w, nil
}

// Ping returns nil if the node's process is serving, and ErrFrozen if nothing comes back in time.
func (c Client) Ping(ctx context.Context) error {
	ctx, cancel := withAnswerTimeout(ctx)
	defer cancel()
	body, err := c.send(ctx, http.MethodGet, "/healthz", nil)
	if err != nil {
		return err
	}
	return body.Close()
}

// withAnswerTimeout bounds a request that a running node answers at once.
func withAnswerTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, limits.AnswerTime, ErrFrozen)
}

func (c Client) send(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(c.URL, "/")+path, body)
	if err != nil {
		return nil, err
	}
	if request.URL.Scheme == "https" { // a password never goes in the clear
		request.SetBasicAuth(c.User, c.Password)
	}
	response, err := (&http.Transport{TLSClientConfig: c.TLS, DisableKeepAlives: true, DialContext: c.dial, TLSHandshakeTimeout: 2 * limits.AnswerTime}).RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("cannot reach %s: %w", request.URL.Host, cmp.Or(context.Cause(ctx), err))
	} else if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusUnauthorized {
		return nil, fmt.Errorf("%s refused the login as %q; give its password in PGPASSWORD or with --password-file", request.URL.Host, c.User)
	}
	reason, _ := io.ReadAll(io.LimitReader(response.Body, reasonBytes)) // the status says enough without it
	if response.StatusCode == http.StatusConflict {
		return nil, fmt.Errorf("%w: %s", errRefused, bytes.TrimSpace(reason))
	}
	return nil, fmt.Errorf("%s answered %s: %s", request.URL.Host, response.Status, strings.TrimSpace(string(reason)))
}

func getJSON[T any](ctx context.Context, c Client, path string) (result T, err error) {
	body, err := c.get(ctx, path)
	if err != nil {
		return result, err
	}
	defer func() { _ = body.Close() }()
	if err := json.NewDecoder(body).Decode(&result); errors.Is(err, ErrFrozen) {
		return result, err
	} else if err != nil {
		return result, fmt.Errorf("%s is not the HTTP port of an mdcc node: %w", c.URL, err)
	}
	return result, nil
}

// Report returns the status of the nodes behind the port: one, or all those of a demo.
func (c Client) Report(ctx context.Context) ([]monitor.Status, error) {
	ctx, cancel := withAnswerTimeout(ctx)
	defer cancel()
	report, err := getJSON[monitor.Report](ctx, c, "/status.json")
	if err == nil && len(report.Nodes) == 0 {
		err = fmt.Errorf("%s is not the HTTP port of an mdcc node", c.URL)
	}
	return report.Nodes, err
}

// Status returns the node's own status.
func (c Client) Status(ctx context.Context) (monitor.Status, error) {
	report, err := c.Report(ctx)
	if err != nil {
		return monitor.Status{}, err
	} else if i := slices.IndexFunc(report, func(s monitor.Status) bool { return s.Name == c.Name }); i >= 0 {
		return report[i], nil
	}
	return monitor.Status{}, fmt.Errorf("its address is node %q's", report[0].Name)
}

// Reshape calls Node.Reshape.
func (c Client) Reshape(ctx context.Context, cluster *config.Cluster) error {
	ctx, cancel := context.WithTimeout(ctx, limits.FrozenWait)
	defer cancel()
	nodes, _ := json.Marshal(cluster.Nodes) // plain fields cannot fail
	body, err := c.do(ctx, http.MethodPost, path(c.Name, "reshape"), bytes.NewReader(nodes))
	if err != nil {
		return err
	}
	return body.Close()
}

// records requests a stream of records. A node starts to send one without any long work, so even the wait for its first bytes
// has a limit.
func (c Client) records(ctx context.Context, path string) (io.ReadCloser, error) {
	c.stall = limits.StreamStall
	return c.get(ctx, path)
}

// Share returns a stream of what Node.Share writes.
func (c Client) Share(ctx context.Context, shards record.ShardSet) (io.ReadCloser, error) {
	return c.records(ctx, fmt.Sprintf("%s?shards=%d", path(c.Name, "share"), shards))
}

// Backup returns a stream of what Node.Backup writes.
func (c Client) Backup(ctx context.Context, local bool) (io.ReadCloser, error) {
	if local {
		return c.records(ctx, path(c.Name, "backup")+"?local")
	}
	return c.records(ctx, path(c.Name, "backup"))
}

// Profile returns a profile of the process's use of the processor, over the given time in whole seconds.
func (c Client) Profile(ctx context.Context, over time.Duration) ([]byte, error) {
	body, err := c.get(ctx, fmt.Sprintf("/debug/pprof/profile?seconds=%d", max(1, over/time.Second)))
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()
	return io.ReadAll(body)
}

// Audit calls Node.Audit.
func (c Client) Audit(ctx context.Context) (Audit, error) {
	return getJSON[Audit](ctx, c, path(c.Name, "audit"))
}
