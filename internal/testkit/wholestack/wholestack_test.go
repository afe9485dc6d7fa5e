package wholestack

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"mdcc/internal/testkit/sqltest/postgres"
)

var (
	seed          = flag.Uint64("seed", 0, "the seed of TestLong's first run; by default a random one")
	long          = flag.Duration("long", 0, "how long TestLong goes on starting runs; with -seed alone it makes one")
	shapeFlag     = flag.String("shape", "", "the nodes in each region, a digit for each; by default the seed chooses")
	workloadsFlag = flag.String("workloads", "", "a pattern for the workloads to use")
	faultsFlag    = flag.String("faults", "", "a pattern for the faults to use")
	roundsFlag    = flag.Int("rounds", 0, "the least number of rounds in a run")
	stepFlag      = flag.Int("build-step", 0, "make every build online, with this many rows a step")
	patience      = flag.Duration("patience", 3*time.Minute, "how long anything that must happen may take")
	aloneFlag     = flag.Bool("alone", false, "use one session, and compare its answers with PostgreSQL's")
)

// A recipe is Options as the flags spell them.
type recipe struct {
	seed                     uint64
	shape, workloads, faults string
	rounds, buildStep        int
	alone                    bool
}

func (r recipe) command() string {
	return fmt.Sprintf("go test ./internal/testkit/wholestack -run Long -seed %d -shape %s -workloads '%s' -faults '%s' -rounds %d -build-step %d -alone=%t",
		r.seed, r.shape, r.workloads, r.faults, r.rounds, r.buildStep, r.alone)
}

func (r recipe) run(t *testing.T) {
	o := Options{
		Seed: r.seed, Workloads: regexp.MustCompile(r.workloads), Faults: regexp.MustCompile(r.faults), Rounds: r.rounds,
		BuildStep: r.buildStep, Patience: *patience,
	}
	for _, digit := range r.shape {
		o.Shape = append(o.Shape, int(digit-'0'))
	}
	if r.alone {
		o.Postgres = postgres.Start(t).Reset(t)
	}
	result := Run(t.Context(), o)
	t.Logf("%d rounds, with operations %v", result.Rounds, result.Fates)
	if len(result.Failures) > 0 {
		t.Errorf("seed %d fails. To try it again:\n%s\n\n%s", r.seed, r.command(), strings.Join(result.Failures, "\n"))
	}
}

// TestQuick uses every workload and every fault at least once.
func TestQuick(t *testing.T) {
	t.Parallel()
	var runs sync.WaitGroup
	defer runs.Wait()
	for name, r := range map[string]recipe{
		"one node":           {seed: 1, shape: "1", rounds: 6},
		"three regions":      {seed: 2, shape: "111", faults: "^(cut|power)", buildStep: 10},
		"damage":             {seed: 6, shape: "111", workloads: "serializable|counters|idempotency", faults: "damage"},
		"scenes":             {seed: 3, shape: "111", workloads: "advisory|idempotency|sequences", faults: "scene", buildStep: 10},
		"two nodes a region": {seed: 4, shape: "222", workloads: "repeatable|lost|row_locks|counters|constraints|freshness", faults: "links|of a node|flipped", buildStep: 10},
		"against PostgreSQL": {seed: 5, shape: "2", faults: "of all|links", buildStep: 10, alone: true},
	} {
		runs.Go(func() { t.Run(name, r.run) }) // all at once, whatever -parallel says, since each mostly waits
	}
}

// TestLong goes through seeds until the time is up or one fails.
func TestLong(t *testing.T) {
	if *long == 0 && *seed == 0 {
		t.Skip("it needs -long or -seed")
	}
	next := *seed
	if next == 0 {
		next = 1 + rand.Uint64N(1e9)
	}
	for began := time.Now(); ; next++ {
		r := recipe{next, *shapeFlag, *workloadsFlag, *faultsFlag, *roundsFlag, *stepFlag, *aloneFlag}
		if r.shape == "" {
			random := rand.New(rand.NewPCG(next, 1))
			r.shape = pick(random, "1", "2", "111", "111", "111", "11111", "222", "213")
			r.buildStep, r.alone = pick(random, 0, 10, 10, 100), r.alone || random.IntN(8) == 0
		}
		if !t.Run(fmt.Sprintf("seed=%d,shape=%s", next, r.shape), r.run) || time.Since(began) >= *long {
			return
		}
	}
}
