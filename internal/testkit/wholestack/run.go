package wholestack

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/server/node"
	"mdcc/internal/testkit/wholestack/rig"
)

// Options describe a run.
type Options struct {
	// Seed fixes the schema, the order of the workloads and faults, their victims, and each session's random numbers.
	// How the sessions interleave is up to the machine.
	Seed uint64
	// Shape has the number of nodes in each region.
	Shape []int
	// Workloads and Faults choose among those by name. Nil chooses all.
	Workloads, Faults *regexp.Regexp
	// Rounds is the least number of rounds. There are always enough to use every workload and fault that was chosen.
	Rounds int
	// BuildStep, unless it is 0, makes every build an online one of that many rows a step. Small tables then do for large.
	BuildStep int
	// Patience is how long anything that must happen may take.
	Patience time.Duration
	// Postgres, if set, is the URL of an empty database. The run then has one session, whose every answer is compared.
	Postgres string
}

// A Result is what a run did and found.
type Result struct {
	// Failures are reports for people to read. There are none if all is well.
	Failures []string
	Rounds   int
	Fates    map[Fate]int
}

const (
	retryPause = 10 * time.Millisecond
	// workloadsPerRound is few, so that the sessions meet on the same rows.
	workloadsPerRound = 3
)

// A run is one cluster's life. It goes in rounds: a few workloads run, a fault strikes, the cluster is healed, and the
// workloads must get somewhere again. At the end, or at the first failure, all is left to settle and is then judged.
type run struct {
	*journal
	options Options
	random  *rand.Rand // of the goroutine that directs the run
	cluster *rig.Cluster
	loads   []*load
	// focus has the workloads of the present round.
	focus atomic.Pointer[[]*load]
	// weather is even while the cluster is whole, and grows at each fault and each recovery.
	weather     atomic.Int64
	connections atomic.Int64
	sightings   sightings
	// frail is the only node whose disk is ever damaged, since damage that is not found at once could otherwise add up.
	frail   *rig.Node
	damaged bool

	// ctx ends when the run is abandoned, because it cannot get to where it could be judged.
	ctx     context.Context
	abandon context.CancelFunc
}

// A load is a workload in a run.
type load struct {
	kind
	Workload
	done atomic.Int64 // steps that came to something
}

// start starts a run's cluster, and waits until it is whole. The run must be closed.
func start(ctx context.Context, o Options) (_ *run, err error) {
	r := &run{journal: &journal{began: time.Now()}, options: o, random: rand.New(rand.NewPCG(o.Seed, 0))}
	log := slog.New(slog.NewTextHandler(r.journal, &slog.HandlerOptions{Level: slog.LevelWarn, ReplaceAttr: dropTime}))
	r.cluster, err = rig.Start(o.Shape, node.Config{Log: log, BuildStepRows: o.BuildStep})
	if err != nil {
		return nil, err
	}
	r.ctx, r.abandon = context.WithCancel(ctx)
	r.frail = pick(r.random, r.cluster.Nodes...)
	r.heal()
	return r, nil
}

func (r *run) close() {
	r.abandon()
	r.cluster.Close()
}

// Run plays one run, and judges it.
func Run(ctx context.Context, o Options) (result Result) {
	r, err := start(ctx, o)
	if err != nil {
		return Result{Failures: []string{err.Error()}}
	}
	defer r.close()
	for _, k := range kinds {
		if chosen(o.Workloads, k.name) && (k.portable || o.Postgres == "") {
			r.loads = append(r.loads, &load{kind: k, Workload: k.make()})
		}
	}
	if len(r.loads) == 0 {
		return Result{Failures: []string{"no workload was chosen"}}
	}
	if o.Postgres != "" {
		result.Rounds = r.playAlone()
	} else {
		result.Rounds = r.play()
	}
	r.judge()
	result.Failures, result.Fates = r.reports(), map[Fate]int{}
	for _, op := range r.all() {
		result.Fates[op.Fate]++
	}
	return result
}

func dropTime(_ []string, a slog.Attr) slog.Attr {
	if a.Key == slog.TimeKey {
		return slog.Attr{}
	}
	return a
}

