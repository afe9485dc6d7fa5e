package replica

import (
	"context"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/uptime"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A driver is the state machine and what its one goroutine keeps beside it.
type driver struct {
	Machine
	applied    vector.Vector // of the last snapshot taken
	kept       record.ShardSet
	generation state.Generation
	schema     *schemaMemo
	lastWrite  time.Time
	crowded    bool // the last batch had so many inputs that a pause might fill the inbox
}

func newDriver(other NewMachine, cfg protocol.Config, disk state.Disk) *driver {
	d := new(driver)
	if other != nil {
		d.Machine = other(cfg, disk, uptime.Now())
	} else {
		d.Machine = protocol.New(cfg, disk, uptime.Now())
	}
	return d
}

// A batch is the effects of some inputs, held back until they are durable.
type batch struct {
	protocol.Output
	synced   func() error
	began    time.Time // its sync; zero if it has no writes
	snapshot *Snapshot // nil if no record changed
	status   protocol.Status
}

// enqueue hands the machine an input, unless ctx or the node ends first.
func (n *Node) enqueue(ctx context.Context, input func(Machine)) bool {
	select {
	case n.inbox <- input:
		return true
	case <-ctx.Done():
	case <-n.running.Done():
	}
	return false
}

func (n *Node) step(d *driver, unsynced chan<- batch) {
	defer close(unsynced)
	defer state.Catch(n.fail)
	defer d.Close()
	ticker := time.NewTicker(protocol.TickEvery)
	defer ticker.Stop()
	wake := time.NewTimer(protocol.TickEvery)
	defer wake.Stop()
	for {
		select {
		case <-n.running.Done():
			return
		case <-ticker.C:
			d.Advance(uptime.Now())
		case <-wake.C:
			d.Advance(uptime.Now())
		case input := <-n.inbox:
			d.Advance(uptime.Now())
			input(d.Machine)
		}
		n.gather(d)
		b := n.flush(d)
		if b.WakeAt != 0 {
			wake.Reset(b.WakeAt - uptime.Now())
		}
		unsynced <- b
	}
}

// gather adds input to a batch until the one before it is durable. Its own sync could not begin sooner,
// so this costs no time, and the busier the node, the more commits share each write and each envelope.
func (n *Node) gather(d *driver) {
	for room := limits.InputsPerBatch; room > 0; room-- {
		select {
		case input := <-n.inbox:
			d.Advance(uptime.Now())
			input(d.Machine)
		case <-n.syncIdle:
			if !d.crowded {
				time.Sleep(n.pacer.spacing() - time.Since(d.lastWrite))
			}
			waiting := min(len(n.inbox), room) // first: a lease must be judged by a time after its input came
			d.Advance(uptime.Now())
			for range waiting {
				(<-n.inbox)(d.Machine)
			}
			d.crowded = room-waiting < limits.InputsPerBatch/2
			return
		}
	}
	d.crowded = true
	<-n.syncIdle
}

func (n *Node) flush(d *driver) batch {
	b := batch{Output: d.Flush(), status: d.Status()}
	wrote := n.disk.Written()
	if b.synced = n.disk.Commit(); wrote {
		b.began = time.Now()
		d.lastWrite = b.began
	}
	newSchema := d.schema == nil || d.schema.changes != b.SchemaChanges
	if newSchema {
		d.schema = &schemaMemo{changes: b.SchemaChanges}
	}
	if due := n.snapshotDue.Swap(false); due || newSchema || d.generation != b.Generation || d.kept != b.Kept || !slices.Equal(d.applied, b.Applied) {
		d.generation, d.kept, d.applied = b.Generation, b.Kept, b.Applied
		b.snapshot = n.open(&Snapshot{
			vector: b.Applied, local: past.Keeping(b.Kept), frozen: n.disk.Snapshot(), generation: b.Generation, schema: d.schema,
		})
	}
	return b
}

func (n *Node) sync(unsynced <-chan batch) {
	failed := false
	n.syncIdle <- struct{}{}
	for b := range unsynced {
		if err := b.synced(); err != nil {
			failed = true
			n.diskFailed(err)
		} else if !b.began.IsZero() {
			n.pacer.note(time.Since(b.began), len(b.Commits)+b.status.Held)
		}
		n.syncIdle <- struct{}{}
		if !failed {
			n.release(b)
		} else if b.snapshot != nil {
			b.snapshot.Release()
		}
	}
}

// release lets the world see a batch that is durable.
func (n *Node) release(b batch) {
	if b.snapshot != nil {
		n.archive.add(b, b.status.Layout.Partitioned() || len(n.links.Directory().Stateless) > 0)
	}
	before, replaced := n.show(b.snapshot, b.status, b.News, b.Results)
	var enc codec.Encoder
	for _, e := range b.Envelopes {
		n.links.Send(&enc, e.To, e.Envelope)
	}
	n.router.retire(replaced)
	n.logChanges(before, b.status)
}

// show gives the node's clients a new status, and a new snapshot unless that is nil, and returns those that they replace.
// The snapshot goes first, so that a commit is visible when it returns.
func (n *Node) show(s *Snapshot, status protocol.Status, news News, results []record.Result) (before protocol.Status, replaced *Snapshot) {
	n.links.SetLayout(status.Layout)
	n.mu.Lock()
	defer n.mu.Unlock()
	if s != nil {
		n.snapshot, replaced = s, n.snapshot
	}
	before, n.status = n.status, status
	if n.changed != nil {
		close(n.changed)
		n.changed = nil
	}
	if listeners := n.listeners; len(news.Notes) > 0 || news.Skipped || news.Wills {
		n.mu.Unlock()
		for _, f := range listeners { // before the results, so that a client has heard itself when its commit returns
			(*f)(news)
		}
		n.mu.Lock()
	}
	for _, res := range results {
		n.answer(res)
	}
	return before, replaced
}

// answer hands a result to whoever waits for it. The caller holds mu.
func (n *Node) answer(res record.Result) {
	if waiter := n.waiters[res.Ticket]; waiter != nil {
		if waiter <- res; res.Outcome != record.Accepted {
			delete(n.waiters, res.Ticket)
		}
	}
}
