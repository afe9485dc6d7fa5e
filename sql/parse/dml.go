package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *queryConverter) insert(s *pg.InsertStmt) *ast.Insert {
	out := &ast.Insert{
		With: c.with(s.WithClause), Table: c.table(s.Relation),
		Columns: each(s.Cols, func(n *pg.Node) ast.Ident { return c.assigned(n.GetResTarget()) }),
	}
	switch s.Override {
	case pg.OverridingKind_OVERRIDING_SYSTEM_VALUE:
		out.Overriding = ast.OverridingSystemValue
	case pg.OverridingKind_OVERRIDING_USER_VALUE:
		out.Overriding = ast.OverridingUserValue
	}
	if source := s.SelectStmt.GetSelectStmt(); source != nil {
		out.Source = c.query(source)
	}
	if o := s.OnConflictClause; o != nil {
		if o.Infer == nil && o.Action == pg.OnConflictAction_ONCONFLICT_UPDATE {
			c.report.fail(o.Location, sqlerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name")
		}
		for _, key := range o.Infer.GetIndexElems() {
			if k := key.GetIndexElem(); k.Ordering != pg.SortByDir_SORTBY_DEFAULT || k.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT {
				c.report.fail(o.Infer.Location, sqlerr.InvalidColumnReference, "ASC, DESC and NULLS are not allowed in ON CONFLICT clause")
			}
		}
		out.OnConflict = &ast.OnConflict{
			Pos: c.report.pos(o.Location), Keys: each(o.Infer.GetIndexElems(), c.indexKey), KeyWhere: c.expr(o.Infer.GetWhereClause()),
			Constraint: o.Infer.GetConname(), Set: c.assignments(o.TargetList), Where: c.expr(o.WhereClause),
		}
	}
	out.Returning = each(s.ReturningList, c.target)
	return out
}

func (c *queryConverter) update(s *pg.UpdateStmt) *ast.Update {
	return &ast.Update{
		With: c.with(s.WithClause), Table: c.table(s.Relation), Set: c.assignments(s.TargetList),
		From: each(s.FromClause, c.tableExpr), Where: c.expr(s.WhereClause), Returning: each(s.ReturningList, c.target),
	}
}

func (c *queryConverter) delete(s *pg.DeleteStmt) *ast.Delete {
	return &ast.Delete{
		With: c.with(s.WithClause), Table: c.table(s.Relation),
		Using: each(s.UsingClause, c.tableExpr), Where: c.expr(s.WhereClause), Returning: each(s.ReturningList, c.target),
	}
}

// assigned returns the column that t assigns to.
func (c *queryConverter) assigned(t *pg.ResTarget) ast.Ident {
	if len(t.Indirection) > 0 && t.Indirection[0].GetAIndices() == nil {
		// No column has fields, so this is the common slip of writing SET table.column.
		c.report.fail(t.Location, sqlerr.UndefinedColumn, `column "%s.%s" does not exist: a target column cannot be qualified`, t.Name, str(t.Indirection[0]))
	}
	c.report.refuseIf(len(t.Indirection) > 0, t.Location, "assignment to an array element")
	return ast.Ident{Pos: c.report.pos(t.Location), Name: t.Name}
}

func (c *queryConverter) assignments(list []*pg.Node) []ast.Assignment {
	var out []ast.Assignment
	for _, n := range list {
		t := n.GetResTarget()
		column, multi := c.assigned(t), t.Val.GetMultiAssignRef()
		row := multi.GetSource().GetRowExpr()
		switch {
		case multi == nil:
			out = append(out, ast.Assignment{Columns: []ast.Ident{column}, Value: c.expr(t.Val)})
		case row != nil && len(row.Args) != int(multi.Ncolumns):
			c.report.fail(row.Location, sqlerr.SyntaxError, "number of columns does not match number of values")
		case row != nil:
			out = append(out, ast.Assignment{Columns: []ast.Ident{column}, Value: c.expr(row.Args[multi.Colno-1])})
		case multi.Source.GetSubLink().GetSubLinkType() != pg.SubLinkType_EXPR_SUBLINK:
			c.report.refuse(t.Location, "assigning to several columns from anything but a sub-SELECT or ROW()")
		case multi.Colno == 1:
			out = append(out, ast.Assignment{Columns: []ast.Ident{column}, Value: c.expr(multi.Source)})
		default:
			last := &out[len(out)-1]
			last.Columns = append(last.Columns, column)
		}
	}
	return out
}
