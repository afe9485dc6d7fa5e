package sim

import (
	"time"

	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/state"
)

// A driver does for one process what package driver's goroutines do in a server. It follows the steps in package
// loop's doc, and takes a random time to be scheduled and to sync.
type driver struct {
	w       *world
	node    *node
	process *process

	inbox     []loop.Input
	open      bool // a batch has been opened
	scheduled bool
	syncing   bool
	// pausedUntil is when the process runs again, and wakeAt the last WakeAt that was planned for.
	pausedUntil, wakeAt time.Duration
	// hosted has the host's end of each gateway's latest connection.
	hosted []*hostEnd
}

// input queues work for a node, unless it is down.
func (w *world) input(n *node, input loop.Input) {
	if n.machine != nil {
		d := w.drivers[n]
		d.inbox = append(d.inbox, input)
		d.schedule()
	}
}

// tick is the input that only lets the machine see the time.
func tick(loop.Machine) {}

// after runs f after a while, unless the process has ended by then.
func (d *driver) after(delay time.Duration, f func()) {
	d.w.after(delay, func() {
		if !d.process.ended {
			defer state.Catch(func(cause error) { d.w.fault(d.node, cause) })
			f()
		}
	})
}

func (d *driver) schedule() {
	if !d.scheduled {
		d.scheduled = true
		d.after(max(d.pausedUntil-d.w.now, d.w.upTo(d.w.syncTime/4)), d.run)
	}
}

// run feeds the open batch while the one before it is being synced, and otherwise cuts it.
func (d *driver) run() {
	b := d.process.batcher
	for len(d.inbox) > 0 && (!d.open || d.syncing) && !b.Full() {
		input := d.inbox[0]
		d.inbox, d.open = d.inbox[1:], true
		b.Feed(input)
	}
	switch pause := b.Pause(); {
	case d.syncing:
		d.w.reach(batchKeptOpen)
		d.scheduled = false
	case pause > 0:
		d.w.reach(batchPaced)
		d.after(pause, d.cut)
	default:
		d.cut()
	}
}

func (d *driver) cut() {
	before := d.process.disk.Freeze()
	d.inbox = d.process.cut(d.inbox)
	d.open, d.scheduled = false, false
	d.beginSync(d.process.disk.Freeze() != before)
	if len(d.inbox) > 0 {
		d.schedule()
	}
}

// beginSync plans the end of the sync of the batch that has just been cut. That takes no time if it has no writes.
func (d *driver) beginSync(wrote bool) {
	w := d.w
	if at := d.process.unsynced[0].WakeAt; at != 0 && at != d.wakeAt {
		d.wakeAt = at
		d.after(max(0, at-w.clock()-d.node.skew), func() { w.input(d.node, tick) })
	}
	var takes time.Duration
	if wrote {
		takes = w.upTo(w.syncTime)
	}
	d.syncing = true
	d.after(takes, func() {
		d.process.finish()
		d.syncing = false
		for _, h := range d.hosted {
			h.sendUpdate()
		}
		if d.open {
			d.schedule()
		}
	})
}
