package engine_test

import (
	"fmt"
	"runtime"
	"testing"

	"mdcc/txn/txntest"
)

func liveBytes() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// It measures the whole heap, so it is not parallel.
func TestALargeTextIsFreedOnceItHasRun(t *testing.T) {
	const sessions, textBytes = 8, 1 << 20
	e := open(t, txntest.Open(t))
	for _, form := range []string{
		"SELECT %d %s",
		"DO $$ BEGIN PERFORM %d; %s END $$",
		"DO $$ BEGIN PREPARE p AS SELECT %d; %s END $$",
	} {
		before := liveBytes()
		for i := range sessions {
			connect(t, e).run(fmt.Sprintf(form, i, padding(textBytes)))
		}
		if kept := liveBytes() - before; kept > sessions*textBytes/2 {
			t.Errorf("%s: %d idle sessions keep %d bytes", form, sessions, kept)
		}
	}
}
