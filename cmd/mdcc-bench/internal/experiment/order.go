package experiment

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/report"
	"mdcc/cmd/mdcc-bench/internal/target"
)

// order times the paper's order from every region at once, with two clients in each.
func (s *session) order(ctx context.Context) error {
	regions := s.Site.Topology.Regions
	clients := s.clientCounts(2 * len(regions))[0]
	plot := s.CDFs("An order, from all regions alike")
	p := shop{items: s.scaled(10_000), stock: plenty}
	// measure returns a series for each region.
	measure := func(t *target.Target, system string, p shop, op load.Op) (series []report.Series, err error) {
		s.say("ordering on %s", system)
		samples, err := p.run(ctx, t, t.URLs, clients, s.plan(t), op)
		if err != nil {
			return nil, err
		}
		for i, region := range regions {
			series = append(series, s.Add(system, "from "+region, s.measured(samples).From(i), s.Duration))
		}
		plot.CDF(system, report.Blend(series))
		return series, cmp.Or(tolerate(t, samples), p.checkOrders(ctx, t, samples))
	}
	var atHome report.Series
	return s.onBoth(ctx, clients, func(t *target.Target) error {
		series, err := measure(t, t.Name, p, p.order)
		if err != nil {
			return err
		}
		s.againstFloor(t.Name, series)
		if t.Name == target.Postgres {
			s.AtMost("median with home_region there, over PostgreSQL's, from "+regions[0], atHome.Median()/series[0].Median(), 1.02)
			_, err = measure(t, t.Name+", pipelined", p, p.pipelinedOrder)
			return err
		}
		for home := min(2, len(regions)) - 1; home >= 0; home-- {
			homed := p
			homed.with = fmt.Sprintf("home_region = '%s'", strings.ReplaceAll(regions[home], "'", "''"))
			series, err = measure(t, "mdcc, home in "+regions[home], homed, homed.order)
			if err != nil {
				return err
			}
			atHome = series[home]
			s.AtMost("median over the majority round trip, at home in "+regions[home],
				atHome.Median()/report.Millis(s.Site.Topology.MajorityTrip(home)), 1.10)
		}
		return nil
	})
}

func (s *session) againstFloor(system string, byRegion []report.Series) {
	var median, p99 float64
	for region, series := range byRegion {
		floor := report.Millis(s.Site.Topology.FastQuorumTrip(region))
		median, p99 = max(median, series.Median()/floor), max(p99, series.Millis[99]/floor)
	}
	const name = " over the fast-quorum round trip, worst region"
	if system == target.MDCC {
		goal := 1.05
		if s.Site.NodesPerRegion > 1 { // reads and checks then cross the region's own network
			goal = 1.10
		}
		s.AtMost("median"+name, median, goal)
		s.AtMost("p99"+name, p99, 1.25)
	} else {
		s.Note(system+"'s median"+name, median)
	}
}
