package admin

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/server/config"
	"mdcc/internal/server/monitor"
)

// A fakeNode is an HTTP port on in-memory connections, so that the tests' clock can be a fake one.
type fakeNode struct {
	conns  chan net.Conn
	frozen atomic.Bool
}

func (n *fakeNode) Addr() net.Addr { return &net.TCPAddr{} }
func (n *fakeNode) Close() error   { close(n.conns); return nil }

func (n *fakeNode) Accept() (net.Conn, error) {
	if conn, open := <-n.conns; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func serve(t *testing.T, name string, handle func(n *fakeNode, w http.ResponseWriter, r *http.Request)) (*fakeNode, Client) {
	n := &fakeNode{conns: make(chan net.Conn)}
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if !n.frozen.Load() && r.URL.Path != "/healthz" {
			handle(n, w, r)
		}
		if n.frozen.Load() {
			<-r.Context().Done()
		}
	})}
	go func() { _ = server.Serve(n) }()
	t.Cleanup(func() {
		synctest.Wait()
		_ = server.Close()
	})
	return n, Client{Name: name, URL: "http://" + name, dial: func(context.Context, string, string) (net.Conn, error) {
		ours, theirs := net.Pipe()
		n.conns <- theirs
		return ours, nil
	}}
}

func TestARequestEndsWhenItsNodeFreezes(t *testing.T) {
	backup := func(ctx context.Context, c Client) error {
		stream, err := c.Backup(ctx, false)
		if err == nil {
			_, err = io.ReadAll(stream)
			_ = stream.Close()
		}
		return err
	}
	for name, call := range map[string]func(context.Context, Client) error{
		"status": func(ctx context.Context, c Client) error { _, err := c.Status(ctx); return err },
		"audit":  func(ctx context.Context, c Client) error { _, err := c.Audit(ctx); return err },
		"backup": backup,
	} {
		for _, midway := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				n, c := serve(t, "a", func(n *fakeNode, w http.ResponseWriter, _ *http.Request) {
					_, _ = io.WriteString(w, "{")
					_ = http.NewResponseController(w).Flush()
					n.frozen.Store(true)
				})
				n.frozen.Store(!midway)
				began := time.Now()
				if err := call(t.Context(), c); !errors.Is(err, ErrFrozen) || time.Since(began) > probeEvery+limits.AnswerTime {
					t.Errorf("%s, midway %v: got %v after %v", name, midway, err, time.Since(began))
				}
			})
		}
	}
	synctest.Test(t, func(t *testing.T) {
		_, c := serve(t, "a", func(_ *fakeNode, _ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
		if err := backup(t.Context(), c); err == nil || !strings.Contains(err.Error(), "has sent nothing") {
			t.Errorf("a stream that stalls on a running node: %v", err)
		}
	})
}

func TestALongAuditOnARunningNodeIsAwaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, c := serve(t, "a", func(_ *fakeNode, w http.ResponseWriter, _ *http.Request) {
			time.Sleep(3 * limits.StreamStall)
			_, _ = io.WriteString(w, `{"faults": 2}`)
		})
		if audit, err := c.Audit(t.Context()); err != nil || audit.Faults != 2 {
			t.Errorf("got %+v, %v", audit, err)
		}
	})
}

func TestReshapeStopsFollowingAChangeThatAFrozenNodeHoldsUp(t *testing.T) {
	for _, frozen := range []string{"a", "b"} {
		synctest.Test(t, func(t *testing.T) {
			r := Reshaper{Cluster: &config.Cluster{Nodes: []config.Node{{Name: "a", Region: "r"}, {Name: "b", Region: "r"}}}, Out: io.Discard}
			for _, name := range []string{"a", "b"} {
				n, c := serve(t, name, func(_ *fakeNode, w http.ResponseWriter, _ *http.Request) {
					_ = json.NewEncoder(w).Encode(monitor.Report{Nodes: []monitor.Status{{
						Name: name, Voting: name == "a", Unready: map[string]string{"b": monitor.Joining}[name], Change: monitor.Copying, Layout: 1,
						Peers: []monitor.Peer{{Name: "a", Region: "r", Live: true}, {Name: "b", Region: "r", Standing: monitor.Joining}},
					}}})
				})
				time.AfterFunc(time.Second, func() { n.frozen.Store(name == frozen) })
				r.Clients = append(r.Clients, c)
			}
			began := time.Now()
			if err := r.Run(t.Context()); !errors.Is(err, ErrFrozen) || !strings.Contains(err.Error(), frozen+": ") || time.Since(began) > 35*time.Second {
				t.Errorf("with %s frozen: got %v after %v", frozen, err, time.Since(began))
			}
		})
	}
}
