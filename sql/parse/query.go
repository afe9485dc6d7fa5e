package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

var setOps = map[pg.SetOperation]ast.SetOpKind{
	pg.SetOperation_SETOP_UNION:     ast.Union,
	pg.SetOperation_SETOP_INTERSECT: ast.Intersect,
	pg.SetOperation_SETOP_EXCEPT:    ast.Except,
}

// A queryConverter converts queries, changes of rows and expressions, all of which may contain one another.
type queryConverter struct {
	source *source
	report *reporter
	names  *nameConverter
	// seesVariables says that a name in the statement could be a variable of PL/pgSQL.
	seesVariables bool
}

// statement converts a query or a change of rows, and returns nil for other statements.
func (c *queryConverter) statement(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_SelectStmt:
		return c.query(node.SelectStmt)
	case *pg.Node_InsertStmt:
		return c.insert(node.InsertStmt)
	case *pg.Node_UpdateStmt:
		return c.update(node.UpdateStmt)
	case *pg.Node_DeleteStmt:
		return c.delete(node.DeleteStmt)
	case *pg.Node_MergeStmt:
		c.report.refuse(nowhere, "MERGE")
	}
	return nil
}

// nested converts a query or a change of rows that stands inside another statement.
func (c *queryConverter) nested(n *pg.Node) ast.Stmt {
	stmt := c.statement(n)
	if stmt == nil {
		c.report.refuseNode(n)
	}
	return stmt
}

func (c *queryConverter) query(s *pg.SelectStmt) *ast.Query {
	if s.IntoClause != nil {
		c.report.fail(s.IntoClause.Rel.Location, sqlerr.SyntaxError, "SELECT ... INTO is not allowed here")
	}
	q := &ast.Query{With: c.with(s.WithClause)}
	if kind, ok := setOps[s.Op]; ok {
		q.Body = &ast.SetOp{Kind: kind, All: s.All, Left: c.query(s.Larg), Right: c.query(s.Rarg)}
	} else if len(s.ValuesLists) > 0 {
		q.Body = &ast.Values{Rows: each(s.ValuesLists, func(row *pg.Node) []ast.Expr { return c.exprs(row.GetList().GetItems()) })}
	} else {
		q.Body = c.selectCore(s)
	}
	q.OrderBy = each(s.SortClause, c.order)
	q.Limit, q.Offset = c.expr(s.LimitCount), c.expr(s.LimitOffset)
	q.WithTies = s.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES
	q.Locks = each(s.LockingClause, c.lock)
	return q
}

func (c *queryConverter) selectCore(s *pg.SelectStmt) *ast.Select {
	out := &ast.Select{
		Targets: each(s.TargetList, c.target),
		From:    each(s.FromClause, c.tableExpr),
		Where:   c.expr(s.WhereClause),
		GroupBy: c.groupBy(nil, s.GroupClause),
		Having:  c.expr(s.HavingClause),
		Windows: each(s.WindowClause, func(n *pg.Node) *ast.Window { return c.window(n.GetWindowDef()) }),
	}
	// A plain DISTINCT is a list of one empty node.
	out.Distinct = len(s.DistinctClause) == 1 && s.DistinctClause[0].GetNode() == nil
	if !out.Distinct {
		out.DistinctOn = c.exprs(s.DistinctClause)
	}
	return out
}

// groupBy appends the keys of a GROUP BY list, where (a, b) means a, b. GROUP BY DISTINCT needs
// no handling, since it only removes repeated grouping sets.
func (c *queryConverter) groupBy(keys []ast.Expr, list []*pg.Node) []ast.Expr {
	for _, n := range list {
		if row := n.GetRowExpr(); row.GetRowFormat() == pg.CoercionForm_COERCE_IMPLICIT_CAST {
			keys = c.groupBy(keys, row.Args)
		} else {
			keys = append(keys, c.expr(n))
		}
	}
	return keys
}

func (c *queryConverter) target(n *pg.Node) ast.Target {
	t := n.GetResTarget()
	return ast.Target{Pos: c.report.pos(t.Location), Expr: c.expr(t.Val), Alias: t.Name}
}

