package relay

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"testing"
	"time"
)

// echo returns a network and a route through it, from region 0 to an echo server in region 1.
func echo(t testing.TB, trip, jitter time.Duration) (*Network, func() *net.TCPConn) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			go func() {
				_, _ = io.Copy(c, c)
				_ = c.Close()
			}()
		}
	}()
	n := New(Topology{[]string{"a", "b"}, [][]time.Duration{{0, trip}, {trip, 0}}}, jitter)
	t.Cleanup(n.Close)
	addr, err := n.Route(0, 1, l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	return n, func() *net.TCPConn {
		c, err := net.Dial("tcp", addr)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = c.Close() })
		return c.(*net.TCPConn)
	}
}

func ping(c net.Conn, patience time.Duration) error {
	if _, err := c.Write([]byte{1}); err != nil {
		return err
	}
	_ = c.SetReadDeadline(time.Now().Add(patience))
	_, err := c.Read(make([]byte, 1))
	return err
}

func TestBytesArriveInOrderAndNeverEarly(t *testing.T) {
	const trip = 20 * time.Millisecond
	_, dial := echo(t, trip, 5*time.Millisecond)
	c, start := dial(), time.Now()
	if err := ping(c, time.Minute); err != nil || time.Since(start) < trip {
		t.Fatalf("a ping took %v: %v", time.Since(start), err)
	}
	sent := make([]byte, 20<<20) // more than the window
	_, _ = rand.Read(sent)
	go func() {
		_, _ = c.Write(sent)
		_ = c.CloseWrite()
	}()
	if got, err := io.ReadAll(c); err != nil || !bytes.Equal(got, sent) {
		t.Fatalf("got %d of %d bytes: %v", len(got), len(sent), err)
	}
}

func TestSilenceHoldsBytesUntilHealed(t *testing.T) {
	n, dial := echo(t, 0, 0)
	old := dial()
	if err := ping(old, time.Minute); err != nil {
		t.Fatal(err)
	}
	n.SetRegion(1, Silent)
	conns := []net.Conn{old, dial()}
	for _, c := range conns {
		if err := ping(c, 50*time.Millisecond); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("a silent link answered: %v", err)
		}
	}
	n.Heal()
	for _, c := range conns {
		_ = c.SetReadDeadline(time.Now().Add(time.Minute))
		if _, err := c.Read(make([]byte, 1)); err != nil {
			t.Fatalf("the held byte was lost: %v", err)
		}
	}
}

func TestCutClosesConnections(t *testing.T) {
	n, dial := echo(t, 0, 0)
	old := dial()
	if err := ping(old, time.Minute); err != nil {
		t.Fatal(err)
	}
	n.SetLink(1, 0, Cut)
	for _, c := range []net.Conn{old, dial()} {
		if err := ping(c, time.Minute); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("a cut link stayed open: %v", err)
		}
	}
	n.Heal()
	if err := ping(dial(), time.Minute); err != nil {
		t.Fatal(err)
	}
}

// BenchmarkPrecision reports how much longer than asked the median round trip takes.
func BenchmarkPrecision(b *testing.B) {
	const trip = 10300 * time.Microsecond
	_, dial := echo(b, trip, 0)
	c := dial()
	var excess []time.Duration
	for b.Loop() {
		start := time.Now()
		if err := ping(c, time.Minute); err != nil {
			b.Fatal(err)
		}
		excess = append(excess, time.Since(start)-trip)
	}
	slices.Sort(excess)
	b.ReportMetric(float64(excess[len(excess)/2].Microseconds()), "µs-late")
}
