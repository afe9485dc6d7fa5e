package online

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/planner/internal/ddl/core"
	"mdcc/replica/record"
	"mdcc/txn"
)

// undoWait, and a few round trips, is how long a statement that has failed waits to learn that it left nothing behind.
const undoWait = 3 * time.Second

// Config is what builds need of their node.
type Config struct {
	DB    *txn.DB
	Store *catalog.Store
	// Binder must need no session.
	Binder func(context.Context, *catalog.Scope) core.Binder
	// Logger hears of the work that no statement waits for.
	Logger *slog.Logger
	// StepRows is for tests. Unless it is 0, a table of any size is changed online, that many rows at a step.
	StepRows int
}

// maxBatch returns the most rows that one step takes.
func (c Config) maxBatch() int { return cmp.Or(c.StepRows, limits.BuildBatchRows) }

// A Builder does a node's work on builds: those that its statements start, and those that other nodes left.
type Builder struct {
	config Config
	// ctx ends the background work, which work counts.
	ctx  context.Context
	work sync.WaitGroup
	// running has the IDs of the builds that this node is working on.
	running sync.Map
	// stalls belongs to the goroutine that calls AdoptStalled.
	stalls stallDetector
}

// NewBuilder returns a builder whose background work stops when ctx ends. Other nodes, or the next start, then go on
// with the unfinished builds.
func NewBuilder(ctx context.Context, config Config) *Builder {
	return &Builder{config: config, ctx: ctx}
}

// Wait waits until the background work has stopped.
func (b *Builder) Wait() { b.work.Wait() }

// grace is how long a statement may outlast its deadline, so that its answer can be a definite one.
func (b *Builder) grace() time.Duration {
	return undoWait + 4*b.config.DB.CommitRoundTrip(record.Placement{})
}

// giveUp undoes a statement's build, and returns how it ended. If other regions do not answer soon,
// it returns building, and the undoing goes on in the background.
func (b *Builder) giveUp(ctx context.Context, j *job) state {
	ended := make(chan state, 1)
	b.work.Go(func() {
		s, _ := j.transact(b.ctx, j.undo) // after an error, the build stands still and is adopted
		ended <- s
	})
	defer wait.Begin(ctx)()
	select {
	case s := <-ended:
		return s
	case <-time.After(b.grace()):
		return building
	}
}

// A Status is a build in progress.
type Status struct {
	Table *catalog.Table
	rows.Progress
}

// Builds returns the builds of the whole cluster, as this region knows them.
func (b *Builder) Builds() (all []Status, err error) {
	tx := b.config.DB.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	cat, err := b.config.Store.Load(tx)
	if err != nil {
		return nil, err
	}
	for t := range cat.Building() {
		p, err := rows.ReadProgress(tx, t.Build)
		if err != nil {
			return nil, err
		}
		all = append(all, Status{t, p})
	}
	return all, nil
}
