package bind

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// chosen binds the rows that an UPDATE or a DELETE acts on, and returns the other items that it joins.
func (b *binder) chosen(target *item, from []ast.TableExpr, where ast.Expr, outer *scope) (rel.Node, []*item) {
	hidden := altered([]*item{target}, func(it *item) {
		it.denied = "The table being changed cannot be referenced from this part of the query."
	})
	node, others := b.from(&rel.Scan{Source: target.source}, from, fromContext{outer: outer, left: hidden})
	s := outer.child(append([]*item{target}, others...)...)
	node = rel.Where(node, b.conditions(where, s.in("WHERE", subqueries), "WHERE"))
	if target.source.Target = true; target.source.Table.Counters != nil {
		target.source.Observed = countersIn(target.source, rel.Uses(node))
	}
	return node, others
}

func (b *binder) update(n *ast.Update, outer *scope) relation {
	target := b.writable(&n.Table, "UPDATE", catalog.Update)
	input, others := b.chosen(target, n.From, n.Where, outer)
	result := b.sibling(target, target.name)
	update := &rel.Update{Input: input, Result: result.source, Repeats: others != nil || b.writingCTEs}
	r := b.returning(update, n.Returning, outer.child(append([]*item{result}, others...)...))
	update.Change = b.change(n.Set, target.source, outer.child(append([]*item{target}, others...)...))
	return r
}

func (b *binder) delete(n *ast.Delete, outer *scope) relation {
	target := b.writable(&n.Table, "DELETE", catalog.Delete)
	input, others := b.chosen(target, n.Using, n.Where, outer)
	node := &rel.Delete{Input: input, Target: target.source, Repeats: others != nil || b.writingCTEs}
	return b.returning(node, n.Returning, outer.child(append([]*item{target}, others...)...))
}

func (b *binder) change(list []ast.Assignment, target *rel.Source, s *scope) rel.Change {
	change := rel.Change{Target: target}
	s = s.in("UPDATE", subqueries)
	var names []ast.Ident
	var values []*expr.Expr // nil for DEFAULT
	for _, a := range list {
		names = append(names, a.Columns...)
		switch {
		case isDefault(a.Value):
			values = append(values, nil)
		case len(a.Columns) == 1:
			values = append(values, b.expr(a.Value, s))
		default:
			row, columns := b.subquery(expr.Scalar, a.Value.(*ast.Subquery).Query, s, a.Value.Position())
			if len(columns) != len(a.Columns) {
				fail(row.Pos, sqlerr.SyntaxError, "number of columns does not match number of values")
			}
			row.Args = []*expr.Expr{rowOf(columns)}
			row.Type = row.Args[0].Type
			values = append(values, exprsOf(fields(b.define(&change.Shared, row, row.String())))...)
		}
	}
	for i, name := range names {
		c := namedColumn(target.Table, name)
		switch {
		case slices.ContainsFunc(change.Set, func(a rel.Assignment) bool { return a.Column == c }):
			fail(0, sqlerr.SyntaxError, "multiple assignments to same column %q", c.Name)
		case values[i] == nil:
			values[i] = b.defaultOf(c)
		case c.Identity == catalog.IdentityAlways:
			check(0, sqlerr.New(sqlerr.GeneratedAlways, "column %q can only be updated to DEFAULT", c.Name).
				WithDetail("Column %q is an identity column defined as GENERATED ALWAYS.", c.Name))
		}
		change.Set = append(change.Set, rel.Assignment{Column: c, Value: b.assign(values[i], c)})
	}
	return change
}
