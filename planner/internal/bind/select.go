package bind

import (
	"cmp"
	"slices"
	"strconv"

	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A level is one SELECT while it is being bound. Its aggregates, window functions and set-returning
// calls are computed by nodes beneath the select list, which refers to their slots.
type level struct {
	from       expr.Slots
	aggregates []*rel.AggregateCall
	named      []*ast.Window
	windows    []*rel.Over
	sets       []rel.Definition
	// targets is the select list, whose length is shown, followed by what only ORDER BY and DISTINCT ON need.
	targets []column
	shown   int
}

func (b *binder) query(q *ast.Query, outer *scope) relation {
	b.descend(0)
	defer b.ascend()
	outer = b.with(q.With, outer)
	var r relation
	switch body := q.Body.(type) {
	case *ast.Select:
		return b.selection(q, body, outer)
	case *ast.Values:
		r = b.values(body, outer)
	case *ast.SetOp:
		r = b.setOp(body, b.query(body.Left, outer.child()), b.query(body.Right, outer.child()))
	}
	return b.arrange(q, r, outer)
}

// arrange applies ORDER BY and LIMIT to VALUES or a set operation.
func (b *binder) arrange(q *ast.Query, r relation, outer *scope) relation {
	if q.Locks != nil {
		fail(0, sqlerr.FeatureNotSupported, "%s is not allowed with VALUES, UNION, INTERSECT or EXCEPT", lockNames[q.Locks[0].Strength])
	}
	if q.OrderBy == nil && q.Limit == nil && q.Offset == nil {
		return r
	}
	l := &level{from: rel.Defines(r.node), targets: slices.Clone(r.columns), shown: len(r.columns)}
	s := &scope{parent: outer, items: []*item{{columns: r.columns}}, level: l}
	order := b.orderBy(q.OrderBy, s.in("ORDER BY", subqueries))
	if _, set := q.Body.(*ast.SetOp); set && len(l.targets) > l.shown {
		check(l.targets[l.shown].expr.Pos, sqlerr.New(sqlerr.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
			WithDetail("Only result column names can be used, not expressions or functions."))
	}
	return b.output(q, r.node, s, order, nil, false)
}

func (b *binder) selection(q *ast.Query, sel *ast.Select, outer *scope) relation {
	b.countRelation()
	if len(sel.Windows) > limits.Relations {
		fail(0, sqlerr.StatementTooComplex, "WINDOW can have at most %d windows", limits.Relations)
	}
	node, items := b.from(nil, sel.From, fromContext{outer: outer})
	l := &level{from: rel.Defines(node), named: sel.Windows}
	s := &scope{parent: outer, items: items, level: l}
	l.targets = b.targets(sel.Targets, s.in("SELECT", everything))
	l.shown = len(l.targets)
	node = rel.Where(node, b.conditions(sel.Where, s.in("WHERE", subqueries), "WHERE"))
	having := b.conditions(sel.Having, s.in("HAVING", subqueries|aggregates), "HAVING")
	order := b.orderBy(q.OrderBy, s.in("ORDER BY", everything))
	keys := b.groupBy(sel.GroupBy, s.in("GROUP BY", subqueries|sets))
	distinct := b.distinctKeys(sel, order, s)

	grouped := func(e *expr.Expr) *expr.Expr { return e }
	groups := sel.GroupBy != nil || sel.Having != nil || l.aggregates != nil
	if groups {
		node, grouped = b.group(node, keys, s)
		for i, c := range having {
			having[i] = grouped(c)
		}
		node = rel.Where(node, having)
	}
	for i, t := range l.targets {
		l.targets[i].expr = grouped(t.expr)
	}
	for i, d := range l.sets {
		l.sets[i].Expr = grouped(d.Expr)
	}
	if q.Locks != nil && (groups || distinct != nil || l.windows != nil || l.sets != nil) {
		refuseLock(q.Locks[0].Strength)
	}
	return b.output(q, b.overWindows(node, l, grouped), s, order, distinct, sel.DistinctOn != nil)
}

// An ordering is a term of ORDER BY: a target, and a direction.
type ordering struct {
	target int
	ast.Order
}

// output builds the top of a query. Targets that nothing sorts or compares are computed last,
// only for the rows that are returned.
func (b *binder) output(q *ast.Query, node rel.Node, s *scope, order []ordering, distinct []int, distinctOn bool) relation {
	targets, sets := s.level.targets, s.level.sets
	if !distinctOn || len(order) == 0 || s.level.comparesSets(order, distinct) {
		node, sets = expansions(node, sets), nil
	}
	defined := rel.Defines(node)
	var definitions []rel.Definition
	compute := func(i int) *expr.Expr {
		if e := targets[i].expr; !isUnknown(e) && (e.Op != expr.Column || !defined.Has(e.Slot)) {
			targets[i].expr = b.define(&definitions, e, targets[i].name)
			defined.Add(targets[i].expr.Slot)
		}
		return targets[i].expr
	}
	var sortKeys []rel.SortKey
	for _, o := range order {
		sortKeys = append(sortKeys, rel.SortKey{Expr: compute(o.target), Desc: o.Desc, NullsFirst: o.NullsFirst})
	}
	var distinctKeys []*expr.Expr
	for _, i := range distinct {
		distinctKeys = append(distinctKeys, compute(i))
	}
	node, definitions = rel.Compute(node, definitions), nil
	if distinct != nil && !distinctOn {
		node = &rel.Distinct{Input: node, Keys: distinctKeys}
	}
	if sortKeys != nil {
		node = &rel.Sort{Input: node, Keys: sortKeys}
	}
	if distinctOn {
		node = expansions(&rel.Distinct{Input: node, Keys: distinctKeys}, sets)
	}
	node = b.limit(q, b.lock(node, q.Locks, s), sortKeys, s)
	for i := range s.level.shown {
		compute(i)
	}
	return relation{rel.Compute(node, definitions), targets[:s.level.shown]}
}

// comparesSets reports whether a key of ORDER BY or DISTINCT ON has a set-returning call. If none does, PostgreSQL makes the calls last.
func (l *level) comparesSets(order []ordering, distinct []int) bool {
	var compared expr.Slots
	for _, o := range order {
		l.targets[o.target].expr.AddUses(&compared)
	}
	for _, i := range distinct {
		l.targets[i].expr.AddUses(&compared)
	}
	return slices.ContainsFunc(l.sets, func(d rel.Definition) bool { return compared.Has(d.Slot) })
}

func (b *binder) limit(q *ast.Query, node rel.Node, order []rel.SortKey, s *scope) rel.Node {
	argument := func(n ast.Expr, clause string) *expr.Expr {
		if n == nil {
			return nil
		}
		e := b.require(b.expr(n, s.in(clause, subqueries)), types.Int8, clause)
		if e.Uses().Meets(s.level.from) {
			fail(e.Pos, sqlerr.InvalidColumnReference, "argument of %s must not contain variables", clause)
		}
		if e.Op == expr.Const && e.Value.IsNull() {
			return nil
		}
		return e
	}
	limit := &rel.Limit{Input: node, Page: rel.Page{Offset: argument(q.Offset, "OFFSET"), Count: argument(q.Limit, "LIMIT")}}
	if limit.Page == (rel.Page{}) {
		return node
	}
	if q.WithTies {
		limit.Ties = rel.SortExprs(order)
	}
	return limit
}

func (b *binder) targets(list []ast.Target, s *scope) []column {
	var columns []column
	for _, t := range list {
		if expanded, star := b.expand(t.Expr, s); star {
			columns = append(columns, expanded...)
		} else {
			var c column
			if ref, ok := t.Expr.(*ast.ColumnRef); ok {
				c = b.columnRef(ref, s)
			} else {
				c.expr = b.expr(t.Expr, s)
			}
			c.name = cmp.Or(t.Alias, columnName(t.Expr))
			columns = append(columns, c)
		}
		checkTargets(columns)
	}
	return columns
}

func checkTargets(targets []column) {
	if len(targets) > limits.ResultColumns {
		fail(0, sqlerr.TooManyColumns, "target lists can have at most %d entries", limits.ResultColumns)
	}
}

// selected returns the target that an item of ORDER BY, GROUP BY or DISTINCT ON gives the name or the position of, or -1.
func selected(n ast.Expr, s *scope) int {
	shown := s.level.targets[:s.level.shown]
	switch n := n.(type) {
	case *ast.Literal:
		if n.Kind != ast.IntegerLiteral {
			fail(n.Position(), sqlerr.SyntaxError, "non-integer constant in %s", s.clause)
		}
		position, _ := strconv.Atoi(n.Text) // it fits 32 bits
		if position < 1 || position > len(shown) {
			fail(n.Position(), sqlerr.InvalidColumnReference, "%s position %d is not in select list", s.clause, position)
		}
		return position - 1
	case *ast.ColumnRef:
		if n.Star || len(n.Names) > 1 || (s.clause == "GROUP BY" && s.column(n.Names[0], n.Position()) != nil) {
			return -1
		}
		found := -1
		for i, t := range shown {
			if t.name == n.Names[0] && found < 0 {
				found = i
			} else if t.name == n.Names[0] && !expr.Equal(t.expr, shown[found].expr) {
				fail(n.Position(), sqlerr.AmbiguousColumn, "%s %q is ambiguous", s.clause, t.name)
			}
		}
		return found
	}
	return -1
}

// target returns the target that an item of ORDER BY or DISTINCT ON means, adding one if need be.
func (b *binder) target(n ast.Expr, s *scope, operator string) int {
	b.spend(0)
	l := s.level
	i := selected(n, s)
	if i < 0 {
		e := b.expr(n, s)
		if i = slices.IndexFunc(l.targets, func(t column) bool { return expr.Equal(t.expr, e) }); i < 0 {
			i, l.targets = len(l.targets), append(l.targets, column{name: columnName(n), expr: e})
			checkTargets(l.targets)
		} else if isUnknown(e) {
			b.typed(e)
		}
	}
	l.targets[i].expr = b.keyable(l.targets[i].expr, operator)
	return i
}

func (b *binder) orderBy(list []ast.Order, s *scope) []ordering {
	var order []ordering
	for _, o := range list {
		target := b.target(o.Expr, s, "ordering")
		if !slices.ContainsFunc(order, func(o ordering) bool { return o.target == target }) { // a repeat decides nothing
			order = append(order, ordering{target, o})
		}
	}
	return order
}

// distinctKeys returns the targets that DISTINCT or DISTINCT ON compares, or nil.
func (b *binder) distinctKeys(sel *ast.Select, order []ordering, s *scope) []int {
	l := s.level
	var keys []int
	if sel.Distinct {
		if len(l.targets) > l.shown {
			fail(l.targets[l.shown].expr.Pos, sqlerr.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list")
		}
		for i, t := range l.targets {
			l.targets[i].expr, keys = b.keyable(t.expr, "equality"), append(keys, i)
		}
		return keys
	}
	var written []ast.Expr
	for _, n := range sel.DistinctOn {
		if key := b.target(n, s.in("DISTINCT ON", everything), "equality"); !slices.Contains(keys, key) {
			keys, written = append(keys, key), append(written, n)
		}
	}
	if other := slices.IndexFunc(order, func(o ordering) bool { return !slices.Contains(keys, o.target) }); other >= 0 {
		for i, key := range keys {
			if !slices.ContainsFunc(order[:other], func(o ordering) bool { return o.target == key }) {
				fail(written[i].Position(), sqlerr.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
			}
		}
	}
	return keys
}
