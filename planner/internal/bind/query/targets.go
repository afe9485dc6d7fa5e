package query

import (
	"cmp"
	"slices"
	"strconv"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A selectList is the values that a SELECT returns, sorts by or compares. Each is a target, known by its position.
type selectList struct {
	// targets starts with the shown ones, which the query returns. Only ORDER BY and DISTINCT ON need the rest.
	targets []names.Column
	shown   int
	order   []ordering
	// distinct has the targets that DISTINCT compares, or DISTINCT ON if distinctOn is set.
	distinct   []int
	distinctOn bool
}

// compared returns the slots that the keys of ORDER BY and DISTINCT read.
func (l *selectList) compared() (slots expr.Slots) {
	for _, o := range l.order {
		l.targets[o.target].Expr.AddUses(&slots)
	}
	for _, i := range l.distinct {
		l.targets[i].Expr.AddUses(&slots)
	}
	return slots
}

// An ordering is a term of ORDER BY: a target, and a direction.
type ordering struct {
	target int
	ast.Order
}

// Targets binds a select list, or that of RETURNING.
func (b *Binder) Targets(list []ast.Target, s *names.Scope) []names.Column {
	var columns []names.Column
	for _, t := range list {
		if expanded, star := b.Scalars.Star(t.Expr, s); star {
			columns = append(columns, expanded...)
		} else {
			var c names.Column
			if ref, ok := t.Expr.(*ast.ColumnRef); ok {
				c = b.Scalars.Column(ref, s)
			} else {
				c.Expr = b.Scalars.Expr(t.Expr, s)
			}
			c.Name = cmp.Or(t.Alias, names.ColumnName(t.Expr))
			columns = append(columns, c)
		}
		checkTargets(columns)
	}
	return columns
}

func checkTargets(targets []names.Column) {
	if len(targets) > limits.ResultColumns {
		fail.At(0, sqlerr.TooManyColumns, "target lists can have at most %d entries", limits.ResultColumns)
	}
}

// selected returns the target that an item of ORDER BY, GROUP BY or DISTINCT ON gives the name or the position of, or -1.
func (l *selectList) selected(n ast.Expr, s *names.Scope) int {
	shown := l.targets[:l.shown]
	switch n := n.(type) {
	case *ast.Literal:
		if n.Kind != ast.IntegerLiteral {
			fail.At(n.Position(), sqlerr.SyntaxError, "non-integer constant in %s", s.Clause)
		}
		position, _ := strconv.Atoi(n.Text) // it fits 32 bits
		if position < 1 || position > len(shown) {
			fail.At(n.Position(), sqlerr.InvalidColumnReference, "%s position %d is not in select list", s.Clause, position)
		}
		return position - 1
	case *ast.ColumnRef:
		if n.Star || len(n.Names) > 1 || (s.Clause == "GROUP BY" && s.Column(n.Names[0], n.Position()) != nil) {
			return -1
		}
		found := -1
		for i, t := range shown {
			if t.Name == n.Names[0] && found < 0 {
				found = i
			} else if t.Name == n.Names[0] && !expr.Equal(t.Expr, shown[found].Expr) {
				fail.At(n.Position(), sqlerr.AmbiguousColumn, "%s %q is ambiguous", s.Clause, t.Name)
			}
		}
		return found
	}
	return -1
}

// target returns the target that an item of ORDER BY or DISTINCT ON means, adding one if need be.
func (b *Binder) target(l *selectList, n ast.Expr, s *names.Scope, operator string) int {
	b.Budget.Spend(0)
	i := l.selected(n, s)
	if i < 0 {
		e := b.Scalars.Expr(n, s)
		i = slices.IndexFunc(l.targets, func(t names.Column) bool { return expr.Equal(t.Expr, e) })
		if i < 0 {
			i = len(l.targets)
			l.targets = append(l.targets, names.Column{Name: names.ColumnName(n), Expr: e})
			checkTargets(l.targets)
		} else if coerce.IsUnknown(e) {
			b.Coerce.Typed(e) // this mention of a parameter needs a type too
		}
	}
	l.targets[i].Expr = b.Coerce.Comparable(l.targets[i].Expr, operator)
	return i
}

func (b *Binder) orderBy(l *selectList, list []ast.Order, s *names.Scope) {
	for _, o := range list {
		target := b.target(l, o.Expr, s, "ordering")
		if !slices.ContainsFunc(l.order, func(o ordering) bool { return o.target == target }) { // a repeated key cannot change the order
			l.order = append(l.order, ordering{target, o})
		}
	}
}

// distinct notes the targets that DISTINCT or DISTINCT ON compares.
func (b *Binder) distinct(l *selectList, sel *ast.Select, s *names.Scope) {
	l.distinctOn = sel.DistinctOn != nil
	if sel.Distinct {
		if len(l.targets) > l.shown {
			fail.At(l.targets[l.shown].Expr.Pos, sqlerr.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list")
		}
		for i, t := range l.targets {
			l.targets[i].Expr = b.Coerce.Comparable(t.Expr, "equality")
			l.distinct = append(l.distinct, i)
		}
		return
	}
	var written []ast.Expr
	for _, n := range sel.DistinctOn {
		key := b.target(l, n, s.In("DISTINCT ON", names.Everything), "equality")
		if !slices.Contains(l.distinct, key) {
			l.distinct, written = append(l.distinct, key), append(written, n)
		}
	}
	if other := slices.IndexFunc(l.order, func(o ordering) bool { return !slices.Contains(l.distinct, o.target) }); other >= 0 {
		for i, key := range l.distinct {
			if !slices.ContainsFunc(l.order[:other], func(o ordering) bool { return o.target == key }) {
				fail.At(written[i].Position(), sqlerr.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
			}
		}
	}
}

// groupBy returns the keys of GROUP BY.
func (b *Binder) groupBy(l *selectList, list []ast.Expr, s *names.Scope) []*expr.Expr {
	var keys []*expr.Expr
	for _, n := range list {
		if row, ok := n.(*ast.Row); ok {
			keys = append(keys, b.groupBy(l, row.Fields, s)...)
			continue
		}
		i := l.selected(n, s)
		if i < 0 {
			keys = append(keys, b.Coerce.Comparable(b.Scalars.Expr(n, s), "equality"))
			continue
		}
		target := &l.targets[i]
		b.Budget.Spend(rel.Terms(target.Expr))
		target.Expr = b.Coerce.Comparable(target.Expr, "equality")
		s.Level.CheckGroupKey(target.Expr)
		keys = append(keys, target.Expr)
	}
	return keys
}
