// Package from binds a FROM clause: tables, views, CTEs, subqueries, functions and joins.
//
// The result has two halves. One is the operator that yields the rows, with joins as they were written. The other
// is the names.Items through which the rest of the query refers to them. A join keeps its parts' items for
// qualified names, and adds one of its own for unqualified names.
//
// Each mention of a table gets its own slots in the draft, its need of a privilege, and its index expressions over
// those slots, for the planner to match. A view is replaced by its query. The Binder keeps no state of its own.
package from

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/access"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/freeze"
	"mdcc/planner/internal/bind/lock"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/bind/scalar"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Binder binds FROM clauses.
type Binder struct {
	Catalog *catalog.Scope
	Rights  *access.Rights
	Scalars *scalar.Binder
	Calls   *overload.Resolver
	Coerce  *coerce.Coercer
	Locks   *lock.Locker
	Queries Queries
	Stored  Stored
	Draft   *draft.Draft
	Budget  *budget.Budget
	Notes   *freeze.Notes
}

// Queries binds the queries that FROM reads.
type Queries interface {
	// Resolved binds a query, all of whose columns then have a type and a slot.
	Resolved(*ast.Query, *names.Scope) names.Relation
	// CTE returns the rows of the WITH query that a name means, if it means one.
	CTE(ast.Name, *names.Scope) (names.Relation, bool)
}

// Stored binds what the catalog keeps, as part of the statement.
type Stored interface {
	// View binds the query of a view.
	View(*catalog.Table) names.Relation
	// Inline binds a stored expression.
	Inline(*catalog.Expr, *names.Scope) *expr.Expr
}

// A Place is where an item of FROM is bound.
type Place struct {
	Outer *names.Scope
	// Left has the items that a LATERAL item can see.
	Left []*names.Item
}

func (p Place) lateral() *names.Scope { return p.Outer.Child(p.Left...) }

// List joins a FROM list to node, which may be nil, and returns the items that it adds.
func (b *Binder) List(node rel.Node, list []ast.TableExpr, p Place) (rel.Node, []*names.Item) {
	var items []*names.Item
	for _, t := range list {
		n, added := b.tableExpr(t, p)
		checkNames(p.Left, added)
		items, p.Left = append(items, added...), slices.Concat(p.Left, added)
		if node != nil {
			n = &rel.Join{Left: node, Right: n}
		}
		node = n
	}
	if node == nil {
		return rel.Unit(), nil
	}
	return node, items
}

// checkNames fails if an item that is being added has the name of an earlier one.
func checkNames(earlier, added []*names.Item) {
	for _, a := range added {
		for _, e := range earlier {
			if a.Name != "" && a.Name == e.Name && (a.Schema == "" || e.Schema == "" || a.Schema == e.Schema) {
				fail.At(0, sqlerr.DuplicateAlias, "table name %q specified more than once", a.Name)
			}
		}
	}
}

// tableExpr returns the operator and the items of t. The last item has the columns of the whole.
func (b *Binder) tableExpr(t ast.TableExpr, p Place) (rel.Node, []*names.Item) {
	b.Budget.CountRelation()
	var it *names.Item
	switch t := t.(type) {
	case *ast.Join:
		return b.join(t, p)
	case *ast.Table:
		it = b.named(t, p.Outer)
	case *ast.Derived:
		s := p.Outer.Child()
		if t.Lateral {
			s = p.lateral()
		}
		it = b.itemOf(b.Queries.Resolved(t.Query, s), t.Alias)
	case *ast.TableFunc:
		it = b.itemOf(b.tableFunc(t, p.lateral().In("functions in FROM", names.Subqueries)))
		it.Scalar, it.Unlockable = len(it.Columns) == 1, "a function"
	}
	b.Notes.Source(t, it, b.Catalog.Catalog)
	return it.Node, []*names.Item{it}
}

// itemOf returns the item for the rows of a query or a function.
func (b *Binder) itemOf(r names.Relation, alias ast.Alias) *names.Item {
	b.Budget.Spend(len(r.Columns))
	return &names.Item{Node: r.Node, Name: alias.Name, Columns: names.Renamed(r.Columns, alias, true)}
}
