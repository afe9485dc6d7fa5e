package ddl

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
)

const (
	watchInterval = 500 * time.Millisecond
	// orphanAge is how long a build must stand still before another node adopts it. It is no matter of safety.
	orphanAge = 3 * time.Second
	// tiedPatience multiplies that for a build which its adopter can only undo.
	tiedPatience = 4
	// mostDoublings limits how far the wait grows while a build keeps changing hands.
	mostDoublings = 8
	// undoWait, and a few round trips, is how long a statement that has failed waits to learn that it left nothing behind.
	undoWait = 3 * time.Second
)

// BuilderOptions are the settings of a Builder.
type BuilderOptions struct {
	// Logger hears of the work that no statement waits for.
	Logger *slog.Logger
	// StepRows is for tests. Unless it is 0, a table of any size is changed online, that many rows at a step.
	StepRows int
}

// A Builder does the work of online builds: those that this node's statements start, those that other nodes left,
// and those of indexes that are out of date.
type Builder struct {
	BuilderOptions
	db     *txn.DB
	store  *catalog.Store
	binder func(context.Context, *catalog.Scope) Binder
	ctx    context.Context // ends at Close
	stop   context.CancelFunc
	work   sync.WaitGroup
	// running has the IDs of the builds that this node is at.
	running sync.Map
}

// NewBuilder returns a builder, which works in the background until it is closed. Binder must need no session.
func NewBuilder(db *txn.DB, store *catalog.Store, binder func(context.Context, *catalog.Scope) Binder, o BuilderOptions) *Builder {
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	b := &Builder{BuilderOptions: o, db: db, store: store, binder: binder}
	b.ctx, b.stop = context.WithCancel(context.Background())
	b.work.Go(func() { b.repeat((&orphanage{Builder: b}).watch) })
	b.work.Go(func() { b.repeat((&renewer{Builder: b}).watch) })
	return b
}

// Close leaves the unfinished builds to other nodes, or to the next start.
func (b *Builder) Close() {
	b.stop()
	b.work.Wait()
}

func (b *Builder) stepRows() int { return cmp.Or(b.StepRows, limits.BuildBatchRows) }

// grace is how long a statement may outlast its deadline, so that its answer can be a definite one.
func (b *Builder) grace() time.Duration { return undoWait + 4*b.db.CommitRoundTrip(record.Placement{}) }

// repeat calls watch at intervals until the node stops. Other errors are for a later call to get past.
func (b *Builder) repeat(watch func() error) {
	for tick := time.Tick(watchInterval); ; {
		select {
		case <-b.ctx.Done():
			return
		case <-tick:
		}
		if err := watch(); errors.Is(err, txn.ErrStopped) {
			return
		}
	}
}

// A Status is a build in progress.
type Status struct {
	Table *catalog.Table
	rows.Progress
}

// Builds returns those of the whole cluster, as this region knows them.
func (b *Builder) Builds() (all []Status, err error) {
	tx := b.db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	cat, err := b.store.Load(tx)
	if err != nil {
		return nil, err
	}
	for t := range catalog.All[*catalog.Table](cat) {
		if t.Build != nil {
			p, err := rows.ReadProgress(tx, t.Build)
			if err != nil {
				return nil, err
			}
			all = append(all, Status{t, p})
		}
	}
	return all, nil
}

// An orphanage adopts the builds that stand still.
type orphanage struct {
	*Builder
	seen map[catalog.OID]sighting // by the build's ID
}

type sighting struct {
	progress rows.Progress
	due      time.Time
	// complaint lets a failure that repeats be logged once.
	complaint *sync.Once
}

func (o *orphanage) watch() error {
	builds, err := o.Builds()
	if err != nil {
		return err
	}
	seen := map[catalog.OID]sighting{}
	for _, s := range builds {
		id := s.Table.Build.ID
		last, known := o.seen[id]
		_, here := o.running.Load(id)
		if here || !known || !last.progress.Same(s.Progress) {
			last = sighting{s.Progress, time.Now().Add(patience(s.Progress)), cmp.Or(last.complaint, new(sync.Once))}
		} else if time.Now().After(last.due) {
			o.running.Store(id, true)
			o.work.Go(func() { o.adopt(s, last.complaint) })
		}
		seen[id] = last
	}
	o.seen = seen
	return nil
}

// patience returns how long a build may stand still. Nodes wait for different times, so that one is first.
// The time doubles with each handover, so a step that is merely slow is soon left to end.
func patience(p rows.Progress) time.Duration {
	d := orphanAge << min(p.Handovers, mostDoublings)
	if p.Tied {
		d *= tiedPatience
	}
	return d + rand.N(orphanAge)
}

// adopt goes on with a build. It undoes one that cannot succeed, and leaves one that only waits for other nodes to be adopted again.
func (o *orphanage) adopt(s Status, complaint *sync.Once) {
	defer o.running.Delete(s.Table.Build.ID)
	j := o.newJob(s.Table.OID, s.Table.Build.ID)
	j.adopted = &s.Progress
	ended, err := j.fill(o.ctx)
	if err != nil && !passing(err) {
		ended, _ = j.transact(o.ctx, j.undo) // the first error is the one to report
	}
	switch log := o.Logger.With("table", s.Table.Name); {
	case o.ctx.Err() != nil || errors.Is(err, txn.ErrStopped):
	case ended == succeeded:
		log.Info("finished a schema change that another node had left")
	case ended == undone && err == nil:
		log.Info("a schema change whose statement is gone was undone")
	case ended == undone:
		log.Warn("undid a schema change that another node had left", "error", err)
	case err != nil:
		complaint.Do(func() { log.Warn("cannot go on with a schema change for now", "error", err) })
	}
}

// passing reports whether an error comes from the state of the cluster, and says nothing of the rows.
func passing(err error) bool {
	for _, e := range []error{errNoVerdict, context.Canceled, txn.ErrUnknown, txn.ErrStopped, txn.ErrUnavailable, txn.ErrTooOld, txn.ErrClosed} {
		if errors.Is(err, e) {
			return true
		}
	}
	return false
}
