package sim

import (
	"flag"
	"reflect"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"

	"mdcc/replica/internal/protocol"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed to run")
	schedules = flag.Uint64("schedules", 2000, "how many seeds to run")
	stride    = flag.Uint64("stride", 1, "the step between seeds")
)

// enoughSchedules is how many it takes to reach every event and branch.
const enoughSchedules = 2000

func TestSchedules(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(1600))
	var mu sync.Mutex
	var reached protocol.Events
	branches := map[Branch]uint64{}
	var next, failures atomic.Uint64
	var wg sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		wg.Go(func() {
			for i := next.Add(1) - 1; i < *schedules && failures.Load() == 0; i = next.Add(1) - 1 {
				report, err := Run(*firstSeed + i**stride)
				if err != nil {
					failures.Add(1)
					t.Error(err)
				}
				mu.Lock()
				for b := range report.Branches {
					branches[b]++
				}
				for e, count := range report.Events {
					reached[e] += min(count, 1)
				}
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	if t.Failed() {
		return
	}
	expectReached := func(what string, runs uint64) {
		t.Logf("%-48s in %d schedules", what, runs)
		if runs == 0 && *schedules >= enoughSchedules {
			t.Errorf("no schedule reached %q", what)
		}
	}
	for e, runs := range reached {
		expectReached(protocol.Event(e).String(), runs)
	}
	for _, b := range Branches {
		expectReached(string(b), branches[b])
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	for seed := range uint64(40) {
		first, err := Run(seed)
		if again, _ := Run(seed); err != nil || !reflect.DeepEqual(first, again) {
			t.Errorf("seed %d ran differently the second time, or failed: %v", seed, err)
		}
	}
}
