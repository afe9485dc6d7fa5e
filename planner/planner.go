// Package planner prepares SQL statements and runs them in transactions.
//
// A query or a change goes through the packages under internal/ in this order:
//
//	bind     resolves names and types, and builds a tree of operators (rel) and expressions (expr)
//	plan     chooses gets, ranges and a join order, and decides which writes commute
//	cost     proves the plan's bounds (count), and estimate guesses its effort
//	exec     runs it, and holds it to them
//
// Package explain shows a plan, latency predicts its time, and ddl runs schema changes.
//
// A Session runs one statement at a time, but a function that the statement calls may run others within it: see Session.Nest.
//
// A plan depends on the statement, the schema and who asks, never on the data or the arguments.
// So it is cached until the schema changes, and its bounds hold for tables of any size.
package planner

import (
	"log/slog"

	lru "github.com/hashicorp/golang-lru/v2"

	"mdcc/catalog"
	"mdcc/catalog/sequence"
	"mdcc/catalog/system"
	"mdcc/internal/limits"
	"mdcc/planner/internal/ddl"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/latency"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/txn"
)

// Options are what the layers above add to SQL.
type Options struct {
	Functions []builtin.Func
	Views     []system.View
	// Logger hears of the work that no statement waits for. It may be nil.
	Logger *slog.Logger
	// BuildStepRows is for tests. Unless it is 0, a table of any size is changed online, that many rows at a step.
	BuildStepRows int
}

// A Planner is what the sessions of a node share. It is safe for concurrent use.
type Planner struct {
	db        *txn.DB
	catalogs  *catalog.Store
	sequences *sequence.Allocator
	builder   *ddl.Builder
	functions *builtin.Registry
	plans     *lru.Cache[planKey, *Statement]
	meter     latency.Meter
	memory    memory.Pool
}

// New returns a planner, which the caller must close.
func New(db *txn.DB, o Options) *Planner {
	p := &Planner{db: db}
	p.catalogs = catalog.NewStore(translator{p}, system.Relations(append([]system.View{p.buildsView(), p.verifyView(), p.conflictsView()}, o.Views...)...)...)
	p.sequences = sequence.NewAllocator(db, p.catalogs)
	p.functions = std.Registry().With(system.Functions()...).With(o.Functions...)
	p.plans, _ = lru.New[planKey, *Statement](limits.CachedPlans) // only a size below 1 fails
	p.builder = ddl.NewBuilder(db, p.catalogs, p.detachedBinder, ddl.BuilderOptions{Logger: o.Logger, StepRows: o.BuildStepRows})
	return p
}

// Close ends the background work. No session may be running.
func (p *Planner) Close() {
	p.builder.Close()
	p.sequences.Close()
}

// Catalog returns the latest schema that this region has.
func (p *Planner) Catalog() (*catalog.Catalog, error) {
	tx := p.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	return p.catalogs.Load(tx)
}
