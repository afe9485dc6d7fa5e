package disk

import (
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
)

// slowReportEvery is how often Pebble's detector repeats that a call is still under way.
const slowReportEvery = 2 * time.Second

// A stallWatch hears of calls to the file system that do not return, and fails the disk if that goes on.
type stallWatch struct {
	log  *slog.Logger
	fail func(error)

	mu          sync.Mutex
	first, last time.Time // the reports of the latest stall
	reason      string
}

func (w *stallWatch) report(info vfs.DiskSlowInfo) {
	w.mu.Lock()
	now, began := time.Now(), !w.stalled()
	if began {
		w.first = now
	}
	reason := fmt.Sprintf("a %v of %s has not returned for %v", info.OpType, info.Path, info.Duration.Round(time.Second))
	w.last, w.reason = now, reason
	// One report is not enough: a process that was paused in the middle of a call finds that it has taken that long.
	hopeless := info.Duration >= limits.StallFatal && now.Sub(w.first) >= (limits.StallFatal-limits.StallUnready)/2
	w.mu.Unlock()
	if began {
		w.log.Error("the disk is stalled; the node is not ready, and will stop if this goes on", "reason", reason)
	}
	if hopeless {
		w.fail(fmt.Errorf("it is stalled: %s", reason))
	}
}

func (w *stallWatch) stalled() bool { return time.Since(w.last) < 2*slowReportEvery }

// Stall says what the disk has been stuck in for some seconds, or nothing if it works.
func (d *Disk) Stall() string {
	w := d.stalls
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.stalled() {
		return ""
	}
	return w.reason
}

// watch runs a call on the receipt. Pebble's detector leaves out the files that are written in place.
func (w *stallWatch) watch(op vfs.OpType, call func() error) error {
	var returned atomic.Bool
	began := time.Now()
	timer := time.AfterFunc(limits.StallUnready, func() {
		for ; !returned.Load(); time.Sleep(slowReportEvery) {
			w.report(vfs.DiskSlowInfo{Path: receiptFile, OpType: op, Duration: time.Since(began)})
		}
	})
	defer timer.Stop()
	defer returned.Store(true)
	return call()
}
