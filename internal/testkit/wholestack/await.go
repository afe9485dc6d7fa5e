package wholestack

import (
	"errors"
	"os"
	"runtime/pprof"
	"sync"
	"sync/atomic"
	"time"
)

// await waits until a condition returns nil. If it never does, that is a failure, and the run is abandoned.
// That also ends any statement in which the condition is stuck.
func (r *run) await(condition func() error) {
	var why atomic.Pointer[error]
	why.Store(new(errors.New("a statement was never answered")))
	giveUp := time.AfterFunc(r.options.Patience, func() {
		r.complain("progress", "no progress: %v; unfinished are %v; the goroutines are in %s", *why.Load(), r.unfinished(), dumpGoroutines())
		r.abandon()
	})
	defer giveUp.Stop()
	for ; r.ctx.Err() == nil; time.Sleep(retryPause) {
		err := condition()
		if err == nil {
			return
		}
		why.Store(&err)
	}
}

// awaitEnd waits for something that ends at the latest when the run is abandoned.
func (r *run) awaitEnd(what string, wait func()) {
	var ended atomic.Bool
	var waiter sync.WaitGroup
	waiter.Go(func() {
		wait()
		ended.Store(true)
	})
	r.await(func() error {
		if !ended.Load() {
			return errors.New(what + " did not come to an end")
		}
		return nil
	})
	waiter.Wait()
}

// dumpGoroutines returns the name of a file with their stacks, or why there is none.
func dumpGoroutines() string {
	f, err := os.CreateTemp("", "wholestack-goroutines")
	if err == nil {
		err = errors.Join(pprof.Lookup("goroutine").WriteTo(f, 1), f.Close())
	}
	if err != nil {
		return "no file: " + err.Error()
	}
	return f.Name()
}
