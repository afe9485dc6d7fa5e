package ddl

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/planner/internal/ddl/online"
	"mdcc/planner/internal/ddl/renew"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// watchInterval is how often a node looks for stalled builds, and for indexes that are out of date.
const watchInterval = 500 * time.Millisecond

// BuilderOptions are the settings of a Builder.
type BuilderOptions struct {
	// Logger hears of the work that no statement waits for.
	Logger *slog.Logger
	// StepRows is for tests. Unless it is 0, a table of any size is changed online, that many rows at a step.
	StepRows int
}

// A Builder is a node's work on the schema that outlasts a transaction: online builds, and the renewal of indexes.
type Builder struct {
	store  *catalog.Store
	builds *online.Builder
	stop   context.CancelFunc
	// watchers counts the goroutines that look for work.
	watchers sync.WaitGroup
}

// NewBuilder returns a builder, which works in the background until it is closed. Binder must need no session.
func NewBuilder(db *txn.DB, store *catalog.Store, binder func(context.Context, *catalog.Scope) Binder, o BuilderOptions) *Builder {
	logger := cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	ctx, stop := context.WithCancel(context.Background())
	builds := online.NewBuilder(ctx, online.Config{DB: db, Store: store, Binder: binder, Logger: logger, StepRows: o.StepRows})
	b := &Builder{store: store, builds: builds, stop: stop}
	rebuild := func(ctx context.Context, scope *catalog.Scope, s *indexes.Rebuild) error {
		return runApart(ctx, Env{
			DB: db, Scope: *scope, Builder: b, Notice: func(*sqlerr.Error) {},
			Binder: func(s *catalog.Scope) Binder { return binder(ctx, s) },
		}, s)
	}
	renewer := &renew.Renewer{DB: db, Store: store, Binder: binder, Rebuild: rebuild, Logger: logger}
	b.watchers.Go(func() { repeat(ctx, builds.AdoptStalled) })
	b.watchers.Go(func() { repeat(ctx, func() error { return renewer.Pass(ctx) }) })
	return b
}

// Close leaves the unfinished builds to other nodes, or to the next start.
func (b *Builder) Close() {
	b.stop()
	b.watchers.Wait()
	b.builds.Wait()
}

// Builds returns the builds of the whole cluster, as this region knows them.
func (b *Builder) Builds() ([]online.Status, error) { return b.builds.Builds() }

// repeat calls watch at intervals, until ctx ends or the node stops. After any other error, the next call tries again.
func repeat(ctx context.Context, watch func() error) {
	for tick := time.Tick(watchInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		if err := watch(); errors.Is(err, txn.ErrStopped) {
			return
		}
	}
}
