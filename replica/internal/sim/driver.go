package sim

import (
	"time"

	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/state"
)

// A driver does for one process what package driver's goroutines do in a server. It follows the steps in package
// loop's doc, and takes a random time to be scheduled and to sync.
type driver struct {
	agenda   *agenda
	dice     dice
	cluster  *cluster
	syncTime time.Duration // the most that a sync takes
	node     *node
	process  *process

	inbox     []loop.Input
	open      bool // a batch has been opened
	scheduled bool
	syncing   bool
	// pausedUntil is when the process runs again, and wakeAt the last WakeAt that was planned for.
	pausedUntil, wakeAt time.Duration
	// hosted has the host's end of each gateway's latest connection.
	hosted []*hostEnd
}

// input queues work for the process.
func (d *driver) input(input loop.Input) {
	d.inbox = append(d.inbox, input)
	d.schedule()
}

// tick is the input that only lets the machine see the time.
func tick(loop.Machine) {}

// after runs f after a while, unless the process has ended by then.
func (d *driver) after(delay time.Duration, f func()) {
	d.agenda.after(delay, func() {
		if !d.process.ended {
			defer state.Catch(func(cause error) { d.cluster.fault(d.node, cause) })
			f()
		}
	})
}

func (d *driver) schedule() {
	if !d.scheduled {
		d.scheduled = true
		d.after(max(d.pausedUntil-d.agenda.now, d.dice.upTo(d.syncTime/4)), d.run)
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
		d.cluster.reach(batchKeptOpen)
		d.scheduled = false
	case pause > 0:
		d.cluster.reach(batchPaced)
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
	if at := d.process.unsynced[0].WakeAt; at != 0 && at != d.wakeAt {
		d.wakeAt = at
		d.after(max(0, at-d.agenda.clock()-d.node.skew), func() { d.input(tick) })
	}
	var takes time.Duration
	if wrote {
		takes = d.dice.upTo(d.syncTime)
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
