package experiment

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/report"
	"mdcc/cmd/mdcc-bench/internal/target"
	"mdcc/cmd/mdcc-bench/internal/tpcw"
)

// tpcw runs the ordering mix with clients in the first region, as the paper does. On mdcc and PostgreSQL it then runs with clients in all.
func (s *session) tpcw(ctx context.Context) error {
	counts := s.clientCounts(20, 50, 100)
	store := tpcw.Store{Items: s.scaled(10_000)}
	first := s.Site.Topology.Regions[0]
	cdfs, rates := s.CDFs("TPC-W's writes, at the most clients"), s.Plot("TPC-W, clients in "+first, "clients", "interactions a second")
	type point struct {
		system  string
		clients int
	}
	rate, writeMillis := map[point]float64{}, map[point]float64{}
	measure := func(t *target.Target) error {
		s.say("loading %s", t.Name)
		if err := cmp.Or(t.Exec(ctx, store.Setup(t.Name == target.Postgres)...), t.Expect(ctx, store.NewOrders(), 0, 0)); err != nil {
			return err
		}
		var done load.Samples
		var ids int // so that the clients of each run number their rows apart
		run := func(where string, urls []string, n int) (all, writes report.Series, err error) {
			label := fmt.Sprintf("%d clients in %s", n, where)
			s.say("%s on %s", label, t.Name)
			samples, err := s.browse(ctx, t, store, urls, n, ids)
			ids += n
			done = append(done, samples...)
			all = s.Add(t.Name, label, s.measured(samples), s.Duration)
			writes = s.Add(t.Name, label+", writes", s.measured(samples).Where(isWrite), s.Duration)
			return all, writes, cmp.Or(err, tolerate(t, samples, conflict))
		}
		var all, writes report.Series
		var err error
		for _, n := range counts {
			all, writes, err = run(first, t.URLs[:1], n)
			if err != nil {
				return err
			}
			rates.Point(t.Name, float64(n), all.PerSecond)
			rate[point{t.Name, n}], writeMillis[point{t.Name, n}] = all.PerSecond, writes.Median()
		}
		cdfs.CDF(t.Name, writes)
		if t.Name == target.MDCC || t.Name == target.Postgres {
			if _, _, err = run("all regions", t.URLs, slices.Max(counts)); err != nil {
				return err
			}
		}
		return checkStore(ctx, t, store, done)
	}
	if err := s.onBoth(ctx, slices.Max(counts), measure); err != nil {
		return err
	}
	err := s.onRivals(ctx, measure)
	for _, n := range counts {
		over := func(figure map[point]float64, rival string) float64 {
			return figure[point{target.MDCC, n}] / figure[point{rival, n}]
		}
		label := fmt.Sprintf(", %d clients", n)
		s.AtMost("median write over two-phase commit's"+label, over(writeMillis, target.TwoPhase), 0.45)
		s.AtLeast("interactions over two-phase commit's"+label, over(rate, target.TwoPhase), 2.2)
		s.AtLeast("interactions over those of quorum writes to 4"+label, over(rate, target.Quorum4), 0.97)
		s.Note("interactions over those of quorum writes to 3"+label, over(rate, target.Quorum3))
	}
	return err
}

// checkStore checks that each order that succeeded is there whole, on every copy.
func checkStore(ctx context.Context, t *target.Target, store tpcw.Store, samples load.Samples) error {
	orders := samples.Where(func(x load.Sample) bool { return x.Kind == tpcw.BuyConfirm })
	return cmp.Or(expectCommits(ctx, t, store.NewOrders(), orders), t.Expect(ctx, store.Discrepancy(), 0, 0))
}

func isWrite(x load.Sample) bool {
	return slices.ContainsFunc(tpcw.Mix, func(i tpcw.Interaction) bool { return i.Writes && i.Name == x.Kind })
}

func (s *session) browse(ctx context.Context, t *target.Target, store tpcw.Store, urls []string, n, firstID int) (load.Samples, error) {
	clients, err := load.Connect(ctx, urls, n)
	if err != nil {
		return nil, err
	}
	defer clients.Close(ctx)
	for _, c := range clients {
		c.ID += firstID
		if t.Name != target.Postgres {
			if _, err := c.Exec(ctx, "SET mdcc.bounds = strict"); err != nil {
				return nil, err
			}
		}
	}
	// The warm-up has every client go through the interactions once, which prepares their statements.
	op := store.Op(firstID + n)
	warming := clients.Run(ctx, load.Plan{Duration: 5 * time.Minute, Each: len(tpcw.Mix)}, op)
	for i := range warming {
		warming[i].Start = -time.Hour // not measured, but checked
	}
	var profiling errgroup.Group
	if len(urls) == 1 {
		profiling.Go(func() error { return s.profile(ctx, t) })
	}
	samples := append(warming, clients.Run(ctx, s.plan(t), op)...)
	return samples, cmp.Or(profiling.Wait(), ctx.Err())
}

// micro is the paper's micro-benchmark: clients in the first region buy a few random items. It runs
// in the paper's three configurations, on all the items and then with nine choices in ten on a hot spot.
func (s *session) micro(ctx context.Context) error {
	n, items := s.clientCounts(100)[0], s.scaled(10_000)
	cdfs := s.CDFs("The micro-benchmark, with no hot spot")
	rates := s.Plot("The micro-benchmark", "percent of items in the hot spot", "commits a second")
	measure := func(t *target.Target, name string, p shop, hotSpots ...int) error {
		for _, percent := range hotSpots {
			s.say("%s, hot spot of %d%%", name, percent)
			var sold atomic.Int64
			samples, err := p.run(ctx, t, t.URLs[:1], n, s.plan(t), p.purchase(max(1, items*percent/100), &sold))
			if err != nil {
				return err
			}
			series := s.Add(name, fmt.Sprintf("hot spot of %d%%", percent), s.measured(samples), s.Duration)
			rates.Point(name, float64(percent), series.PerSecond)
			if percent == 100 {
				cdfs.CDF(name, series)
			}
			if err := cmp.Or(tolerate(t, samples, conflict), t.Expect(ctx, p.sold(), int(sold.Load()), int(sold.Load()))); err != nil {
				return err
			}
		}
		return nil
	}
	commutative := shop{items: items, stock: plenty}
	err := s.onMDCC(ctx, func(t *target.Target) error {
		for _, c := range []struct {
			name string
			shop shop
		}{
			{"Fast-Comm", commutative},
			{"Fast-Non-Comm", shop{items: items, stock: plenty, plain: true}},
			{"Classic", shop{items: items, stock: plenty, plain: true, with: "ballots = classic"}},
		} {
			if err := measure(t, c.name, c.shop, 100, 20, 5, 1); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.onRivals(ctx, func(t *target.Target) error { return measure(t, t.Name, commutative, 100, 1) })
}

// purchase takes 1 to 3 units of each of 1 to 5 items, and adds them to sold once they are committed.
func (p shop) purchase(hotItems int, sold *atomic.Int64) load.Op {
	return func(ctx context.Context, c *load.Client) error {
		var b pgx.Batch
		units := 0
		for range 1 + c.Rand.IntN(5) {
			among, amount := hotItems, 1+c.Rand.IntN(3)
			if c.Rand.IntN(10) == 0 {
				among = p.items
			}
			b.Queue(takeStock, c.Rand.IntN(among), amount)
			units += amount
		}
		err := c.SendBatch(ctx, &b).Close()
		if err == nil {
			sold.Add(int64(units))
		}
		return err
	}
}
