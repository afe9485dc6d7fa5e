package bind

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A cte is a query of a WITH clause.
type cte struct {
	def       ast.CTE
	scope     *scope // where its body is bound
	recursive bool   // its body can name it
	started   bool
	// binding points to the one query of its WITH that is being bound now.
	binding **cte
	levels  int      // how deeply its body nests
	bound   *rel.CTE // nil until its body is bound
	columns []column
	// references counts the mentions after that.
	references int
	// work is set while the recursive term is being bound, and workUsed once that has named it.
	work     *rel.WorkScan
	workUsed bool
}

// with binds a WITH clause, which may be nil, and returns the scope that has its names.
func (b *binder) with(w *ast.With, outer *scope) *scope {
	if w == nil {
		return outer
	}
	s, binding := outer.child(), new(*cte)
	if len(w.CTEs) > limits.Relations {
		fail(0, sqlerr.StatementTooComplex, "WITH can have at most %d queries", limits.Relations)
	}
	for _, def := range w.CTEs {
		if slices.ContainsFunc(s.ctes, func(c *cte) bool { return c.def.Name == def.Name }) {
			fail(def.Position(), sqlerr.DuplicateAlias, "WITH query name %q specified more than once", def.Name)
		}
		if _, reads := def.Stmt.(*ast.Query); !reads {
			if b.writingCTEs = true; !outer.top {
				fail(def.Position(), sqlerr.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level")
			}
		}
		c := &cte{def: def, scope: s, recursive: w.Recursive, binding: binding}
		if !w.Recursive {
			c.scope = &scope{parent: outer, ctes: slices.Clip(s.ctes)}
		}
		s.ctes = append(s.ctes, c)
	}
	for _, c := range s.ctes {
		b.bindCTE(c)
	}
	return s
}

func (b *binder) bindCTE(c *cte) {
	if c.started {
		return
	}
	caller := *c.binding
	c.started, *c.binding = true, c
	c.levels = b.levelsOf(func() { b.bindBody(c) })
	*c.binding = caller
}

func (b *binder) bindBody(c *cte) {
	var r relation
	q, reads := c.def.Stmt.(*ast.Query)
	if union := unionOf(q); c.recursive && union != nil {
		r = b.recursion(c, q, union)
	} else {
		r, _ = b.statement(c.def.Stmt, c.scope)
	}
	r = b.resolve(r)
	c.columns = c.named(r.columns)
	c.bound = &rel.CTE{Name: c.def.Name, Body: r.node, Output: slotsOf(r.columns), Free: rel.Free(r.node).List(), Writes: !reads}
	b.outputs.Add(c.bound.Output...)
	b.stmt.CTEs = append(b.stmt.CTEs, c.bound)
}

func unionOf(q *ast.Query) *ast.SetOp {
	if q != nil {
		if op, ok := q.Body.(*ast.SetOp); ok && op.Kind == ast.Union {
			return op
		}
	}
	return nil
}

func (c *cte) named(columns []column) []column {
	if len(c.def.Columns) > len(columns) {
		fail(c.def.Position(), sqlerr.InvalidColumnReference, "WITH query %q has %d columns available but %d columns specified",
			c.def.Name, len(columns), len(c.def.Columns))
	}
	return renamed(columns, ast.Alias{Columns: c.def.Columns}, false)
}

// recursion binds a UNION that may name itself.
func (b *binder) recursion(c *cte, q *ast.Query, union *ast.SetOp) relation {
	s := b.with(q.With, c.scope)
	anchor := b.query(union.Left, s.child())
	c.work = &rel.WorkScan{Round: b.newSlot(), Slots: b.newSlots(len(anchor.columns))}
	work := c.work
	c.columns = c.named(anchor.columns)
	for i, col := range c.columns {
		c.columns[i].expr = expr.Ref(work.Slots[i], b.typed(new(*col.expr)).Type, col.name)
	}
	step := b.query(union.Right, s.child())
	if c.work = nil; !c.workUsed {
		return b.arrange(q, b.setOp(union, anchor, step), s)
	}
	if q.OrderBy != nil || q.Limit != nil || q.Offset != nil || q.Locks != nil {
		refuse(c.def.Position(), "ORDER BY, LIMIT, OFFSET or FOR UPDATE in a recursive query")
	}
	l, r, columns := b.branches(union, b.resolve(anchor), step)
	for i, col := range columns {
		if t := c.columns[i].expr.Type; !t.Is(col.expr.Type) || t.Mod != col.expr.Type.Mod {
			check(col.expr.Pos, sqlerr.New(sqlerr.DatatypeMismatch, "recursive query %q column %d has type %s in non-recursive term but type %s overall",
				c.def.Name, i+1, t, col.expr.Type).WithHint("Cast the output of the non-recursive term to the correct type."))
		}
	}
	checkStep(c, step.node, work.Round)
	node := &rel.Recursion{Anchor: l, Step: r, Slots: slotsOf(columns), Round: work.Round}
	if !union.All {
		node.Distinct = exprsOf(columns)
	}
	return relation{node, columns}
}

// checkStep refuses the recursive terms whose rows would not just accumulate.
func checkStep(c *cte, step rel.Node, round expr.Slot) {
	rel.Walk(step, func(node rel.Node, _ rel.Parts) {
		var within string
		var inside rel.Node
		switch n := node.(type) {
		case *rel.Aggregate:
			if n.Calls != nil {
				within, inside = "an aggregate's query", n
			}
		case *rel.FullJoin:
			within, inside = "an outer join", n
		case *rel.Join:
			if n.Outer {
				within, inside = "an outer join", n.Right
			}
		case *rel.Intersect:
			within, inside = "INTERSECT or EXCEPT", n.Right.Input
		}
		if inside != nil && rel.Uses(inside).Has(round) {
			fail(c.def.Position(), sqlerr.InvalidRecursion, "recursive reference to query %q must not appear within %s", c.def.Name, within)
		}
	})
}

// reference returns the CTE that a name in FROM means. Its node is nil if there is none.
func (b *binder) reference(name ast.Name, s *scope) relation {
	for inSubquery := false; s != nil && name.Schema == ""; s, inSubquery = s.parent, inSubquery || s.subquery {
		if i := slices.IndexFunc(s.ctes, func(c *cte) bool { return c.def.Name == name.Name }); i >= 0 {
			return b.scanCTE(s.ctes[i], inSubquery, name.Position())
		}
	}
	return relation{}
}

func (b *binder) scanCTE(c *cte, inSubquery bool, pos int) relation {
	b.bindCTE(c)
	switch name := c.def.Name; {
	case c.bound != nil && c.bound.Writes && len(c.columns) == 0:
		fail(pos, sqlerr.FeatureNotSupported, "WITH query %q does not have a RETURNING clause", name)
	case c.bound != nil:
	case *c.binding != c:
		refuse(c.def.Position(), "mutual recursion between WITH items")
	case c.work == nil:
		fail(pos, sqlerr.InvalidRecursion, "recursive query %q does not have the form non-recursive-term UNION [ALL] recursive-term", name)
	case inSubquery:
		fail(pos, sqlerr.InvalidRecursion, "recursive reference to query %q must not appear within a subquery", name)
	case c.workUsed:
		fail(pos, sqlerr.InvalidRecursion, "recursive reference to query %q must not appear more than once", name)
	default:
		c.workUsed = true
		return relation{c.work, c.columns}
	}
	b.reach(c.levels)
	c.references++
	c.bound.Inline = c.references == 1 && !c.def.Materialized && !c.bound.Writes && !rel.Volatile(c.bound.Body)
	columns := slices.Clone(c.columns)
	if c.references > 1 {
		for i, col := range columns {
			columns[i].expr = expr.Ref(b.newSlot(), col.expr.Type, col.name)
		}
	}
	return relation{&rel.CTEScan{CTE: c.bound, Slots: slotsOf(columns)}, columns}
}
