// Package experiment holds the benchmarks. Each sets up its targets, runs a workload, checks the data and records figures.
//
// Wrong data, or an error that the workload does not allow, fails an experiment. A missed goal does not.
package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/report"
	"mdcc/cmd/mdcc-bench/internal/target"
)

// An Experiment is one benchmark.
type Experiment struct {
	Name, About string
	// Owned means that it needs to start the cluster itself, with five regions, to break it or to watch its processes.
	Owned bool
	run   func(*session, context.Context) error
}

// All lists the experiments.
var All = []Experiment{
	{"order", "the paper's order from each region, against the round trips and PostgreSQL", false, (*session).order},
	{"hot-row", "clients in every region decrementing one row", false, (*session).hotRow},
	{"sell-out", "50 buyers taking a stock of 200 to zero", false, (*session).sellOut},
	{"predict", "EXPLAIN's predicted p99 for the shop's statements, against the measured one", false, (*session).predict},
	{"outage", "the second region going silent under load", true, (*session).outage},
	{"majority", "two regions down, then three, then none", true, (*session).majority},
	{"coordinator", "how soon a dead coordinator's rows are writable", true, (*session).deadCoordinator},
	{"deadline", "how close to its deadline a client is answered", true, (*session).deadline},
	{"tweet", "the paper's tweet, in accept mode", false, (*session).tweet},
	{"micro", "the paper's micro-benchmark, with a shrinking hot spot", false, (*session).micro},
	{"tpcw", "the database work of TPC-W's ordering mix", false, (*session).tpcw},
	{"throughput", "orders a second with no delay, five copies each", true, (*session).throughput},
	{"reads", "prepared point reads on one node", true, (*session).reads},
	{"scale", "bounded queries on a million rows, against the same on ten thousand", true, (*session).scale},
	{"tenfold", "time and memory for the order and TPC-W at ten times the rows", true, (*session).tenfold},
	{"steady", "memory and disk over a million commits to fixed rows", true, (*session).steady},
}

// Options are what every experiment runs with.
type Options struct {
	Site target.Site
	// Binary is the mdcc to start, unless URLs names a running cluster.
	Binary string
	URLs   []string
	// Postgres is the folder of PostgreSQL's programs, or empty to leave that rival out.
	Postgres string
	// Duration is how long each measurement lasts.
	Duration time.Duration
	// Clients, if not empty, replaces the experiment's own numbers of clients.
	Clients []int
	// Scale multiplies the rows that are loaded, and the commits of the steady experiment.
	Scale float64
	// Profiling has the experiments that are bound by the processor profile the first node.
	Profiling bool
	// NoRivals leaves out two-phase commit and quorum writes.
	NoRivals bool
	Progress io.Writer
}

// A session is one run of one experiment.
type session struct {
	Options
	*report.Result
}

// Run runs the experiment, and adds what it measures to result even if it then fails.
func (e Experiment) Run(ctx context.Context, o Options, result *report.Result) error {
	if e.Owned && (o.URLs != nil || len(o.Site.Topology.Regions) != 5) {
		return errors.New("it needs to start five regions itself")
	}
	return cmp.Or(e.run(&session{o, result}, ctx), ctx.Err())
}

func (s *session) say(format string, args ...any) {
	fmt.Fprintf(s.Progress, "[%3.0fs] %s: %s\n", time.Since(s.Started).Seconds(), s.Experiment, fmt.Sprintf(format, args...))
}

func (s *session) scaled(n int) int { return max(10, int(float64(n)*s.Scale)) }

func (s *session) clientCounts(own ...int) []int {
	if len(s.Clients) > 0 {
		return s.Clients
	}
	return own
}

