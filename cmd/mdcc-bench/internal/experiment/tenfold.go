package experiment

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/target"
	"mdcc/cmd/mdcc-bench/internal/tpcw"
)

// A sized value is a workload for a database of one size.
type sized struct {
	create func(context.Context, *target.Target) error
	op     load.Op
	check  func(context.Context, *target.Target, load.Samples) error
}

// tenfold runs the order on five copies, and TPC-W on one, each on a database and on one with ten times the rows.
func (s *session) tenfold(ctx context.Context) error {
	clients := s.clientCounts(64)[0]
	s.undelayed(5)
	if err := s.atBothSizes(ctx, "the order", clients, func(items int) sized {
		p := shop{items: items, stock: plenty}
		return sized{p.create, p.order, p.checkOrders}
	}); err != nil {
		return err
	}
	s.undelayed(1)
	return s.atBothSizes(ctx, "TPC-W", clients, func(items int) sized {
		store := tpcw.Store{Items: items}
		create := func(ctx context.Context, t *target.Target) error { return t.Exec(ctx, store.Setup(false)...) }
		return sized{create, store.Op(clients), func(ctx context.Context, t *target.Target, samples load.Samples) error {
			return checkStore(ctx, t, store, samples)
		}}
	})
}

func (s *session) atBothSizes(ctx context.Context, name string, clients int, workload func(items int) sized) error {
	items := s.scaled(10_000)
	return s.onMDCC(ctx, func(small *target.Target) error {
		return s.onMDCC(ctx, func(large *target.Target) error {
			sides := [2]*side{{Target: small, items: items, sized: workload(items)}, {Target: large, items: 10 * items, sized: workload(10 * items)}}
			for _, x := range sides {
				s.say("loading %d items for %s", x.items, name)
				if err := x.start(ctx, clients); err != nil {
					return err
				}
				defer x.clients.Close(ctx)
			}
			return s.takeTurns(ctx, name, sides)
		})
	})
}

// A side is one of the two databases.
type side struct {
	*target.Target
	sized
	items         int
	clients       load.Clients
	all, measured load.Samples
}

func (x *side) start(ctx context.Context, clients int) (err error) {
	if err = x.create(ctx, x.Target); err != nil {
		return err
	}
	x.clients, err = load.Connect(ctx, x.URLs, clients)
	if err == nil {
		x.all = x.clients.Run(ctx, load.Plan{Duration: time.Minute, Each: len(tpcw.Mix)}, x.op)
	}
	return err
}

// takeTurns measures the two databases in alternating turns, so that other load on the machine affects both alike.
func (s *session) takeTurns(ctx context.Context, name string, sides [2]*side) error {
	const turns = 5
	for range turns {
		for _, x := range sides {
			samples := x.clients.Run(ctx, load.Plan{Duration: s.Duration / turns, Grace: time.Minute}, x.op)
			x.all, x.measured = append(x.all, samples...), append(x.measured, samples.Ending(0, s.Duration/turns)...)
		}
	}
	var rates, memory [2]float64
	for i, x := range sides {
		rates[i], memory[i] = s.Add(x.Name, fmt.Sprintf("%s, %d items", name, x.items), x.measured, s.Duration).PerSecond, peakMiB(x.Target)
		if err := cmp.Or(ctx.Err(), tolerate(x.Target, x.all, conflict), x.check(ctx, x.Target, x.all)); err != nil {
			return err
		}
	}
	s.AtMost("time for each on the large over the small: "+name, rates[0]/rates[1], 1.3)
	s.AtMost("peak memory on the large over the small: "+name, memory[1]/memory[0], 1.3)
	return nil
}
