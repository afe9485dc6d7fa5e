package online

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/txn"
)

const (
	// stallTime is how long a build must stand still before another node adopts it. Safety does not depend on it.
	stallTime = 3 * time.Second
	// tiedFactor multiplies that for a build which its adopter can only undo.
	tiedFactor = 4
	// mostDoublings limits how far the wait grows while a build keeps changing hands.
	mostDoublings = 8
)

// AdoptStalled starts a job in the background for each build that has stood still for too long.
// One goroutine must call it at intervals.
func (b *Builder) AdoptStalled() error {
	builds, err := b.Builds()
	if err != nil {
		return err
	}
	runsHere := func(id catalog.OID) bool {
		_, here := b.running.Load(id)
		return here
	}
	for _, s := range b.stalls.observe(builds, runsHere, time.Now()) {
		b.running.Store(s.Table.Build.ID, true)
		b.work.Go(func() { b.adopt(s) })
	}
	return nil
}

// adopt goes on with a build. It undoes one that cannot succeed. One that only waits for other nodes is left to be adopted again.
func (b *Builder) adopt(s sighting) {
	defer b.running.Delete(s.Table.Build.ID)
	j := newJob(b.config, s.Table)
	j.adopted = &s.Progress
	ended, err := j.fill(b.ctx)
	if err != nil && !Transient(err) {
		ended, _ = j.transact(b.ctx, j.undo) // the first error is the one to report
	}
	log := b.config.Logger.With("table", s.Table.Name)
	switch {
	case b.ctx.Err() != nil || errors.Is(err, txn.ErrStopped):
	case ended == succeeded:
		log.Info("finished a schema change that another node had left")
	case ended == undone && err == nil:
		log.Info("a schema change whose statement is gone was undone")
	case ended == undone:
		log.Warn("undid a schema change that another node had left", "error", err)
	case err != nil:
		s.warnOnce.Do(func() { log.Warn("cannot go on with a schema change for now", "error", err) })
	}
}

// A stallDetector finds the builds whose progress stands still. The zero value has seen none.
type stallDetector struct {
	seen map[catalog.OID]sighting // by the build's ID
}

// A sighting is a build as it was last seen.
type sighting struct {
	Status
	// due is when the build counts as stalled, unless its progress changes.
	due time.Time
	// warnOnce lets a failure that repeats be logged once.
	warnOnce *sync.Once
}

// observe takes all the builds that there are now, and returns those that are stalled.
func (d *stallDetector) observe(builds []Status, runsHere func(id catalog.OID) bool, now time.Time) (stalled []sighting) {
	seen := map[catalog.OID]sighting{}
	for _, s := range builds {
		id := s.Table.Build.ID
		last, known := d.seen[id]
		next := sighting{s, last.due, cmp.Or(last.warnOnce, new(sync.Once))}
		if runsHere(id) || !known || !last.Same(s.Progress) {
			next.due = now.Add(patience(s.Progress))
		} else if now.After(next.due) {
			stalled = append(stalled, next)
		}
		seen[id] = next
	}
	d.seen = seen
	return stalled
}

// patience returns how long a build may stand still. Nodes wait for different times, so that one is first.
// The time doubles with each handover, so a step that is merely slow is soon left to end.
func patience(p rows.Progress) time.Duration {
	d := stallTime << min(p.Handovers, mostDoublings)
	if p.Tied {
		d *= tiedFactor
	}
	return d + rand.N(stallTime)
}
