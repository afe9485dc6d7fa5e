package monitor

import (
	"context"
	"crypto/tls"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"mdcc/internal/descriptors"
	"mdcc/internal/limits"
	"mdcc/internal/server/config"
)

//go:embed page
var page embed.FS

// ErrNoRoles is what Options.Login wraps when the node cannot judge any login yet.
var ErrNoRoles = errors.New("logins cannot be checked yet")

// A Node is what is monitored.
type Node interface {
	Status() Status
	Commits() *Commits
	// Live names the members that are live. Unlike Status, it reads no record, and so never waits for a disk or another node.
	Live() []string
}

// Options configures a Server.
type Options struct {
	Nodes []Node
	Log   *slog.Logger
	TLS   *tls.Config // nil serves plain HTTP
	// Login, if set, checks the role and password that every route but /healthz and /readyz then needs.
	Login func(ctx context.Context, user, password string) (superuser bool, err error)
	// Admin, if set, serves /admin/ to superusers.
	Admin http.Handler
	// Demo, if set, adds the demo's buttons.
	Demo Demo
}

// A Server serves the HTTP port.
type Server struct {
	options Options
	http    *http.Server
	// loopbackOnly refuses requests that were addressed to another host. With no login, that is all that
	// stops a web page from reaching a loopback port by pointing its own name at it.
	loopbackOnly bool
	closed       chan struct{}
	serving      sync.WaitGroup
	requests     sync.RWMutex // held for reading by each request
}

// Serve serves l until Close.
func Serve(l net.Listener, o Options) *Server {
	s := &Server{options: o, closed: make(chan struct{}), loopbackOnly: o.Login == nil && config.IsLoopback(l.Addr().String())}
	s.http = &http.Server{
		Handler: s.guard(s.routes()), ErrorLog: slog.NewLogLogger(o.Log.Handler(), slog.LevelDebug),
		ReadTimeout: limits.HTTPIdleTime, WriteTimeout: limits.HTTPIdleTime, MaxHeaderBytes: limits.HTTPHeaderBytes,
	}
	l = netutil.LimitListener(l, descriptors.OfNode().HTTP)
	if o.TLS != nil {
		l = tls.NewListener(l, o.TLS)
	}
	s.serving.Go(func() { _ = s.http.Serve(l) }) // it retries what it can, so only Close ends it
	s.serving.Go(s.watch)
	return s
}

// watchEvery is how soon a node's coming or going is noticed when nobody asks for the status.
const watchEvery = 500 * time.Millisecond

func (s *Server) watch() {
	ticker := time.NewTicker(watchEvery)
	defer ticker.Stop()
	for {
		select {
		case <-s.closed:
			return
		case <-ticker.C:
			for _, n := range s.options.Nodes {
				n.Commits().restartIfChanged(n.Live())
			}
		}
	}
}

// Close ends every connection, and returns once no request is using a node.
func (s *Server) Close() {
	close(s.closed)
	_ = s.http.Close()
	s.serving.Wait()
	s.requests.Lock() // for good: a request that comes later is turned away
}

func (s *Server) routes() http.Handler {
	files, _ := fs.Sub(page, "page") // the name is valid
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.ready)
	mux.Handle("GET /metrics", s.login(metrics(s.options.Nodes), false))
	mux.Handle("GET /status.json", s.login(http.HandlerFunc(s.report), false))
	for _, path := range []string{"/{$}", "/page.css", "/page.js", "/demo.js", "/dom.js"} {
		mux.Handle("GET "+path, s.login(http.FileServerFS(files), false))
	}
	mux.Handle("GET /debug/pprof/profile", s.login(http.HandlerFunc(pprof.Profile), true))
	mux.Handle("GET /debug/pprof/", s.login(http.HandlerFunc(pprof.Index), true))
	if s.options.Admin != nil {
		mux.Handle("/admin/", s.login(s.options.Admin, true))
	}
	if s.options.Demo != nil {
		addDemo(mux, s.options.Demo)
	}
	return mux
}

func (s *Server) guard(next http.Handler) http.Handler {
	next = http.NewCrossOriginProtection().Handler(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !s.requests.TryRLock() {
			http.Error(w, "the node is stopping", http.StatusServiceUnavailable)
			return
		}
		defer s.requests.RUnlock()
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		if s.loopbackOnly && !config.IsLoopback(r.Host) {
			http.Error(w, "this port answers only to localhost and 127.0.0.1", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) login(next http.Handler, needSuperuser bool) http.Handler {
	if s.options.Login == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, password, ok := r.BasicAuth()
		var superuser bool
		var err error
		if ok {
			superuser, err = s.options.Login(r.Context(), user, password)
		}
		switch {
		case errors.Is(err, ErrNoRoles):
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		case !ok || err != nil:
			w.Header().Set("WWW-Authenticate", `Basic realm="mdcc", charset="UTF-8"`)
			http.Error(w, "log in with a SQL role and its password", http.StatusUnauthorized)
		case needSuperuser && !superuser:
			http.Error(w, "only a superuser may do that", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Server) ready(w http.ResponseWriter, _ *http.Request) {
	var reason string
	for _, n := range s.options.Nodes {
		reason = n.Status().Why()
		if reason == "" {
			_, _ = fmt.Fprintln(w, "ready")
			return
		}
	}
	http.Error(w, reason, http.StatusServiceUnavailable)
}

func (s *Server) report(w http.ResponseWriter, _ *http.Request) {
	var report Report
	for _, n := range s.options.Nodes {
		report.Nodes = append(report.Nodes, statusOf(n))
	}
	if s.options.Demo != nil {
		report.Demo = new(s.options.Demo.Status())
	}
	writeJSON(w, report)
}

func writeJSON(w http.ResponseWriter, body any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}
