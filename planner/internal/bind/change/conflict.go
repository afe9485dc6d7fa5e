package change

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (b *Binder) onConflict(n *ast.OnConflict, target *names.Item, outer *names.Scope) *rel.OnConflict {
	conflict := &rel.OnConflict{Arbiters: b.arbiters(n, target)}
	if n.Keys != nil || n.Constraint != "" {
		b.Rights.Need(target.Source.Table, catalog.Select)
	}
	if n.Set == nil {
		return conflict
	}
	if n.Keys == nil && n.Constraint == "" {
		fail.On(n.Position(), sqlerr.New(sqlerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name").
			WithHint("For example, ON CONFLICT (column_name)."))
	}
	b.Rights.Need(target.Source.Table, catalog.Update)
	excluded := b.sibling(target, "excluded")
	s := outer.Child(target, excluded)
	change := b.assignments(n.Set, target.Source, s)
	conflict.Update, conflict.Excluded = &change, excluded.Source
	conflict.Where = b.Scalars.Conditions(n.Where, s.In("WHERE", names.Subqueries), "WHERE")
	return conflict
}

// arbiters returns the unique indexes whose conflicts ON CONFLICT handles.
func (b *Binder) arbiters(n *ast.OnConflict, target *names.Item) []*catalog.Index {
	src, s := target.Source, (&names.Scope{Items: []*names.Item{target}}).In("index expressions", 0)
	var keys []*expr.Expr
	for _, k := range n.Keys {
		if k.Expr == nil {
			k.Expr = &ast.ColumnRef{Pos: n.Pos, Names: []string{k.Column}}
		}
		keys = append(keys, b.Scalars.Expr(k.Expr, s))
	}
	where := b.Scalars.Conditions(n.KeyWhere, s, "WHERE")
	var arbiters []*catalog.Index
	for _, ix := range src.Table.Indexes {
		var parts []*expr.Expr
		for i := range ix.Key {
			parts = append(parts, src.KeyExpr(&ix.Key[i]))
		}
		switch {
		case !ix.Unique || ix.OID == 0:
		case n.Constraint != "" && (ix.Constraint == 0 || ix.Name != n.Constraint):
		case keys != nil && (!includes(keys, parts) || !includes(parts, keys) || !rel.Implies(where, src.Stored[ix.Where])):
		default:
			arbiters = append(arbiters, ix)
		}
	}
	switch {
	case arbiters != nil:
	case n.Constraint != "" && src.Table.HasConstraint(n.Constraint):
		fail.At(0, sqlerr.WrongObjectType, "constraint in ON CONFLICT clause has no associated index")
	case n.Constraint != "":
		fail.At(0, sqlerr.UndefinedObject, "constraint %q for table %q does not exist", n.Constraint, src.Table.Name)
	case keys != nil:
		fail.At(0, sqlerr.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification")
	}
	return arbiters
}

func includes(all, some []*expr.Expr) bool {
	return !slices.ContainsFunc(some, func(e *expr.Expr) bool {
		return !slices.ContainsFunc(all, func(other *expr.Expr) bool { return expr.Equal(e.Bare(), other.Bare()) })
	})
}
