package bind

import (
	"mdcc/planner/internal/bind/access"
	"mdcc/planner/internal/bind/aggregate"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/change"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/freeze"
	"mdcc/planner/internal/bind/from"
	"mdcc/planner/internal/bind/lock"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/bind/query"
	"mdcc/planner/internal/bind/scalar"
)

// shared is the parts that a statement has once, however many views it reads.
type shared struct {
	budget budget.Budget
	draft  draft.Draft
	params coerce.Params
	locks  lock.Locker
}

// A binder is the parts that bind for one role and search path. The statement has one, and each view that it reads another.
type binder struct {
	shared *shared

	rights     access.Rights
	names      names.Resolver
	coerce     coerce.Coercer
	calls      overload.Resolver
	aggregates aggregate.Binder
	scalars    scalar.Binder
	from       from.Binder
	queries    query.Binder
	changes    change.Binder
	stored     inliner
}

// newBinder returns the binder of a new statement. It has notes only if it is a definition that is to be stored.
func (c Context) newBinder(notes *freeze.Notes) *binder {
	s := &shared{budget: budget.Budget{Env: c.Env}}
	s.draft = draft.New(&s.budget)
	s.locks = lock.Locker{Draft: &s.draft, Budget: &s.budget}
	rights := access.Of(c.Scope)
	if notes != nil {
		rights = access.Unchecked()
	}
	return c.connect(s, rights, notes)
}

// connect makes a binder's parts, and gives each what it needs of the others.
func (c Context) connect(s *shared, rights access.Rights, notes *freeze.Notes) *binder {
	b := &binder{shared: s, rights: rights}
	b.names = names.Resolver{Catalog: c.Scope, Draft: &s.draft, Budget: &s.budget}
	b.coerce = coerce.Coercer{Env: c.Env, Params: &s.params, Draft: &s.draft, Budget: &s.budget, Notes: notes}
	b.calls = overload.Resolver{Catalog: c.Scope, Functions: c.Functions, Coerce: &b.coerce, Budget: &s.budget}
	b.aggregates = aggregate.Binder{Scalars: &b.scalars, Calls: &b.calls, Coerce: &b.coerce}
	b.scalars = scalar.Binder{
		Catalog: c.Scope, Names: &b.names, Coerce: &b.coerce, Calls: &b.calls, Aggregates: &b.aggregates, Queries: &b.queries,
		Draft: &s.draft, Budget: &s.budget, Notes: notes,
	}
	b.from = from.Binder{
		Catalog: c.Scope, Rights: &b.rights, Scalars: &b.scalars, Calls: &b.calls, Coerce: &b.coerce, Locks: &s.locks,
		Queries: &b.queries, Stored: &b.stored, Draft: &s.draft, Budget: &s.budget, Notes: notes,
	}
	b.queries = query.Binder{
		Scalars: &b.scalars, From: &b.from, Coerce: &b.coerce, Locks: &s.locks, Changes: &b.changes,
		Draft: &s.draft, Budget: &s.budget, Notes: notes,
	}
	b.changes = change.Binder{
		Catalog: c.Scope, Rights: &b.rights, Queries: &b.queries, From: &b.from, Scalars: &b.scalars, Coerce: &b.coerce,
		Stored: &b.stored, Draft: &s.draft,
	}
	b.stored = inliner{context: c, shared: s, rights: &b.rights, scalars: &b.scalars}
	return b
}

// freezer returns what makes the stored tree of a definition that b has bound.
func (c Context) freezer(b *binder, notes *freeze.Notes) freeze.Freezer {
	return freeze.Freezer{Notes: notes, Calls: &b.calls, Env: c.Env, Timeless: c.Timeless}
}
