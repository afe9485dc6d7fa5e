package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/server/provision"
)

func webhookEntry(name, url string) string {
	return fmt.Sprintf("\n[[webhook]]\nname = '%s'\nurl = '%s'\nsecret = 'whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIz'\n", name, url)
}

// reload gives a node a new file and a SIGHUP, and waits for one more of a message in its log.
func reload(t *testing.T, p *localcluster.Process, file, text, message string) {
	t.Helper()
	before := strings.Count(p.Log(), message)
	check(t, os.WriteFile(file, []byte(text), 0o600))
	p.Signal(syscall.SIGHUP)
	check(t, p.Await(t.Context(), func(context.Context) error {
		if strings.Count(p.Log(), message) == before {
			return fmt.Errorf("no new %q yet", message)
		}
		return nil
	}))
}

const reloaded = "reloaded the configuration"

func TestHangupEndsNothing(t *testing.T) {
	t.Parallel()
	lone, url, _ := startLone(t, t.TempDir())
	port := freePorts(t, 6)
	demo := launch(t, "Ready.", "demo", "--empty", "--rtt", "none", "--dir", t.TempDir(), "--port", strconv.Itoa(port))
	for p, url := range map[*localcluster.Process]string{lone: url, demo: localcluster.URL(localcluster.Loopback(port))} {
		conn := connect(t, url)
		execute(t, conn, "CREATE TABLE t (id int)", "BEGIN", "INSERT INTO t VALUES (1)")
		p.Signal(syscall.SIGHUP)
		execute(t, conn, "COMMIT")
		check(t, p.Stop(syscall.SIGTERM))
	}
}

func TestHangupReloadsWebhooksAndLimits(t *testing.T) {
	t.Parallel()
	var taken atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/broken" {
			w.WriteHeader(http.StatusInternalServerError)
		} else {
			taken.Add(1)
		}
	}))
	defer receiver.Close()
	c := startCluster(t, 1, "")
	p, file, conn := c.Nodes[0], c.ConfigFile(0), connect(t, c.URL(0))
	plain := readFile(t, file)
	execute(t, conn, "CREATE TABLE t (id int)", "CREATE ROLE app LOGIN")
	refuses(t, conn, "SET mdcc.webhook = shop", "22023")

	reload(t, p, file, plain+webhookEntry("shop", receiver.URL+"/broken"), reloaded)
	execute(t, conn, "SET mdcc.webhook = shop")
	for range 20 {
		execute(t, conn, "INSERT INTO t VALUES (1)")
	}
	awaitRows(t, p, conn, "SELECT count(*) FROM mdcc_webhooks WHERE attempts > 0", "20")
	if lines := strings.Count(p.Log(), "not delivered"); lines != 1 {
		t.Errorf("one failure took %d lines of the log", lines)
	}

	reload(t, p, file, plain+"max_connections = 1\n"+webhookEntry("shop", "nonsense"), "the old one stays in force")
	app := strings.Replace(c.URL(0), "mdcc@", "app@", 1)
	connect(t, app)
	reload(t, p, file, plain+"max_connections = 1\n"+webhookEntry("shop", receiver.URL), reloaded)
	awaitRows(t, p, conn, "SELECT count(*) FROM mdcc_webhooks", "0")
	if _, err := pgx.Connect(t.Context(), app); sqlstate(err) != "53300" || taken.Load() != 20 {
		t.Errorf("a login past the new limit got %v, and %d outcomes arrived", err, taken.Load())
	}

	reload(t, p, file, strings.Replace(plain, c.Members[0].SQL, "127.0.0.1:1", 1), "needs a restart")
	refuses(t, conn, "SET mdcc.webhook = shop", "22023")
}

