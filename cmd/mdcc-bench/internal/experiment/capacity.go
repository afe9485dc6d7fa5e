package experiment

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/target"
	"mdcc/internal/dev/relay"
)

// undelayed cuts the site down to its first regions, and connects them directly, with no delay.
func (s *session) undelayed(regions int) {
	s.Site.Topology, s.Site.Direct = relay.Undelayed(s.Site.Topology.Regions[:regions]), true
}

// race runs op on both systems at each number of clients, and compares their rates.
func (s *session) race(ctx context.Context, what string, p shop, counts []int, op load.Op, check func(*target.Target, load.Samples) error) error {
	plot := s.Plot("With no delay", "clients", what+" a second")
	ours := map[int]float64{}
	return s.onBoth(ctx, slices.Max(counts), func(t *target.Target) error {
		for _, n := range counts {
			s.say("%d clients on %s", n, t.Name)
			var profiling errgroup.Group
			start := sync.OnceFunc(func() { profiling.Go(func() error { return s.profile(ctx, t) }) })
			samples, err := p.run(ctx, t, t.URLs, n, s.plan(t), func(ctx context.Context, c *load.Client) error {
				start()
				return op(ctx, c)
			})
			if err = cmp.Or(err, profiling.Wait()); err != nil {
				return err
			}
			rate := s.Add(t.Name, fmt.Sprintf("%d clients", n), s.measured(samples), s.Duration).PerSecond
			plot.Point(t.Name, float64(n), rate)
			if t.Name == target.MDCC {
				ours[n] = rate
			} else {
				s.AtLeast(fmt.Sprintf("%s over PostgreSQL's, %d clients", what, n), ours[n]/rate, 1)
			}
			if err := cmp.Or(tolerate(t, samples), check(t, samples)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *session) profile(ctx context.Context, t *target.Target) (err error) {
	if s.Profiling && t.Name == target.MDCC && t.Cluster != nil {
		s.Profile, err = t.Cluster.Admin(0).Profile(ctx, s.Duration)
	}
	return err
}

// throughput measures orders a second on five regions with no delay, so that the processor and the disk are the limit.
func (s *session) throughput(ctx context.Context) error {
	s.undelayed(5)
	p := shop{items: s.scaled(10_000), stock: plenty}
	return s.race(ctx, "orders", p, s.clientCounts(64), p.order, func(t *target.Target, samples load.Samples) error {
		return p.checkOrders(ctx, t, samples)
	})
}

func (s *session) reads(ctx context.Context) error {
	s.undelayed(1)
	p := shop{items: s.scaled(10_000), stock: plenty}
	return s.race(ctx, "reads", p, s.clientCounts(16), p.readOne, func(t *target.Target, _ load.Samples) error {
		return t.Expect(ctx, p.sold(), 0, 0)
	})
}

// readOne reads a random item, and checks its price.
func (p shop) readOne(ctx context.Context, c *load.Client) error {
	item, price := c.Rand.IntN(p.items), 0
	err := c.QueryRow(ctx, readItem, item).Scan(&price)
	if err == nil && price != 100+item%900 {
		return fmt.Errorf("item %d has the wrong price, %d", item, price)
	}
	return err
}

// steady commits to a fixed set of rows, and notes the largest node's memory and disk after each fiftieth of the run.
func (s *session) steady(ctx context.Context) error {
	const steps = 50
	s.undelayed(5)
	n := s.clientCounts(200)[0]
	each := max(1, s.scaled(1_000_000)/steps/n)
	p := shop{items: 1000, stock: plenty}
	plot := s.Plot("The largest node, over commits to a fixed set of rows", "thousands of commits", "MiB")
	return s.onMDCC(ctx, func(t *target.Target) error {
		if err := p.create(ctx, t); err != nil {
			return err
		}
		clients, err := load.Connect(ctx, t.URLs, n, takeStock)
		if err != nil {
			return err
		}
		defer clients.Close(ctx)
		var all load.Samples
		var memory, disk []float64
		began := time.Now()
		for step := range steps {
			all = append(all, clients.Run(ctx, load.Plan{Duration: time.Hour, Each: each}, p.takeOne)...)
			if err := cmp.Or(ctx.Err(), tolerate(t, all)); err != nil {
				return err
			}
			m, d := footprint(t)
			memory, disk = append(memory, m), append(disk, d)
			plot.Point("memory", float64(len(all))/1000, m)
			plot.Point("disk", float64(len(all))/1000, d)
			if step%5 == 4 {
				s.say("%d commits: memory %.0f MiB, disk %.0f MiB", len(all), m, d)
			}
		}
		s.Add(t.Name, "decrements", all, time.Since(began))
		growth := func(v []float64) float64 { return slices.Max(v[steps/2:]) / slices.Max(v[:steps/2]) }
		s.AtMost("peak memory of the second half, over the first's", growth(memory), 1.15)
		s.AtMost("peak disk of the second half, over the first's", growth(disk), 1.15)
		s.Note("peak disk of a node, MiB", slices.Max(disk))
		return expectCommits(ctx, t, p.sold(), all)
	})
}

func footprint(t *target.Target) (memoryMiB, diskMiB float64) {
	for region, p := range t.Cluster.Nodes {
		var bytes int64
		_ = filepath.Walk(t.Cluster.DataDir(region), func(_ string, info fs.FileInfo, err error) error {
			if err == nil { // a file may be deleted during the walk
				bytes += info.Size()
			}
			return nil
		})
		resident, _ := p.ResidentBytes()
		memoryMiB, diskMiB = max(memoryMiB, float64(resident)/(1<<20)), max(diskMiB, float64(bytes)/(1<<20))
	}
	return memoryMiB, diskMiB
}
