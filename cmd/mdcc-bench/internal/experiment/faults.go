package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/report"
	"mdcc/cmd/mdcc-bench/internal/target"
	"mdcc/internal/dev/relay"
)

// A phase is a stretch of a run, and the change to the network that starts it.
type phase struct {
	name  string
	begin func(*relay.Network)
}

func silence(regions ...int) func(*relay.Network) {
	return func(n *relay.Network) {
		for _, region := range regions {
			n.SetRegion(region, relay.Silent)
		}
	}
}

// runPhases runs op through the phases, which each last for the duration, and returns every sample and each phase's series.
func (s *session) runPhases(ctx context.Context, t *target.Target, clients load.Clients, op load.Op, phases ...phase) (load.Samples, []report.Series) {
	for i, p := range phases {
		defer time.AfterFunc(time.Duration(i)*s.Duration, func() {
			s.say("%s", p.name)
			p.begin(t.Cluster.Network)
		}).Stop()
	}
	samples := clients.Run(ctx, load.Plan{Duration: time.Duration(len(phases)) * s.Duration, Grace: time.Minute}, op)
	plot := s.Plot("Orders from "+s.Site.Topology.Regions[0], "seconds", "milliseconds")
	plot.Dots = true
	var series []report.Series
	for i, p := range phases {
		part := samples.Where(func(x load.Sample) bool { return min(int(x.Start/s.Duration), len(phases)-1) == i })
		series = append(series, s.Add(t.Name, p.name, part, s.Duration))
		for _, x := range part {
			plot.Point(p.name, x.Start.Seconds(), report.Millis(x.Took))
		}
	}
	return samples, series
}

// outage silences the second region while clients in the first place orders.
func (s *session) outage(ctx context.Context) error {
	const lost = 1
	p := shop{items: s.scaled(10_000), stock: plenty}
	return s.onMDCC(ctx, func(t *target.Target) error {
		if err := p.create(ctx, t); err != nil {
			return err
		}
		clients, err := load.Connect(ctx, t.URLs[:1], s.clientCounts(20)[0], orderStatements...)
		if err != nil {
			return err
		}
		defer clients.Close(ctx)
		samples, series := s.runPhases(ctx, t, clients, p.order,
			phase{"all up", silence()}, phase{s.Site.Topology.Regions[lost] + " silent", silence(lost)}, phase{"healed", (*relay.Network).Heal})
		s.AtMost("slowest order, ms", report.Millis(samples.Percentiles()[100]), 600)
		s.AtMost("median in the outage, over the round trip to the remaining four",
			series[1].Median()/report.Millis(s.Site.Topology.FastQuorumTrip(0, lost)), 1.10)
		return cmp.Or(tolerate(t, samples), p.checkOrders(ctx, t, samples))
	})
}

// majority takes two regions away, then a third, and brings them back.
func (s *session) majority(ctx context.Context) error {
	const deadline = time.Second
	p := shop{items: s.scaled(10_000), stock: plenty}
	return s.onMDCC(ctx, func(t *target.Target) error {
		if err := p.create(ctx, t); err != nil {
			return err
		}
		writers := s.clientCounts(10)[0]
		clients, err := load.Connect(ctx, []string{fmt.Sprintf("%s&mdcc.slo=%s", t.URLs[0], deadline)}, writers+1, orderStatements...)
		if err != nil {
			return err
		}
		defer clients.Close(ctx)
		reads := make(chan load.Samples)
		go func() {
			reads <- clients[writers:].Run(ctx, load.Plan{Duration: 3 * s.Duration, Grace: time.Minute, Pause: 10 * time.Millisecond}, p.readOne)
		}()
		samples, series := s.runPhases(ctx, t, clients[:writers], p.order,
			phase{"two regions down", silence(2, 3)}, phase{"three down", silence(1)}, phase{"healed", (*relay.Network).Heal})
		read := <-reads
		s.Add(t.Name, "reads with three down", read.Ending(s.Duration, 2*s.Duration), s.Duration)
		s.Note("median with two down, in majority round trips", series[0].Median()/report.Millis(s.Site.Topology.MajorityTrip(0, 2, 3)))
		s.Note("latest answer with three down, ms past its deadline", series[1].Millis[100]-report.Millis(deadline))
		resumed := 3 * s.Duration
		for _, x := range samples.Succeeded().Ending(2*s.Duration, time.Hour) {
			resumed = min(resumed, x.End())
		}
		s.Note("seconds from healing to the first commit", (resumed - 2*s.Duration).Seconds())
		return cmp.Or(tolerate(t, read), tolerate(t, samples, unknown, notProposed), p.checkOrders(ctx, t, samples))
	})
}

// deadCoordinator kills a node between its proposal and its verdict, and writes the same row from another region.
// A killed process has its connections closed for it, which a machine that loses power does not, so both are tried.
func (s *session) deadCoordinator(ctx context.Context) error {
	p := shop{items: 1, stock: plenty, plain: true}
	return s.onMDCC(ctx, func(t *target.Target) error {
		for _, how := range []string{"killed", "silent"} {
			var all load.Samples
			for victim := 1; victim < len(t.URLs); victim++ {
				s.say("%s is %s", s.Site.Topology.Regions[victim], how)
				samples, err := s.orphan(ctx, t, p, victim, how == "silent")
				if err != nil {
					return err
				}
				all = append(all, samples...)
			}
			series := s.Add(t.Name, "next write, coordinator "+how, all, time.Duration(len(all))*lastEnd(all))
			s.AtMost("seconds until the row was written, at worst, coordinator "+how, series.Millis[100]/1000, 2)
		}
		return nil
	})
}

// orphan kills the victim in the middle of a commit, and returns the sample of the next write to the same row.
func (s *session) orphan(ctx context.Context, t *target.Target, p shop, victim int, silent bool) (load.Samples, error) {
	if err := p.create(ctx, t); err != nil {
		return nil, err
	}
	clients, err := load.Connect(ctx, []string{t.URLs[0], t.URLs[victim]}, 2, takeStock)
	if err != nil {
		return nil, err
	}
	defer clients.Close(ctx)
	once := load.Plan{Duration: time.Minute, Each: 1}
	doomed := make(chan load.Samples, 1)
	go func() { doomed <- clients[1:].Run(ctx, once, p.takeOne) }()
	time.Sleep(s.Site.Topology.FastQuorumTrip(victim) * 3 / 4) // the others have voted, and the votes are on their way
	if silent {
		t.Cluster.Network.SetRegion(victim, relay.Silent)
	}
	if err := t.Cluster.Kill(victim); err != nil {
		return nil, err
	}
	samples := clients[:1].Run(ctx, once, p.takeOne)
	t.Cluster.Network.Heal()
	if err := errors.Join(tolerate(t, samples), t.Cluster.Restart(victim)); err != nil {
		return nil, err
	}
	return samples, t.Expect(ctx, p.sold(), 1+len((<-doomed).Succeeded()), 2)
}