func TestHangupReloadsCertificatesAndOtherNodes(t *testing.T) {
	t.Parallel()
	port := freePorts(t, 13)
	s := initCluster(t, port)
	file := func(node string) string { return filepath.Join(provision.NodeDir(s.dir, node), provision.ConfigFile) }
	s.start(t, "a", "b", "c")
	s.awaitReady(t)
	execute(t, connect(t, s.url("mdcc", s.password)), "CREATE TABLE t (id int PRIMARY KEY)", "INSERT INTO t VALUES (7)")

	// Node c moves to another address, every certificate moves to another file, and a node with no storage is added.
	check(t, s.nodes["c"].Stop(syscall.SIGTERM))
	succeeds(t, "init", "--add", "--dir", s.dir, "a=127.0.0.1",
		"--peer-port", strconv.Itoa(port+9), "--sql-port", strconv.Itoa(port+10), "--http-port", strconv.Itoa(port+11))
	text := strings.NewReplacer(localcluster.Loopback(port+2), localcluster.Loopback(port+12), "node.crt", "moved.crt", "node.key", "moved.key").
		Replace(readFile(t, file("a.2"))) + "storage = false\n"
	succeeds(t, "renew", "--dir", s.dir)
	for _, node := range []string{"a", "b", "c", "a.2"} {
		dir := provision.NodeDir(s.dir, node)
		check(t, os.Rename(filepath.Join(dir, "node.crt"), filepath.Join(dir, "moved.crt")))
		check(t, os.Rename(filepath.Join(dir, "node.key"), filepath.Join(dir, "moved.key")))
		if node == "a" || node == "b" {
			reload(t, s.nodes[node], file(node), text, reloaded)
		} else {
			check(t, os.WriteFile(file(node), []byte(text), 0o600))
		}
	}
	launch(t, "attached to a host", "start", "--config", file("a.2"), "--node", "a.2")
	expect(t, connect(t, s.url("mdcc", s.password)+" port="+strconv.Itoa(port+10)), "SELECT id FROM t", "7")
	s.start(t, "c")
	s.awaitReady(t)
	if out := succeeds(t, s.operate("status")...); strings.Contains(out, "certificate") {
		t.Errorf("a node still has its first certificate:\n%s", out)
	}
}

func TestWebhooksGoThroughTheProxy(t *testing.T) {
	t.Parallel()
	const host = "shop.localhost" // Go sends nothing for localhost itself to a proxy
	dir := filepath.Join(t.TempDir(), "certificates")
	succeeds(t, "init", "--dir", dir, "shop="+host)
	pair, err := tls.LoadX509KeyPair(filepath.Join(provision.NodeDir(dir, "shop"), "node.crt"), filepath.Join(provision.NodeDir(dir, "shop"), "node.key"))
	check(t, err)
	var taken atomic.Int64
	receiver := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { taken.Add(1) }))
	receiver.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	receiver.StartTLS()
	t.Cleanup(receiver.Close)
	_, port, _ := net.SplitHostPort(receiver.Listener.Addr().String())
	var tunnels atomic.Int64
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodConnect || r.Host != host+":"+port {
			t.Errorf("the proxy got %s %s", r.Method, r.Host)
		}
		tunnels.Add(1)
		if err := tunnel(w, receiver.Listener.Addr().String()); err != nil {
			t.Error(err)
		}
	}))
	t.Cleanup(proxy.Close)

	node := freePorts(t, 2)
	file := writeFile(t, "config", fmt.Sprintf("[[node]]\nname = 'a'\nregion = 'a'\npeer = '%s'\nsql = '%s'\n",
		localcluster.Loopback(node), localcluster.Loopback(node+1))+webhookEntry("shop", "https://"+host+":"+port))
	cmd := command("start", "--insecure", "--config", file, "--node", "a", "--dir", t.TempDir())
	cmd.Env = append(cmd.Env, "HTTPS_PROXY="+proxy.URL, "NO_PROXY=", "no_proxy=", "SSL_CERT_FILE="+filepath.Join(dir, "ca.crt"))
	p, err := localcluster.StartProcess(cmd, filepath.Join(t.TempDir(), "log"))
	check(t, err)
	t.Cleanup(p.Kill)
	awaitLog(t, p, "msg=started")
	execute(t, connect(t, localcluster.URL(localcluster.Loopback(node+1))), "SET mdcc.webhook = shop", "CREATE TABLE t (id int)")
	check(t, p.Await(t.Context(), func(context.Context) error {
		if taken.Load() == 0 || tunnels.Load() == 0 {
			return fmt.Errorf("%d outcomes came, through %d tunnels", taken.Load(), tunnels.Load())
		}
		return nil
	}))
}

// tunnel answers a CONNECT, and carries its bytes to an address and back.
func tunnel(w http.ResponseWriter, addr string) error {
	far, err := net.Dial("tcp", addr)
	if err != nil {
		return err
	}
	defer func() { _ = far.Close() }()
	near, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return err
	}
	defer func() { _ = near.Close() }()
	_, err = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
	go func() { _, _ = io.Copy(near, far) }()
	_, _ = io.Copy(far, near) // until the node is killed
	return err
}