// onMDCC runs body on a new mdcc.
func (s *session) onMDCC(ctx context.Context, body func(*target.Target) error) error {
	s.say("starting %s", target.MDCC)
	start := func() (*target.Target, error) { return target.StartMDCC(ctx, s.Site, s.Binary) }
	if s.URLs != nil {
		start = func() (*target.Target, error) { return target.Remote(ctx, s.URLs) }
	}
	t, err := start()
	if err != nil {
		return err
	}
	if err = body(t); err == nil && t.Cluster != nil {
		s.notePeakMemory(t)
	}
	return errors.Join(err, t.Close())
}

// peakMiB returns the most memory that any node has had.
func peakMiB(t *target.Target) float64 {
	var most int64
	for _, p := range t.Cluster.Nodes {
		_, peak := p.ResidentBytes()
		most = max(most, peak)
	}
	return float64(most) / (1 << 20)
}

func (s *session) notePeakMemory(t *target.Target) {
	const name, goalMiB = "peak memory of a node, MiB", 512
	mib := peakMiB(t)
	if i := slices.IndexFunc(s.Figures, func(f report.Figure) bool { return f.Name == name }); i >= 0 {
		mib, s.Figures = max(mib, *s.Figures[i].Value), slices.Delete(s.Figures, i, i+1)
	}
	if mib > 0 {
		s.AtMost(name, mib, goalMiB)
	}
}

// onBoth runs body on a new mdcc, and then on a new PostgreSQL if there is one. They never share the machine.
func (s *session) onBoth(ctx context.Context, clients int, body func(*target.Target) error) error {
	if err := s.onMDCC(ctx, body); err != nil || s.Postgres == "" {
		return err
	}
	s.say("starting %s", target.Postgres)
	t, err := target.StartPostgres(ctx, s.Site, s.Postgres, clients)
	if err != nil {
		return err
	}
	return errors.Join(body(t), t.Close())
}

// onRivals runs body on each of the paper's rivals in turn, unless the cluster is elsewhere.
func (s *session) onRivals(ctx context.Context, body func(*target.Target) error) error {
	if s.URLs != nil || s.NoRivals {
		return nil
	}
	for _, name := range []string{target.TwoPhase, target.Quorum3, target.Quorum4} {
		s.say("starting %s", name)
		t, err := target.StartRival(ctx, s.Site, name)
		if err != nil {
			return err
		}
		if err := errors.Join(body(t), t.Close()); err != nil {
			return err
		}
	}
	return nil
}

// warmUp is how long a load runs before it is measured.
func (s *session) warmUp() time.Duration { return s.Duration / 5 }

// plan returns a load plan that covers the warm-up and the measurement. On a hot row PostgreSQL's queue would take minutes to
// empty, so its last operations are abandoned sooner.
func (s *session) plan(t *target.Target) load.Plan {
	if t.Name == target.Postgres {
		return load.Plan{Duration: s.warmUp() + s.Duration, Grace: 2 * time.Second}
	}
	return load.Plan{Duration: s.warmUp() + s.Duration, Grace: time.Minute}
}

// measured returns the samples that ended after the warm-up and within the measurement.
func (s *session) measured(samples load.Samples) load.Samples {
	return samples.Ending(s.warmUp(), s.warmUp()+s.Duration)
}

// tolerate returns an error if the samples have any failure but those given.
func tolerate(t *target.Target, samples load.Samples, allowed ...string) error {
	failures := samples.Failures()
	for _, failure := range allowed {
		delete(failures, failure)
	}
	if t.Name == target.Postgres {
		delete(failures, load.Abandoned)
	}
	if len(failures) > 0 {
		return fmt.Errorf("clients of %s saw errors: %v", t.Name, failures)
	}
	return nil
}

// The SQLSTATEs that workloads expect.
const (
	brokenBound = "23514"
	conflict    = "40001"
	unknown     = "40003"
	notProposed = "57014"
)

// expectCommits checks that query counts every success, and nothing that certainly failed.
func expectCommits(ctx context.Context, t *target.Target, query string, samples load.Samples) error {
	certain := len(samples.Succeeded())
	return t.Expect(ctx, query, certain, certain+len(samples.Failing(unknown, load.Abandoned)))
}
