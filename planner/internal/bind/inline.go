package bind

import (
	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/planner/internal/bind/access"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/scalar"
	"mdcc/planner/internal/expr"
	"mdcc/sql/sqlerr"
)

// An inliner binds the catalog's views and expressions as part of a statement. It implements from.Stored.
type inliner struct {
	context Context
	shared  *shared
	rights  *access.Rights
	scalars *scalar.Binder
}

// Inline binds a stored expression in a scope.
func (in *inliner) Inline(e *catalog.Expr, s *names.Scope) *expr.Expr {
	p, err := in.context.Stored(e)
	fail.On(0, err)
	return in.scalars.Expr(p.syntax, s)
}

// View binds the query of a view. It gets a binder of its own, since it sees none of the statement's names
// and has its owner's privileges.
func (in *inliner) View(view *catalog.Table) (r names.Relation) {
	inside := in.context
	inside.Scope = inside.Scope.Inside(view)
	b := inside.connect(in.shared, in.rights.Inside(inside.Scope), nil)
	var err error
	in.shared.draft.WithinView(func() { r, err = b.viewQuery(inside.Scope.Catalog, view) })
	if err != nil {
		fail.On(0, unplaced(err))
	}
	b.rights.Check()
	return r
}

func (b *binder) viewQuery(cat *catalog.Catalog, view *catalog.Table) (_ names.Relation, err error) {
	defer fail.Recover(&err)
	q, err := spell.ViewSyntax(cat, view)
	fail.On(0, err)
	return b.queries.Resolved(q, &names.Scope{}), nil
}

// unplaced drops the position of an error in text that the client did not send.
func unplaced(err error) error {
	e := *sqlerr.From(err)
	e.Position = 0
	return &e
}