func (c *queryConverter) with(w *pg.WithClause) *ast.With {
	if w == nil {
		return nil
	}
	return &ast.With{Recursive: w.Recursive, CTEs: each(w.Ctes, func(n *pg.Node) ast.CTE {
		e := n.GetCommonTableExpr()
		c.report.refuseIf(e.SearchClause != nil, e.SearchClause.GetLocation(), "SEARCH in a recursive query")
		c.report.refuseIf(e.CycleClause != nil, e.CycleClause.GetLocation(), "CYCLE in a recursive query")
		return ast.CTE{
			Pos: c.report.pos(e.Location), Name: e.Ctename, Columns: strs(e.Aliascolnames), Stmt: c.nested(e.Ctequery),
			Materialized:    e.Ctematerialized == pg.CTEMaterialize_CTEMaterializeAlways,
			NotMaterialized: e.Ctematerialized == pg.CTEMaterialize_CTEMaterializeNever,
		}
	})}
}

var lockStrengths = map[pg.LockClauseStrength]ast.LockStrength{
	pg.LockClauseStrength_LCS_FORKEYSHARE:    ast.ForKeyShare,
	pg.LockClauseStrength_LCS_FORSHARE:       ast.ForShare,
	pg.LockClauseStrength_LCS_FORNOKEYUPDATE: ast.ForNoKeyUpdate,
	pg.LockClauseStrength_LCS_FORUPDATE:      ast.ForUpdate,
}

func (c *queryConverter) lock(n *pg.Node) ast.Lock {
	l := n.GetLockingClause()
	return ast.Lock{
		Strength: lockStrengths[l.Strength], Of: c.names.relations(l.LockedRels),
		NoWait: l.WaitPolicy == pg.LockWaitPolicy_LockWaitError, SkipLocked: l.WaitPolicy == pg.LockWaitPolicy_LockWaitSkip,
	}
}

var joinKinds = map[pg.JoinType]ast.JoinKind{
	pg.JoinType_JOIN_INNER: ast.InnerJoin,
	pg.JoinType_JOIN_LEFT:  ast.LeftJoin,
	pg.JoinType_JOIN_RIGHT: ast.RightJoin,
	pg.JoinType_JOIN_FULL:  ast.FullJoin,
}

func (c *queryConverter) tableExpr(n *pg.Node) ast.TableExpr {
	switch node := n.Node.(type) {
	case *pg.Node_RangeVar:
		return new(c.table(node.RangeVar))
	case *pg.Node_RangeSubselect:
		s := node.RangeSubselect
		return &ast.Derived{Query: c.query(s.Subquery.GetSelectStmt()), Alias: alias(s.Alias), Lateral: s.Lateral}
	case *pg.Node_RangeFunction:
		return c.tableFunc(node.RangeFunction)
	case *pg.Node_JoinExpr:
		j := node.JoinExpr
		c.report.refuseIf(j.JoinUsingAlias != nil, nowhere, "an alias after JOIN ... USING")
		return &ast.Join{
			Kind: joinKinds[j.Jointype], Left: c.tableExpr(j.Larg), Right: c.tableExpr(j.Rarg),
			On: c.expr(j.Quals), Using: strs(j.UsingClause), Natural: j.IsNatural, Alias: alias(j.Alias),
		}
	}
	c.report.refuseNode(n)
	return nil
}

func (c *queryConverter) table(r *pg.RangeVar) ast.Table {
	return ast.Table{Name: c.names.relation(r), Alias: alias(r.Alias)}
}

func alias(a *pg.Alias) ast.Alias {
	return ast.Alias{Name: a.GetAliasname(), Columns: strs(a.GetColnames())}
}

// tableFunc drops LATERAL, which a function always is.
func (c *queryConverter) tableFunc(f *pg.RangeFunction) *ast.TableFunc {
	out := &ast.TableFunc{Alias: alias(f.Alias), Ordinality: f.Ordinality}
	for _, n := range f.Functions {
		pair := n.GetList().GetItems()
		c.report.refuseIf(pair[1].GetNode() != nil, nowhere, "a column definition list inside ROWS FROM")
		out.Funcs = append(out.Funcs, c.expr(pair[0]))
	}
	for _, n := range f.Coldeflist {
		d := n.GetColumnDef()
		c.report.refuseIf(d.CollClause != nil, d.Location, "COLLATE in a column definition list")
		out.Alias.Columns = append(out.Alias.Columns, d.Colname)
		out.ColumnTypes = append(out.ColumnTypes, c.names.typeName(d.TypeName))
	}
	return out
}
