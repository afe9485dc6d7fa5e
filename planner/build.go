package planner

import (
	"context"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Builds is a session's side of the schema changes that are built online.
type Builds struct {
	// Tied says that no other node may finish the next statement's build, because its commit
	// depends on the session: on its advisory locks, or on a webhook that awaits the outcome.
	Tied bool
	// Fence, if set, lets a transaction commit only while the session has its advisory locks.
	Fence func(*txn.Txn) error

	pending ddl.Pending
}

// BuiltApart reports whether the transaction's schema change was made, or may yet be, by other transactions.
// The transaction's own end then says nothing of it.
func (b *Builds) BuiltApart() bool { return b.pending.Apart() }

// BuiltOnline reports whether the transaction has started a build, whatever came of it.
func (b *Builds) BuiltOnline() bool { return b.pending.Begun() }

// ReleaseBuild must follow the end of a transaction, and not its restart. It undoes a build that was not committed.
func (b *Builds) ReleaseBuild(ctx context.Context) { b.pending.Release(ctx) }

// FollowsRules implements ddl.Binder. What cannot be bound cannot be rebuilt either.
func (b ddlBinder) FollowsRules(e *catalog.Expr) bool {
	p, err := b.names.Stored(e)
	return err == nil && p.Expr.FollowsRules()
}

// Needs implements ddl.Binder.
func (b ddlBinder) Needs(e *catalog.Expr) ddl.Needs {
	var needs ddl.Needs
	// The list grows by the checks of each domain that a value is converted to.
	for all, i := []*catalog.Expr{e}, 0; i < len(all); i++ {
		p, err := b.names.Stored(all[i])
		if err != nil {
			return ddl.Needs{Session: true}
		}
		p.Expr.Find(func(e *expr.Expr) bool {
			needs.Volatility = max(needs.Volatility, e.Volatility)
			needs.Session = needs.Session || asksSession(e)
			if e.Op == expr.Domain {
				for _, check := range domainChecks(b.names.Scope.Catalog, e.Type) {
					if !slices.Contains(all, check.Expr) {
						all = append(all, check.Expr)
					}
				}
			}
			return false
		})
	}
	return needs
}

// asksSession reports whether a node of an expression depends on more than a catalog.Moment has,
// such as the role, the search path or a setting.
func asksSession(e *expr.Expr) bool {
	if t := e.Type; t != nil && (t.Underlying().IsReg() || (t.Elem != nil && t.Elem.Underlying().IsReg())) {
		return true
	}
	return e.Func != nil && e.Volatility != builtin.Immutable && !std.Registry().Has(e.Func.Name)
}

// domainChecks returns the checks that a value of a type must pass.
func domainChecks(cat *catalog.Catalog, t *types.Type) (all []*catalog.Check) {
	for t != nil {
		if t.Base == nil {
			t = t.Elem
			continue
		}
		all, t = append(all, cat.Domain(t).Checks...), t.Base
	}
	return all
}
