package ddl

import (
	"context"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/sequence"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/online"
	"mdcc/planner/internal/ddl/sequences"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Env is what a schema change needs from its session.
type Env struct {
	DB    *txn.DB
	Tx    *txn.Txn
	Scope catalog.Scope
	// SessionUser is the role that SET ROLE started from.
	SessionUser string
	Sequences   *sequence.Allocator
	// Binder returns a binder for a scope, whose catalog has the statement's changes so far.
	Binder func(*catalog.Scope) Binder
	// Insert runs a statement on the schema as the transaction now has it, and returns how many rows it added.
	Insert func(*ast.Insert) (int64, error)
	// Random must give the same numbers again when the transaction is replayed.
	Random func() uint64
	Notice func(*sqlerr.Error)
	// Deferred has the transaction's postponed checks. It may be nil.
	Deferred *rows.Deferred
	// Pending belongs to the transaction.
	Pending *Pending

	// Alone means that the statement is a whole transaction, so Builder may commit it in parts.
	Alone   bool
	Builder *Builder
	// Moment has the statement's time and settings, which a build keeps.
	Moment *catalog.Moment
	// Tied means that no other node may finish a build.
	Tied bool
	// Fence, if set, must be part of each transaction that the statement commits.
	Fence func(*txn.Txn) error
}

// The types by which a session checks and evaluates expressions for the parts.
type (
	Binder  = core.Binder
	Checked = core.Checked
	Needs   = core.Needs
)

// A Pending is what a transaction's schema changes hold outside it: a build, and the runs of sequences.
// It lasts through replays. The zero value holds nothing.
type Pending struct {
	build online.Pending
	runs  sequences.Runs
}

// Apart reports whether the change was made, or may yet be, by transactions other than the statement's.
func (p *Pending) Apart() bool { return p.build.Apart() }

// Begun reports whether the statement has started a build, whatever came of it.
func (p *Pending) Begun() bool { return p.build.Begun() }

// Release must follow the end of the transaction. It undoes a build that the transaction did not commit.
func (p *Pending) Release(ctx context.Context) {
	p.build.Release(ctx)
	p.runs.Release()
}
