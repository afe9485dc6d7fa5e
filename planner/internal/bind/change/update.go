package change

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/from"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// chosen binds the rows that an UPDATE or a DELETE acts on, and returns the other items that it joins.
func (b *Binder) chosen(target *names.Item, joined []ast.TableExpr, where ast.Expr, outer *names.Scope) (rel.Node, []*names.Item) {
	hidden := names.Altered([]*names.Item{target}, func(it *names.Item) {
		it.Denied = "The table being changed cannot be referenced from this part of the query."
	})
	node, others := b.From.List(&rel.Scan{Source: target.Source}, joined, from.Place{Outer: outer, Left: hidden})
	s := outer.Child(append([]*names.Item{target}, others...)...)
	node = rel.Where(node, b.Scalars.Conditions(where, s.In("WHERE", names.Subqueries), "WHERE"))
	target.Source.Target = true
	if target.Source.Table.Counters != nil {
		target.Source.Observed = draft.CountersIn(target.Source, rel.Uses(node))
	}
	return node, others
}

func (b *Binder) update(n *ast.Update, outer *names.Scope) names.Relation {
	target := b.Writable(&n.Table, "UPDATE", catalog.Update)
	input, others := b.chosen(target, n.From, n.Where, outer)
	result := b.sibling(target, target.Name)
	update := &rel.Update{Input: input, Result: result.Source, Repeats: others != nil || b.Queries.HasWritingCTE()}
	r := b.returning(update, n.Returning, outer.Child(append([]*names.Item{result}, others...)...))
	update.Change = b.assignments(n.Set, target.Source, outer.Child(append([]*names.Item{target}, others...)...))
	return r
}

func (b *Binder) delete(n *ast.Delete, outer *names.Scope) names.Relation {
	target := b.Writable(&n.Table, "DELETE", catalog.Delete)
	input, others := b.chosen(target, n.Using, n.Where, outer)
	node := &rel.Delete{Input: input, Target: target.Source, Repeats: others != nil || b.Queries.HasWritingCTE()}
	return b.returning(node, n.Returning, outer.Child(append([]*names.Item{target}, others...)...))
}

// assignments binds the SET of an UPDATE or of ON CONFLICT.
func (b *Binder) assignments(list []ast.Assignment, target *rel.Source, s *names.Scope) rel.Change {
	change := rel.Change{Target: target}
	s = s.In("UPDATE", names.Subqueries)
	var assigned []ast.Ident
	var values []*expr.Expr // nil for DEFAULT
	for _, a := range list {
		assigned = append(assigned, a.Columns...)
		switch {
		case isDefault(a.Value):
			values = append(values, nil)
		case len(a.Columns) == 1:
			values = append(values, b.Scalars.Expr(a.Value, s))
		default:
			row, columns := b.Scalars.Subquery(expr.Scalar, a.Value.(*ast.Subquery).Query, s, a.Value.Position())
			if len(columns) != len(a.Columns) {
				fail.At(row.Pos, sqlerr.SyntaxError, "number of columns does not match number of values")
			}
			row.Args = []*expr.Expr{names.Row(columns)}
			row.Type = row.Args[0].Type
			values = append(values, names.Exprs(names.Fields(b.Draft.Define(&change.Shared, row, row.String())))...)
		}
	}
	for i, name := range assigned {
		c := namedColumn(target.Table, name)
		switch {
		case slices.ContainsFunc(change.Set, func(a rel.Assignment) bool { return a.Column == c }):
			fail.At(0, sqlerr.SyntaxError, "multiple assignments to same column %q", c.Name)
		case values[i] == nil:
			values[i] = b.Default(c)
		case c.Identity == catalog.IdentityAlways:
			fail.On(0, sqlerr.New(sqlerr.GeneratedAlways, "column %q can only be updated to DEFAULT", c.Name).
				WithDetail("Column %q is an identity column defined as GENERATED ALWAYS.", c.Name))
		}
		change.Set = append(change.Set, rel.Assignment{Column: c, Value: b.Coerce.Assign(values[i], c)})
	}
	return change
}

func isDefault(n ast.Expr) bool {
	_, is := n.(*ast.Default)
	return is
}
