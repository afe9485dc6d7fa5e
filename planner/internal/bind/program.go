package bind

import (
	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/freeze"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A Program is an expression that stands alone. The columns of its table, if it has one, are its first slots.
type Program struct {
	Expr  *expr.Expr
	Slots int
	// Type is the expression's own, before any conversion.
	Type *types.Type
	// Immutable means that it needs nothing of a session.
	Immutable bool

	syntax ast.Expr
}

// Expr binds an expression over the columns of a table, which may be nil, and converts it as an assignment
// does unless want is nil. It may have no subquery, aggregate or parameter; clause names the place.
func (c Context) Expr(e ast.Expr, table *catalog.Table, want *types.Type, clause string) (_ *Program, err error) {
	defer fail.Recover(&err)
	return c.newBinder(nil).program(e, table, want, clause), nil
}

// Store is Expr for an expression that is to be kept in the catalog. It also returns the form in which it is kept.
func (c Context) Store(e ast.Expr, table *catalog.Table, want *types.Type, clause string) (_ *catalog.Expr, _ *Program, err error) {
	defer fail.Recover(&err)
	notes := freeze.NewNotes()
	b := c.newBinder(notes)
	p := b.program(e, table, want, clause)
	frozen := c.freezer(b, notes).Expr(e)
	tree.Visitor{Node: func(n *tree.Node) {
		if n.Op == tree.WholeRow || n.Op == tree.Column && n.Column == 0 {
			fail.Unsupported(e.Position(), "a whole row or a system column in a stored expression")
		}
	}}.Nodes(frozen)
	return c.Scope.Catalog.NewExpr(frozen, table, want), p, nil
}

func (b *binder) program(e ast.Expr, table *catalog.Table, want *types.Type, clause string) *Program {
	s := &names.Scope{Clause: clause}
	if table != nil {
		s.Items = []*names.Item{names.TableItem(b.shared.draft.NewSource(table, table.Name))}
		freeze.Originate(s.Items[0], 0, true)
	}
	bound := b.scalars.Expr(e, s)
	if want == nil {
		bound = b.coerce.Typed(bound)
	}
	p := &Program{Expr: bound, Type: bound.Type, syntax: e}
	if want != nil {
		p.Expr = b.coerce.Require(bound, want, clause)
	}
	p.Slots, p.Immutable = b.shared.draft.Slots(), p.Volatility() == builtin.Immutable
	return p
}

// Stored returns the program of an expression in the catalog. It is bound once.
func (c Context) Stored(e *catalog.Expr) (*Program, error) {
	if p, bound := e.Compiled.Load().(*Program); bound {
		return p, nil
	}
	syntax, err := spell.ExprSyntax(c.Scope.Catalog, e)
	if err != nil {
		return nil, err
	}
	p, err := c.Expr(syntax, e.Table, e.Type, "a stored expression")
	if err != nil {
		return nil, unplaced(err)
	}
	e.Compiled.Store(p)
	return p, nil
}

// Volatility returns how long the value of the program holds.
func (p *Program) Volatility() builtin.Volatility {
	most := builtin.Immutable
	p.Expr.Find(func(e *expr.Expr) bool {
		most = max(most, e.Volatility)
		return false
	})
	return most
}
