package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
)

func (c *queryConverter) call(f *pg.FuncCall) *ast.Call {
	call := &ast.Call{
		Name: c.names.name(f.Funcname, f.Location),
		Star: f.AggStar, Distinct: f.AggDistinct, Variadic: f.FuncVariadic, WithinGroup: f.AggWithinGroup,
	}
	for i, arg := range f.Args {
		if named := arg.GetNamedArgExpr(); named != nil {
			if call.ArgNames == nil {
				call.ArgNames = make([]string, len(f.Args))
			}
			call.ArgNames[i], arg = named.Name, named.Arg
		}
		call.Args = append(call.Args, c.expr(arg))
	}
	call.OrderBy, call.Filter = each(f.AggOrder, c.order), c.expr(f.AggFilter)
	if f.Over != nil {
		call.Over = c.window(f.Over)
	}
	return call
}

// The bits of a WindowDef's FrameOptions.
const (
	frameGiven = 1 << iota
	_          // RANGE
	frameRows
	frameGroups
	_ // BETWEEN
	frameStartUnboundedPreceding
	_ // the end cannot be UNBOUNDED PRECEDING
	_ // nor the start UNBOUNDED FOLLOWING
	frameEndUnboundedFollowing
	_ // starts at CURRENT ROW
	_ // ends at CURRENT ROW
	frameStartPreceding
	frameEndPreceding
	frameStartFollowing
	frameEndFollowing
	frameExcludeCurrentRow
	frameExcludeGroup
	frameExcludeTies
)

func (c *queryConverter) window(w *pg.WindowDef) *ast.Window {
	out := &ast.Window{
		Pos: c.report.pos(w.Location), Name: w.Name, Base: w.Refname,
		PartitionBy: c.exprs(w.PartitionClause), OrderBy: each(w.OrderClause, c.order),
	}
	has := func(bits int32) bool { return w.FrameOptions&bits != 0 }
	if !has(frameGiven) {
		return out
	}
	c.report.refuseIf(has(frameExcludeCurrentRow|frameExcludeGroup|frameExcludeTies), w.Location, "EXCLUDE in a window frame")
	f := &ast.Frame{
		Start: ast.FrameBound{Kind: ast.CurrentRow, Offset: c.expr(w.StartOffset)},
		End:   ast.FrameBound{Kind: ast.CurrentRow, Offset: c.expr(w.EndOffset)},
	}
	switch {
	case has(frameRows):
		f.Unit = ast.FrameRows
	case has(frameGroups):
		f.Unit = ast.FrameGroups
	}
	switch {
	case has(frameStartUnboundedPreceding):
		f.Start.Kind = ast.UnboundedPreceding
	case has(frameStartPreceding):
		f.Start.Kind = ast.Preceding
	case has(frameStartFollowing):
		f.Start.Kind = ast.Following
	}
	switch {
	case has(frameEndUnboundedFollowing):
		f.End.Kind = ast.UnboundedFollowing
	case has(frameEndPreceding):
		f.End.Kind = ast.Preceding
	case has(frameEndFollowing):
		f.End.Kind = ast.Following
	}
	out.Frame = f
	return out
}

func (c *queryConverter) order(n *pg.Node) ast.Order {
	s := n.GetSortBy()
	c.report.refuseIf(s.SortbyDir == pg.SortByDir_SORTBY_USING, s.Location, "ORDER BY ... USING")
	o := ast.Order{Expr: c.expr(s.Node)}
	o.Desc, o.NullsFirst = direction(s.SortbyDir, s.SortbyNulls)
	return o
}

func direction(dir pg.SortByDir, nulls pg.SortByNulls) (desc, nullsFirst bool) {
	desc = dir == pg.SortByDir_SORTBY_DESC
	return desc, nulls == pg.SortByNulls_SORTBY_NULLS_FIRST || desc && nulls != pg.SortByNulls_SORTBY_NULLS_LAST
}
