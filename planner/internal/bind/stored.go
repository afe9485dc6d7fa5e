package bind

import (
	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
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
	defer recoverFailure(&err)
	return c.binder().program(e, table, want, clause), nil
}

// Store is Expr for an expression that is to be kept in the catalog. It also returns the form in which it is kept.
func (c Context) Store(e ast.Expr, table *catalog.Table, want *types.Type, clause string) (_ *catalog.Expr, _ *Program, err error) {
	defer recoverFailure(&err)
	b := c.binder()
	b.notes = newNotes()
	p := b.program(e, table, want, clause)
	frozen := freezer{Context: c, notes: b.notes}.expr(e)
	tree.Visitor{Node: func(n *tree.Node) {
		if n.Op == tree.WholeRow || n.Op == tree.Column && n.Column == 0 {
			refuse(e.Position(), "a whole row or a system column in a stored expression")
		}
	}}.Nodes(frozen)
	return c.Scope.Catalog.NewExpr(frozen, table, want), p, nil
}

func (b *binder) program(e ast.Expr, table *catalog.Table, want *types.Type, clause string) *Program {
	s := &scope{clause: clause}
	if table != nil {
		s.items = []*item{tableItem(b.newSource(table, table.Name))}
		s.items[0].originate(0, true)
	}
	bound := b.expr(e, s)
	if want == nil {
		bound = b.typed(bound)
	}
	p := &Program{Expr: bound, Type: bound.Type, syntax: e}
	if want != nil {
		p.Expr = b.require(bound, want, clause)
	}
	p.Slots, p.Immutable = b.stmt.Slots, p.Volatility() == builtin.Immutable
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

// unplaced drops the position of an error in text that the client did not send.
func unplaced(err error) error {
	e := *sqlerr.From(err)
	e.Position = 0
	return &e
}

// inline binds a stored expression as part of the statement.
func (b *binder) inline(e *catalog.Expr, s *scope) *expr.Expr {
	p, err := b.Stored(e)
	check(0, err)
	return b.expr(p.syntax, s)
}

// bindIndexes gives a table's index expressions and predicates in terms of its slots, for the planner to match.
func (b *binder) bindIndexes(src *rel.Source) {
	add := func(e *catalog.Expr) {
		if e == nil {
			return
		}
		if src.Stored == nil {
			src.Stored = map[*catalog.Expr]*expr.Expr{}
		}
		src.Stored[e] = b.typed(b.inline(e, &scope{items: []*item{tableItem(src)}}))
	}
	for _, ix := range src.Table.Indexes {
		add(ix.Where)
		for _, part := range ix.Key {
			add(part.Expr)
		}
	}
}

// A Load is what COPY FROM needs to know of a table.
type Load struct {
	Table *catalog.Table
	// Columns are those that the data has. Defaults computes the others, by ordinal.
	Columns  []*catalog.Column
	Defaults []*expr.Expr
	Slots    int
}

// Load binds the target of COPY FROM. No names means all columns.
func (c Context) Load(table ast.Name, names []string) (_ *Load, err error) {
	defer recoverFailure(&err)
	b := c.binder()
	l := &Load{Table: b.writable(&ast.Table{Name: table}, "COPY FROM", catalog.Insert).source.Table}
	check(0, c.Scope.Require(l.Table, catalog.Insert))
	l.Columns, l.Defaults = namedColumns(l.Table, idents(names)), make([]*expr.Expr, len(l.Table.Columns))
	for i, c := range l.Table.Visible() {
		l.Defaults[i] = b.defaultOf(c)
	}
	for _, c := range l.Columns {
		l.Defaults[c.Ordinal] = nil
	}
	l.Slots = b.stmt.Slots
	return l, nil
}

// Columns returns the columns of a table that COPY TO names. No names means all.
func (c Context) Columns(table ast.Name, names []string) (_ []*catalog.Column, err error) {
	defer recoverFailure(&err)
	t, err := c.Scope.Table(table)
	if err != nil {
		return nil, err
	}
	return namedColumns(t, idents(names)), nil
}

func idents(names []string) (all []ast.Ident) {
	for _, name := range names {
		all = append(all, ast.Ident{Name: name})
	}
	return all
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
