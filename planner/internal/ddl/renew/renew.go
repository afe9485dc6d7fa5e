// Package renew rebuilds the indexes whose entries were computed by older rules than builtin.RulesRevision: those for
// time zones, Unicode, floats and patterns. Until it has, no query reads them.
//
// Every node has a [Renewer], which looks through each new version of the catalog once all nodes have the same rules.
// Whichever node starts an index's rebuild first does it, and the others find nothing left to do. A rebuild that the
// rows make fail, as when distinct keys have become equal, is logged and tried again at growing intervals.
package renew

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cenkalti/backoff/v5"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/planner/internal/ddl/online"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

const (
	// A rebuild that failed is tried again after firstRetry, and then at doubling intervals up to lastRetry.
	firstRetry = 10 * time.Second
	lastRetry  = time.Hour
	// spread is the most that a node waits before it starts, so that nodes seldom start at once.
	spread = time.Second
)

// A Renewer finds and rebuilds the indexes that are out of date. It belongs to one goroutine.
type Renewer struct {
	DB    *txn.DB
	Store *catalog.Store
	// Binder must need no session.
	Binder func(context.Context, *catalog.Scope) core.Binder
	// Rebuild runs a statement in a scope, as a transaction of its own.
	Rebuild func(context.Context, *catalog.Scope, *indexes.Rebuild) error
	Logger  *slog.Logger

	// clean is the last version of the catalog that had no such index.
	clean catalog.Version
	// retries has an entry for each index that the last pass found out of date.
	retries map[catalog.OID]*retry
}

// A retry says when the rebuild of one index is tried next.
type retry struct {
	due    time.Time
	pauses backoff.ExponentialBackOff
	// logged is the code of the last failure that was logged.
	logged sqlerr.Code
}

func newRetry() *retry {
	return &retry{pauses: backoff.ExponentialBackOff{InitialInterval: firstRetry, Multiplier: 2, MaxInterval: lastRetry}}
}

// Pass rebuilds each index that is out of date and due for a try. It is to be called at intervals.
func (r *Renewer) Pass(ctx context.Context) error {
	if !indexes.RulesAreShared(r.DB.Format()) {
		return nil
	}
	cat, err := r.latest()
	if err != nil || cat.Version == r.clean {
		return err
	}
	retries := map[catalog.OID]*retry{}
	for t := range catalog.All[*catalog.Table](cat) {
		for _, ix := range t.Indexes {
			if r.outOfDate(ctx, cat, ix) {
				retries[ix.OID] = cmp.Or(r.retries[ix.OID], newRetry())
				r.renew(ctx, cat, ix, retries[ix.OID])
			}
		}
	}
	r.retries = retries
	if len(retries) == 0 {
		r.clean = cat.Version
	}
	return nil
}

func (r *Renewer) latest() (*catalog.Catalog, error) {
	tx := r.DB.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	return r.Store.Load(tx)
}

// outOfDate reports whether an index was filled under older rules, and has an expression that depends on them.
func (r *Renewer) outOfDate(ctx context.Context, cat *catalog.Catalog, ix *catalog.Index) (follows bool) {
	if ix.Rules >= builtin.RulesRevision || !indexes.IsComputed(ix) {
		return false
	}
	_ = sqlerr.Contain(func() error { // it logs a panic, and the index is left alone
		follows = slices.ContainsFunc(ix.Expressions(), r.Binder(ctx, cat.ScopeOf(ix.Table)).FollowsRules)
		return nil
	})
	return follows
}

// renew rebuilds an index if its retry is due, and notes there how that went.
func (r *Renewer) renew(ctx context.Context, cat *catalog.Catalog, ix *catalog.Index, next *retry) {
	if ix.Table.Build != nil || time.Now().Before(next.due) {
		return
	}
	if len(r.DB.Regions()) > 1 {
		select {
		case <-ctx.Done():
		case <-time.After(rand.N(spread)):
		}
	}
	scope := cat.ScopeOf(ix.Table)
	err := sqlerr.Contain(func() error { return r.Rebuild(ctx, scope, &indexes.Rebuild{Table: ix.Table.OID, Stale: ix.OID}) })
	log := r.Logger.With("database", scope.Database.Name, "table", ix.Table.Name, "index", ix.Name)
	switch {
	case err == nil:
		log.Info("an index was rebuilt under this release's rules for time zones, Unicode, floats and patterns")
		*next = *newRetry()
		return
	case online.Transient(err) || errors.Is(err, online.ErrUnfinished) || sqlerr.Is(err, sqlerr.ObjectInUse):
		return
	}
	e := sqlerr.From(err)
	if e.Code != next.logged {
		log.Error("an index cannot be rebuilt under this release's rules, so queries do without it. No row is lost. Mend the rows, and run REINDEX",
			"sqlstate", string(e.Code), "error", e.Message, "detail", e.Detail)
	}
	next.logged = e.Code
	next.due = time.Now().Add(next.pauses.NextBackOff())
}
