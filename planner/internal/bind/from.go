package bind

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A fromContext is where an item of FROM is bound.
type fromContext struct {
	outer *scope
	// left has the items that a LATERAL item can see.
	left []*item
}

func (c fromContext) lateral() *scope { return c.outer.child(c.left...) }

// from joins a FROM list to node, which may be nil, and returns the items that it adds.
func (b *binder) from(node rel.Node, list []ast.TableExpr, c fromContext) (rel.Node, []*item) {
	var items []*item
	for _, t := range list {
		n, added := b.tableExpr(t, c)
		checkNames(c.left, added)
		items, c.left = append(items, added...), slices.Concat(c.left, added)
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

func checkNames(earlier, added []*item) {
	for _, a := range added {
		for _, e := range earlier {
			if a.name != "" && a.name == e.name && (a.schema == "" || e.schema == "" || a.schema == e.schema) {
				fail(0, sqlerr.DuplicateAlias, "table name %q specified more than once", a.name)
			}
		}
	}
}

// tableExpr returns the items of t. The last has the columns of the whole.
func (b *binder) tableExpr(t ast.TableExpr, c fromContext) (rel.Node, []*item) {
	b.countRelation()
	var r relation
	var alias ast.Alias
	it := &item{}
	switch t := t.(type) {
	case *ast.Join:
		return b.join(t, c)
	case *ast.Table:
		alias = ast.Alias{Name: cmp.Or(t.Alias.Name, t.Name.Name), Columns: t.Alias.Columns}
		if r = b.reference(t.Name, c.outer); r.node == nil {
			r = b.view(t)
			b.noteView(t, r.node)
		} else {
			it.unlockable = "a WITH query"
		}
		if r.node == nil {
			it = b.table(t, catalog.Select)
			it.columns = renamed(it.columns, alias, false)
			b.notes.source(t, it, b.Scope.Catalog)
			it.node = &rel.Scan{Source: it.source}
			b.lockable(it.node, it.source.Table)
			return it.node, []*item{it}
		}
	case *ast.Derived:
		s := c.outer.child()
		if t.Lateral {
			s = c.lateral()
		}
		r, alias = b.resolve(b.query(t.Query, s)), t.Alias
	case *ast.TableFunc:
		r, alias = b.tableFunc(t, c.lateral().in("functions in FROM", subqueries))
		it.scalar, it.unlockable = len(r.columns) == 1, "a function"
	}
	b.spend(len(r.columns))
	it.node, it.name, it.columns = r.node, alias.Name, renamed(r.columns, alias, true)
	b.notes.source(t, it, b.Scope.Catalog)
	return r.node, []*item{it}
}

// renamed applies an alias to some columns. With show, plans show them by those names too.
func renamed(columns []column, alias ast.Alias, show bool) []column {
	if len(alias.Columns) > len(columns) {
		fail(0, sqlerr.InvalidColumnReference, "table %q has %d columns available but %d columns specified", alias.Name, len(columns), len(alias.Columns))
	}
	columns = slices.Clone(columns)
	for i, name := range alias.Columns {
		columns[i].name = name
	}
	for i, c := range columns {
		if show {
			columns[i].expr = expr.Ref(c.expr.Slot, c.expr.Type, alias.Name+"."+c.name)
		}
	}
	return columns
}

func (b *binder) table(t *ast.Table, privileges catalog.Privileges) *item {
	table, err := b.Scope.Table(t.Name)
	check(t.Name.Position(), err)
	b.needs(table, privileges)
	it := tableItem(b.newSource(table, cmp.Or(t.Alias.Name, table.Name)))
	if t.Alias.Name == "" {
		it.schema = catalog.ByOID[*catalog.Schema](b.Scope.Catalog, table.Parent).Name
	}
	b.bindIndexes(it.source)
	return it
}

func (b *binder) tableFunc(t *ast.TableFunc, s *scope) (relation, ast.Alias) {
	if t.ColumnTypes != nil {
		refuse(t.Funcs[0].Position(), "a column definition list")
	}
	var calls []ast.Expr
	for _, f := range t.Funcs {
		if call, ok := f.(*ast.Call); ok && call.Name.Name == "unnest" && len(call.Args) > 1 {
			for _, arg := range call.Args {
				calls = append(calls, &ast.Call{Name: call.Name, Args: []ast.Expr{arg}})
			}
		} else {
			calls = append(calls, f)
		}
	}
	alias := ast.Alias{Name: cmp.Or(t.Alias.Name, columnName(calls[0])), Columns: t.Alias.Columns}
	expand := &rel.Expand{Input: rel.Unit()}
	var columns []column
	var extracted []rel.Definition
	for _, f := range calls {
		var e *expr.Expr
		name := columnName(f)
		if len(calls) == 1 {
			name = alias.Name
		}
		if call, ok := f.(*ast.Call); ok && b.Functions.ReturnsSet(call.Name.Name) && call.Over == nil {
			e = b.function(call, s)
			name = cmp.Or(e.Func.Columns[0].Name, name)
		} else {
			e = b.typed(b.expr(f, s))
		}
		ref := b.define(&expand.Calls, e, name)
		if e.Type.Fields == nil {
			columns = append(columns, column{name: name, expr: ref})
			continue
		}
		for _, field := range fields(ref) {
			columns = append(columns, column{name: field.name, expr: b.define(&extracted, field.expr, field.name)})
		}
	}
	if t.Ordinality {
		expand.Ordinality = b.newSlots(1)
		columns = append(columns, column{name: "ordinality", expr: expr.Ref(expand.Ordinality[0], types.Int8, "")})
	}
	return relation{rel.Compute(expand, extracted), columns}, alias
}

func (b *binder) join(j *ast.Join, c fromContext) (rel.Node, []*item) {
	leftNode, left := b.tableExpr(j.Left, c)
	keepsRight := j.Kind == ast.RightJoin || j.Kind == ast.FullJoin
	c.left = slices.Concat(c.left, altered(left, func(it *item) {
		if keepsRight {
			it.denied = "The combining JOIN type must be INNER or LEFT for a LATERAL reference."
		}
	}))
	rightNode, right := b.tableExpr(j.Right, c)
	checkNames(left, right)
	columns, on := b.using(j, left[len(left)-1], right[len(right)-1])
	on = append(on, b.conditions(j.On, c.outer.child(slices.Concat(left, right)...).in("JOIN conditions", subqueries), "JOIN/ON")...)
	b.spend(len(columns))
	var node rel.Node
	var leftSide, rightSide *outerSide
	switch j.Kind {
	case ast.FullJoin:
		full := &rel.FullJoin{Left: leftNode, Right: rightNode, On: on}
		node, leftSide, rightSide = full, &outerSide{node: &full.Left, slot: b.newSlot()}, &outerSide{node: &full.Right, slot: b.newSlot()}
	case ast.RightJoin:
		outer := &rel.Join{Left: rightNode, Right: leftNode, On: on, Outer: true}
		node, leftSide = outer, &outerSide{node: &outer.Right, slot: b.newSlot()}
	case ast.LeftJoin:
		outer := &rel.Join{Left: leftNode, Right: rightNode, On: on, Outer: true}
		node, rightSide = outer, &outerSide{node: &outer.Right, slot: b.newSlot()}
	default:
		node = &rel.Join{Left: leftNode, Right: rightNode, On: on}
	}
	whole := &item{name: j.Alias.Name, columns: renamed(columns, j.Alias, false), unlockable: "a join"}
	left = altered(left, func(it *item) { it.joined, it.side = true, cmp.Or(it.side, leftSide) })
	right = altered(right, func(it *item) { it.joined, it.side = true, cmp.Or(it.side, rightSide) })
	parts := slices.Concat(left, right)
	if whole.parts = parts; whole.name != "" { // the alias hides the names inside, but FOR UPDATE still reaches the tables
		parts = altered(parts, func(it *item) { it.name = "" })
	}
	return node, append(parts, whole)
}

// using returns the columns of a join, and the conditions that USING or NATURAL stands for.
func (b *binder) using(j *ast.Join, left, right *item) (columns []column, on []*expr.Expr) {
	names := j.Using
	if j.Natural {
		for _, c := range left.columns {
			if slices.ContainsFunc(right.columns, func(r column) bool { return r.name == c.name }) {
				names = append(names, c.name)
			}
		}
	}
	for i, name := range names {
		sides := make([]column, 2)
		for k, it := range []*item{left, right} {
			found := it.find(name, 0)
			if found == nil {
				fail(0, sqlerr.UndefinedColumn, "column %q specified in USING clause does not exist in %s table", name, []string{"left", "right"}[k])
			}
			sides[k] = *found
		}
		if slices.Contains(names[:i], name) {
			fail(0, sqlerr.DuplicateColumn, "column name %q appears more than once in USING clause", name)
		}
		common, err := builtin.CommonType("JOIN/USING", typesOf(exprsOf(sides)))
		check(0, err)
		on = append(on, b.comparison("=", sides[0].expr, sides[1].expr, 0))
		origin := b.notes.merge(j, sides, common)
		for k := range sides {
			sides[k].expr, sides[k].origin = b.coerce(sides[k].expr, common, builtin.Implicit), origin
		}
		switch j.Kind {
		case ast.FullJoin:
			columns = append(columns, column{name: name, origin: origin, expr: &expr.Expr{Op: expr.Coalesce, Type: common, Args: exprsOf(sides)}})
		case ast.RightJoin:
			columns = append(columns, sides[1])
		default:
			columns = append(columns, sides[0])
		}
	}
	for _, c := range slices.Concat(left.columns, right.columns) {
		if !slices.Contains(names, c.name) {
			columns = append(columns, c)
		}
	}
	return columns, on
}
