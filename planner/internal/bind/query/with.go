package query

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A cte is a query of a WITH clause.
type cte struct {
	def       ast.CTE
	clause    *withClause
	scope     *names.Scope // where its body is bound
	recursive bool         // its body can name it
	started   bool
	levels    int      // how deeply its body nests
	bound     *rel.CTE // nil until its body is bound
	columns   []names.Column
	// references counts the mentions after that.
	references int
	// work is set while the recursive term is being bound, and workUsed once that has named it.
	work     *rel.WorkScan
	workUsed bool
}

// A withClause is what the queries of one WITH share.
type withClause struct {
	binding *cte // the one whose body is being bound now
}

// With binds a WITH clause, which may be nil, and returns the scope that has its names.
func (b *Binder) With(w *ast.With, outer *names.Scope) *names.Scope {
	if w == nil {
		return outer
	}
	if len(w.CTEs) > limits.Relations {
		fail.At(0, sqlerr.StatementTooComplex, "WITH can have at most %d queries", limits.Relations)
	}
	s, clause := outer.Child(), &withClause{}
	for _, def := range w.CTEs {
		if slices.ContainsFunc(s.CTEs, func(c names.CTE) bool { return c.Name == def.Name }) {
			fail.At(def.Position(), sqlerr.DuplicateAlias, "WITH query name %q specified more than once", def.Name)
		}
		c := &cte{def: def, clause: clause, scope: s, recursive: w.Recursive}
		if c.writes() && !outer.Top {
			fail.At(def.Position(), sqlerr.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level")
		}
		if !w.Recursive {
			c.scope = &names.Scope{Parent: outer, CTEs: slices.Clip(s.CTEs)}
		}
		s.CTEs = append(s.CTEs, names.CTE{Name: def.Name, ID: len(b.ctes)})
		b.ctes = append(b.ctes, c)
	}
	for _, name := range s.CTEs {
		b.bindCTE(b.ctes[name.ID])
	}
	return s
}

func (c *cte) writes() bool {
	_, reads := c.def.Stmt.(*ast.Query)
	return !reads
}

// HasWritingCTE reports whether a WITH clause so far has an INSERT, UPDATE or DELETE. Several parts of the
// statement may then change one row.
func (b *Binder) HasWritingCTE() bool { return slices.ContainsFunc(b.ctes, (*cte).writes) }

// CTE returns the rows of the WITH query that a name in FROM means, if it means one.
func (b *Binder) CTE(name ast.Name, s *names.Scope) (names.Relation, bool) {
	c, inSubquery, found := s.FindCTE(name)
	if !found {
		return names.Relation{}, false
	}
	return b.scanCTE(b.ctes[c.ID], inSubquery, name.Position()), true
}

// bindCTE binds the body of c, unless that has begun. Under WITH RECURSIVE an earlier query may name a later one.
func (b *Binder) bindCTE(c *cte) {
	if c.started {
		return
	}
	caller := c.clause.binding
	c.started, c.clause.binding = true, c
	c.levels = b.Budget.LevelsOf(func() { b.bindBody(c) })
	c.clause.binding = caller
}

func (b *Binder) bindBody(c *cte) {
	var r names.Relation
	q, reads := c.def.Stmt.(*ast.Query)
	if union := unionOf(q); c.recursive && union != nil {
		r = b.resolve(b.recursion(c, q, union))
	} else {
		r, _ = b.Statement(c.def.Stmt, c.scope)
	}
	c.columns = c.named(r.Columns)
	c.bound = &rel.CTE{Name: c.def.Name, Body: r.Node, Output: names.Slots(r.Columns), Free: rel.Free(r.Node).List(), Writes: !reads}
	b.Draft.AddCTE(c.bound)
}

// named applies the names of columns that follow the name of the query.
func (c *cte) named(columns []names.Column) []names.Column {
	if len(c.def.Columns) > len(columns) {
		fail.At(c.def.Position(), sqlerr.InvalidColumnReference, "WITH query %q has %d columns available but %d columns specified",
			c.def.Name, len(columns), len(c.def.Columns))
	}
	return names.Renamed(columns, ast.Alias{Columns: c.def.Columns}, false)
}

// scanCTE binds a mention of c. In its own recursive term, that reads the rows of the last round.
func (b *Binder) scanCTE(c *cte, inSubquery bool, pos int) names.Relation {
	b.bindCTE(c)
	switch name := c.def.Name; {
	case c.bound != nil && c.bound.Writes && len(c.columns) == 0:
		fail.At(pos, sqlerr.FeatureNotSupported, "WITH query %q does not have a RETURNING clause", name)
	case c.bound != nil:
	case c.clause.binding != c:
		fail.Unsupported(c.def.Position(), "mutual recursion between WITH items")
	case c.work == nil:
		fail.At(pos, sqlerr.InvalidRecursion, "recursive query %q does not have the form non-recursive-term UNION [ALL] recursive-term", name)
	case inSubquery:
		fail.At(pos, sqlerr.InvalidRecursion, "recursive reference to query %q must not appear within a subquery", name)
	case c.workUsed:
		fail.At(pos, sqlerr.InvalidRecursion, "recursive reference to query %q must not appear more than once", name)
	default:
		c.workUsed = true
		return names.Relation{Node: c.work, Columns: c.columns}
	}
	b.Budget.Reach(c.levels)
	c.references++
	c.bound.Inline = c.references == 1 && !c.def.Materialized && !c.bound.Writes && !rel.Volatile(c.bound.Body)
	columns := slices.Clone(c.columns)
	if c.references > 1 {
		for i, col := range columns {
			columns[i].Expr = expr.Ref(b.Draft.NewSlot(), col.Expr.Type, col.Name)
		}
	}
	return names.Relation{Node: &rel.CTEScan{CTE: c.bound, Slots: names.Slots(columns)}, Columns: columns}
}
