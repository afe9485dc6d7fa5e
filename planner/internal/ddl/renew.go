package ddl

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"mdcc/catalog"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

const (
	// A rebuild that failed is tried again after firstRetry, and then at doubling intervals up to lastRetry.
	firstRetry = 10 * time.Second
	lastRetry  = time.Hour
	// renewalSpread is the most that a node waits before it starts, so that nodes seldom start at once.
	renewalSpread = time.Second
)

// A renewer rebuilds the indexes whose entries were computed by older rules than builtin.RulesRevision.
// Until it has, no query reads them. Every node has one, and whichever starts a rebuild first does it.
type renewer struct {
	*Builder
	// clean is the last version of the catalog that had no such index.
	clean    catalog.Version
	failures map[catalog.OID]failure // by index
}

type failure struct {
	code  sqlerr.Code // the last that was logged
	pause time.Duration
	due   time.Time
}

func (r *renewer) watch() error {
	if !rulesAreShared(r.db) {
		return nil
	}
	cat, err := r.latest()
	if err != nil || cat.Version == r.clean {
		return err
	}
	failures := map[catalog.OID]failure{}
	for t := range catalog.All[*catalog.Table](cat) {
		for _, ix := range t.Indexes {
			if ix.Rules < builtin.RulesRevision && isComputed(ix) && r.followsRules(cat, ix) {
				failures[ix.OID] = r.renew(cat, ix, r.failures[ix.OID])
			}
		}
	}
	if r.failures = failures; len(failures) == 0 {
		r.clean = cat.Version
	}
	return nil
}

func (r *renewer) latest() (*catalog.Catalog, error) {
	tx := r.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	return r.store.Load(tx)
}

func (r *renewer) followsRules(cat *catalog.Catalog, ix *catalog.Index) (follows bool) {
	_ = sqlerr.Contain(func() error { // it logs a panic, and the index is left alone
		follows = slices.ContainsFunc(ix.Expressions(), r.binder(r.ctx, cat.ScopeOf(ix.Table)).FollowsRules)
		return nil
	})
	return follows
}

// renew rebuilds an index unless it is too early, given how the last try failed. It returns how this one did.
func (r *renewer) renew(cat *catalog.Catalog, ix *catalog.Index, last failure) failure {
	if ix.Table.Build != nil || time.Now().Before(last.due) {
		return last
	}
	if len(r.db.Regions()) > 1 {
		select {
		case <-r.ctx.Done():
		case <-time.After(rand.N(renewalSpread)):
		}
	}
	env := Env{
		DB: r.db, Scope: *cat.ScopeOf(ix.Table), Builder: r.Builder, Notice: func(*sqlerr.Error) {},
		Binder: func(s *catalog.Scope) Binder { return r.binder(r.ctx, s) },
	}
	err := sqlerr.Contain(func() error { return r.runApart(r.ctx, env, &rebuild{table: ix.Table.OID, stale: ix.OID}) })
	log := r.Logger.With("database", env.Scope.Database.Name, "table", ix.Table.Name, "index", ix.Name)
	switch {
	case err == nil:
		log.Info("an index was rebuilt under this release's rules for time zones, Unicode, floats and patterns")
		return failure{}
	case passing(err) || errors.Is(err, errUnfinished) || sqlerr.Is(err, sqlerr.ObjectInUse):
		return last
	}
	e := sqlerr.From(err)
	if e.Code != last.code {
		log.Error("an index cannot be rebuilt under this release's rules, so queries do without it. No row is lost. Mend the rows, and run REINDEX",
			"sqlstate", string(e.Code), "error", e.Message, "detail", e.Detail)
	}
	pause := min(max(2*last.pause, firstRetry), lastRetry)
	return failure{e.Code, pause, time.Now().Add(pause)}
}
