package scalar

import (
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
)

// Column binds a reference to one column or to a whole row.
func (b *Binder) Column(ref *ast.ColumnRef, s *names.Scope) names.Column {
	c := b.Names.Column(ref, s)
	b.Notes.Reference(ref, c)
	return c
}

// Star returns the columns of *, t.* or (row).*, and whether e is one of those.
func (b *Binder) Star(e ast.Expr, s *names.Scope) ([]names.Column, bool) {
	switch e := e.(type) {
	case *ast.ColumnRef:
		if e.Star {
			columns := b.Names.Star(e, s)
			b.Notes.Reference(e, columns...)
			return columns, true
		}
	case *ast.Field:
		if e.Star {
			columns := names.Fields(b.Expr(e.Expr, s))
			for _, c := range columns {
				b.Budget.Spend(rel.Terms(c.Expr))
			}
			return columns, true
		}
	}
	return nil, false
}
