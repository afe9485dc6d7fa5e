package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"mdcc/internal/version"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/upgrade"
)

// pair starts nodes a and b on loopback, and returns a. The functions complete their configurations.
func pair(t *testing.T, configureA, configureB func(*Config)) *Transport {
	var nodes []layout.Node
	var listeners []net.Listener
	for _, name := range []string{"a", "b"} {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		nodes, listeners = append(nodes, layout.Node{Name: name, Region: name, Addr: l.Addr().String()}), append(listeners, l)
	}
	founding, err := layout.Found(nodes)
	if err != nil {
		t.Fatal(err)
	}
	var started []*Transport
	for i, configure := range []func(*Config){configureA, configureB} {
		cfg := Config{
			Name: nodes[i].Name, Directory: &Directory{Addrs: map[string]string{"a": nodes[0].Addr, "b": nodes[1].Addr}}, Listener: listeners[i], Log: slog.New(slog.DiscardHandler),
			Format:  upgrade.New(upgrade.Config{InForce: version.Newest}),
			Receive: func(*message.Envelope) {}, Disconnected: func(string) {},
		}
		configure(&cfg)
		links := Start(cfg, founding)
		links.Serve(pb.UnimplementedStorageServer{})
		t.Cleanup(links.Close)
		started = append(started, links)
	}
	return started[0]
}

// await repeats an action until a channel is closed.
func await(t *testing.T, what string, done <-chan struct{}, action func()) {
	t.Helper()
	for giveUp := time.After(time.Minute); ; {
		action()
		select {
		case <-done:
			return
		case <-giveUp:
			t.Fatalf("gave up waiting for %s", what)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func signal() (<-chan struct{}, func()) {
	c := make(chan struct{})
	return c, sync.OnceFunc(func() { close(c) })
}

func TestVotesPassABulkStreamThatIsStuck(t *testing.T) {
	stuck, noteStuck := signal()
	voted, noteVote := signal()
	a := pair(t, func(*Config) {}, func(cfg *Config) {
		cfg.Receive = func(e *message.Envelope) {
			if e.Bulk {
				noteStuck()
				<-t.Context().Done()
			} else {
				noteVote()
			}
		}
	})
	await(t, "the link", stuck, func() { a.Send("b", &message.Envelope{Bulk: true}) })
	chunk := message.CopyChunk{Rows: []message.Row{{Value: make([]byte, windowBytes/4)}}}
	for range 6 { // more than gRPC lets through
		a.Send("b", &message.Envelope{Bulk: true, Messages: []message.Message{chunk}})
	}
	a.Send("b", &message.Envelope{Messages: []message.Message{message.Phase2b{}}})
	await(t, "the vote", voted, func() {})
}

// errorHandler calls a function for each error that is logged.
type errorHandler func()

func (h errorHandler) Enabled(_ context.Context, l slog.Level) bool { return l >= slog.LevelError }
func (h errorHandler) WithAttrs([]slog.Attr) slog.Handler           { return h }
func (h errorHandler) WithGroup(string) slog.Handler                { return h }

func (h errorHandler) Handle(context.Context, slog.Record) error {
	h()
	return nil
}

func TestARefusalInTLSIsLogged(t *testing.T) {
	issuer := httptest.NewTLSServer(nil) // only for its certificate
	defer issuer.Close()
	roots := x509.NewCertPool()
	roots.AddCert(issuer.Certificate())
	for name, trusted := range map[string]*x509.CertPool{"by this node, in the handshake": x509.NewCertPool(), "by the peer, after it": roots} {
		t.Run(name, func(t *testing.T) {
			logged, note := signal()
			pair(t, func(cfg *Config) {
				cfg.Log = slog.New(errorHandler(note))
				cfg.ClientTLS = func(string) *tls.Config { return &tls.Config{ServerName: "127.0.0.1", RootCAs: trusted} }
			}, func(cfg *Config) {
				cfg.ServerTLS = &tls.Config{Certificates: issuer.TLS.Certificates, ClientAuth: tls.RequireAnyClientCert}
			})
			await(t, "the error", logged, func() {})
		})
	}
}
