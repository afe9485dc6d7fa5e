package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
	"mdcc/internal/limits"
)

var (
	overloadFor      = flag.Duration("overload-for", 10*time.Second, "how long BenchmarkOverload measures each load")
	overloadProfiles = flag.String("overload-profiles", "", "a folder in which BenchmarkOverload saves the loaded node's CPU profiles")
)

// A demand is one request, which either succeeds or is shed.
type demand func(context.Context, *pgx.Conn) error

const (
	overloadItems       = 20_000
	overloadConnections = 9000
)

// warmUp lasts, in a flood, until the line is overdue and those who waited in order are through.
func warmUp(conns []*pgx.Conn) time.Duration {
	if len(conns) < overloadConnections {
		return time.Second
	}
	return 2 * limits.QueueTime
}

func report(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, "SELECT sum(stock) FROM items WHERE id BETWEEN $1 AND $1 + 2000", rand.IntN(overloadItems-2000))
	return err
}

func orderOfTen(ctx context.Context, conn *pgx.Conn) error {
	order, first := rand.Int64(), rand.IntN(overloadItems-10)
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "INSERT INTO lines SELECT $1, id FROM items WHERE id BETWEEN $2 AND $2 + 9", order, first)
		if err == nil {
			_, err = tx.Exec(ctx, "UPDATE items SET stock = stock - 1 WHERE id BETWEEN $1 AND $1 + 9", first)
		}
		return err
	})
}

// answers are the times of the requests that ended while a load was measured.
type answers struct {
	mu           sync.Mutex
	served, shed []time.Duration
}

// offer sends requests at a rate, each on an idle connection, or with no rate as fast as the connections allow.
func offer(b *testing.B, conns []*pgx.Conn, d demand, perSecond float64) *answers {
	var all answers
	var clients sync.WaitGroup
	arrivals, start := make(chan struct{}), time.Now()
	from, until := start.Add(warmUp(conns)), start.Add(warmUp(conns)+*overloadFor)
	for _, conn := range conns {
		clients.Go(func() {
			for range arrivals {
				sent := time.Now()
				err := d(context.Background(), conn)
				all.mu.Lock()
				switch now := time.Now(); {
				case err != nil && sqlstate(err) != "53000":
					b.Error(err)
				case now.Before(from) || now.After(until):
				case err == nil:
					all.served = append(all.served, now.Sub(sent))
				default:
					all.shed = append(all.shed, now.Sub(sent))
				}
				all.mu.Unlock()
			}
		})
	}
	for sent := 0.0; time.Now().Before(until) && !b.Failed(); sent++ {
		if perSecond > 0 {
			time.Sleep(time.Until(start.Add(time.Duration(sent / perSecond * float64(time.Second)))))
		}
		arrivals <- struct{}{}
	}
	close(arrivals)
	clients.Wait()
	return &all
}

// profile saves a CPU profile of the first node over the measured part of a load that starts now, if that was asked for.
func profile(b *testing.B, cluster *localcluster.Cluster, name string, after time.Duration) (wait func()) {
	var saving sync.WaitGroup
	if *overloadProfiles != "" {
		saving.Go(func() {
			time.Sleep(after)
			data, err := cluster.Admin(0).Profile(b.Context(), *overloadFor)
			if err = cmp.Or(err, os.WriteFile(filepath.Join(*overloadProfiles, name), data, 0o600)); err != nil {
				b.Error(err)
			}
		})
	}
	return saving.Wait
}

func perSecond(times []time.Duration) float64 { return float64(len(times)) / overloadFor.Seconds() }

func p99(times []time.Duration) float64 {
	slices.Sort(times)
	if len(times) == 0 {
		return 0
	}
	return times[len(times)*99/100].Seconds()
}

// BenchmarkOverload finds the most that a node can serve, and then offers it ten times as much. The load is
// open: requests come on time whether or not earlier ones have been answered.
// Each flood is compared with the peak just before and after it, since a shared machine's speed drifts.
func BenchmarkOverload(b *testing.B) {
	b.Setenv("GOMAXPROCS", "1") // for the nodes, so that the clients have a processor too
	for _, c := range []struct {
		name    string
		regions int
		demand  demand
	}{{"reports", 1, report}, {"orders", 3, orderOfTen}} {
		b.Run(c.name, func(b *testing.B) {
			cluster, err := localcluster.Start(b.Context(), localcluster.Options{
				Command: command, Dir: b.TempDir(), Topology: relay.Undelayed(relay.FiveRegions().Regions[:c.regions]), Direct: true,
			})
			check(b, err)
			defer func() { check(b, cluster.Close()) }()
			conns := make([]*pgx.Conn, overloadConnections)
			for i := range conns {
				conns[i] = connect(b, cluster.URL(0)+"&mdcc.bounds=off")
			}
			execute(b, conns[0], `CREATE TABLE items (id int PRIMARY KEY, stock int NOT NULL COMMUTATIVE CHECK (stock >= 0));
				CREATE TABLE lines (basket bigint, item int, PRIMARY KEY (basket, item))`,
				fmt.Sprintf("INSERT INTO items SELECT i, 1000000 FROM generate_series(0, %d) i", overloadItems))
			offer := func(conns []*pgx.Conn, perSecond float64) *answers {
				defer profile(b, cluster, fmt.Sprintf("%s-%d.pprof", c.name, len(conns)), warmUp(conns))()
				all := offer(b, conns, c.demand, perSecond)
				b.Logf("%d connections: %d served, %d shed", len(conns), len(all.served), len(all.shed))
				return all
			}
			best, before := conns[:16], perSecond(offer(conns[:16], 0).served)
			if rate := perSecond(offer(conns[:128], 0).served); rate > before {
				best, before = conns[:128], rate
			}
			var peaks float64
			var served, shed []time.Duration
			for b.Loop() {
				flood := offer(conns, 10*before)
				after := perSecond(offer(best, 0).served)
				peaks, before = peaks+(before+after)/2, after
				served, shed = append(served, flood.served...), append(shed, flood.shed...)
			}
			_, memory := cluster.Nodes[0].ResidentBytes()
			b.ReportMetric(peaks/float64(b.N), "peak/s")
			b.ReportMetric((perSecond(served)+perSecond(shed))/peaks, "answered/peak")
			b.ReportMetric(perSecond(served)/peaks, "goodput/peak")
			b.ReportMetric(p99(served), "served-p99-s")
			b.ReportMetric(p99(shed), "shed-p99-s")
			b.ReportMetric(float64(memory>>20), "node-MiB")
		})
	}
}