func chosen(pattern *regexp.Regexp, name string) bool {
	return pattern == nil || pattern.MatchString(name)
}

// onlineRows returns a number of rows from which a table's builds are online, and take a few steps if BuildStep is set.
func (r *run) onlineRows() int {
	if r.options.BuildStep > 0 {
		return 4 * r.options.BuildStep
	}
	return limits.OfflineRows + 200
}

// calmFromNow returns a function that reports whether the nodes have surely been in touch since the call.
// They may not have been if there was a fault, or if the machine was so slow that one took another for dead.
func (r *run) calmFromNow() func() bool {
	weather, began := r.weather.Load(), time.Now()
	return func() bool {
		return weather%2 == 0 && r.weather.Load() == weather && time.Since(began) < time.Second && r.cluster.Whole() == nil
	}
}

// fork returns a source of random numbers for another goroutine.
func (r *run) fork() *rand.Rand { return rand.New(rand.NewPCG(r.random.Uint64(), 0)) }

func (r *run) newSession(n *rig.Node, random *rand.Rand) *Session {
	return &Session{Rand: random, Node: n, run: r, workload: "public", partners: map[*rig.Node]*Session{}}
}

func (r *run) setUp(s *Session) {
	s.Create(receiptsSchema...)
	for _, l := range r.loads {
		s.Create("CREATE SCHEMA " + l.name)
		s.workload = l.name
		l.Setup(s)
	}
	r.spread()
}

// play runs the rounds with many sessions, and returns how many it played.
func (r *run) play() (rounds int) {
	founder := r.newSession(r.cluster.Nodes[0], r.fork())
	r.setUp(founder)
	founder.Close()
	schedule := r.schedule()
	r.focus.Store(&schedule[0].loads)

	running, stop := context.WithCancel(r.ctx)
	var sessions sync.WaitGroup
	for _, n := range r.cluster.Nodes {
		employ := func(step func(*Session, *load)) {
			s := r.newSession(n, r.fork())
			sessions.Go(func() {
				defer s.Close()
				for running.Err() == nil {
					l := r.nextLoad(s)
					s.workload = l.name
					step(s, l)
				}
			})
		}
		for range max(2, 6/len(r.cluster.Nodes)) {
			employ(work)
		}
		employ(watch)
	}
	for _, round := range schedule {
		if r.failed() {
			break
		}
		r.focus.Store(&round.loads)
		r.awaitProgress(round.loads)
		r.strike(round)
		r.awaitProgress(round.loads)
		rounds++
	}
	stop()
	r.awaitEnd("the sessions", sessions.Wait)
	return rounds
}

// nextLoad chooses one of the round's workloads, and mostly one that the round is waiting for.
func (r *run) nextLoad(s *Session) *load {
	loads := shuffled(s.Rand, *r.focus.Load())
	if i := slices.IndexFunc(loads, (*load).behind); i >= 0 && !s.OneIn(8) {
		return loads[i]
	}
	return loads[0]
}

func (l *load) behind() bool { return l.done.Load() < l.steps }

func work(s *Session, l *load) {
	if l.Step(s) {
		l.done.Add(1)
	}
}

// watch reads the latest receipts and checks one rule. It writes nothing, so its checks go on while a fault holds up every
// writer.
func watch(s *Session, l *load) {
	time.Sleep(time.Duration(s.IntN(40)) * time.Millisecond)
	s.run.sightings.look(s)
	if ruler, ok := l.Workload.(Ruler); ok {
		s.Enforce(pick(s.Rand, ruler.Rules()...))
	}
}

func (r *run) awaitProgress(loads []*load) {
	for _, l := range loads {
		l.done.Store(0)
	}
	r.await(func() error {
		if i := slices.IndexFunc(loads, (*load).behind); i >= 0 && !r.failed() {
			return fmt.Errorf("%s has made %d steps of %d; the latest operations are %v", loads[i].name, loads[i].done.Load(), loads[i].steps, last(r.all(), opsShown/2))
		}
		return r.supervise()
	})
}
