package node

import (
	"context"
	"log/slog"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"mdcc/internal/limits"
	_ "mdcc/internal/server/malloc" // bounds what is outside Go's heap
)

// LimitMemory gives Go's heap a share of what the process's control group or machine has, unless GOMEMLIMIT is set.
func LimitMemory(log *slog.Logger) {
	_, err := memlimit.Set(memlimit.WithRatio(limits.HeapShare), memlimit.WithProvider(memlimit.ApplyFallback(memlimit.FromCgroup, memlimit.FromSystem)))
	if err != nil {
		log.Warn("cannot tell how much memory there is; set GOMEMLIMIT", "error", err)
	}
}

// watchMemory tells the SQL server whether the live heap is near its limit, until ctx ends. Each statement and session has
// limits of its own, but a few dozen that are all at those limits would need more than any machine has.
func (n *Node) watchMemory(ctx context.Context) {
	const every = 50 * time.Millisecond
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	most := uint64(limits.LiveHeapShare * float64(debug.SetMemoryLimit(-1)))
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for short, collected := false, time.Now(); ctx.Err() == nil; <-ticker.C {
		if short && time.Since(collected) > time.Second {
			runtime.GC() // only a collection measures it
			collected = time.Now()
		}
		metrics.Read(live)
		if now := live[0].Value.Uint64() > most; now != short {
			short = now
			n.config.Log.Warn("memory changed state", "short", short, "live_mib", live[0].Value.Uint64()>>20, "limit_mib", most>>20)
		}
		n.sql.SetMemoryShort(short)
		pace(live[0].Value.Uint64())
	}
}

// gcPercent is what pace last set. The nodes of a demo share it.
var gcPercent atomic.Int64

// pace gives a small heap more room for garbage and a large one less, unless GOGC is set. Each change stops the world, so it moves in steps.
func pace(liveBytes uint64) {
	const leastLive = 8 << 20
	percent := 100 * max(1, int64(limits.GarbageBytes/max(liveBytes, leastLive)))
	if liveBytes > limits.LargeHeapBytes {
		percent = 30
	}
	if gcPercent.Swap(percent) != percent && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(int(percent))
	}
}
