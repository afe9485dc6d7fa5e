package freeze

import (
	"cmp"
	"slices"
	"strconv"

	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind/names"
	"mdcc/sql/ast"
)

// Query returns the tree of a query, or nil for nil.
func (f Freezer) Query(q *ast.Query) *tree.Query {
	if q == nil {
		return nil
	}
	f.windows = map[string]bool{}
	out := &tree.Query{Limit: f.Expr(q.Limit), Offset: f.Expr(q.Offset), WithTies: q.WithTies}
	if q.With != nil {
		out.With, out.Recursive = each(q.With.CTEs, f.cte), q.With.Recursive
	}
	sel, _ := q.Body.(*ast.Select)
	switch body := q.Body.(type) {
	case *ast.Select:
		out.Select = f.selection(body)
	case *ast.Values:
		out.Values = each(body.Rows, f.spread)
	case *ast.SetOp:
		out.SetOp = &tree.SetOp{Kind: tree.SetOpKinds[body.Kind], All: body.All, Left: f.Query(body.Left), Right: f.Query(body.Right)}
	}
	for _, o := range q.OrderBy {
		out.OrderBy = append(out.OrderBy, tree.Order{Expr: f.key(o.Expr, out), Descending: o.Desc, NullsFirst: o.NullsFirst})
	}
	out.OrderBy = withoutRepeats(out.OrderBy, func(o tree.Order) *tree.Node { return o.Expr })
	if sel != nil {
		itself := func(n *tree.Node) *tree.Node { return n }
		out.Select.GroupBy = withoutRepeats(f.groupKeys(sel.GroupBy, out), itself)
		out.Select.DistinctOn = withoutRepeats(each(sel.DistinctOn, func(e ast.Expr) *tree.Node { return f.key(e, out) }), itself)
		out.Select.Windows = f.usedWindows(sel.Windows)
	}
	return out
}

// withoutRepeats drops the keys that name a result column again. They change nothing, and each would be printed in full.
func withoutRepeats[T any](keys []T, node func(T) *tree.Node) []T {
	named := map[int]bool{}
	return slices.DeleteFunc(keys, func(key T) bool {
		n := node(key)
		if n.Op != tree.Output {
			return false
		}
		repeated := named[n.Column]
		named[n.Column] = true
		return repeated
	})
}

func (f Freezer) cte(c ast.CTE) tree.CTE {
	out := tree.CTE{Name: c.Name, Columns: c.Columns, Query: f.Query(c.Stmt.(*ast.Query))}
	if c.Materialized || c.NotMaterialized {
		out.Materialized = &c.Materialized
	}
	return out
}

func (f Freezer) selection(s *ast.Select) *tree.Select {
	out := &tree.Select{Distinct: s.Distinct, From: each(s.From, f.from), Where: f.Expr(s.Where), Having: f.Expr(s.Having)}
	for _, t := range s.Targets {
		if columns, star := f.starred(t.Expr); star {
			out.Targets = append(out.Targets, columns...)
		} else {
			out.Targets = append(out.Targets, tree.Target{Name: cmp.Or(t.Alias, names.ColumnName(t.Expr)), Expr: f.Expr(t.Expr)})
		}
	}
	return out
}

// key freezes an item of ORDER BY, GROUP BY or DISTINCT ON. One that was not bound as an expression is a result column.
func (f Freezer) key(e ast.Expr, q *tree.Query) *tree.Node {
	if f.Notes.types[e] != nil {
		return f.Expr(e)
	}
	output := &tree.Node{Op: tree.Output}
	if ref, ok := e.(*ast.ColumnRef); ok {
		output.Column = slices.Index(q.ColumnNames(), ref.Names[0]) + 1
	} else {
		output.Column, _ = strconv.Atoi(e.(*ast.Literal).Text) // the binder has checked it
	}
	return output
}

func (f Freezer) groupKeys(list []ast.Expr, q *tree.Query) (keys []*tree.Node) {
	for _, e := range list {
		if row, ok := e.(*ast.Row); ok {
			keys = append(keys, f.groupKeys(row.Fields, q)...)
		} else {
			keys = append(keys, f.key(e, q))
		}
	}
	return keys
}

func (f Freezer) order(o ast.Order) tree.Order {
	return tree.Order{Expr: f.Expr(o.Expr), Descending: o.Desc, NullsFirst: o.NullsFirst}
}

// usedWindows leaves out the definitions that no call needs, which the binder has not looked at.
func (f Freezer) usedWindows(named []*ast.Window) (used []*tree.Window) {
	for _, w := range slices.Backward(named) {
		if f.windows[w.Name] {
			f.windows[w.Base] = true
			used = append(used, f.window(w))
		}
	}
	slices.Reverse(used)
	return used
}

func (f Freezer) window(w *ast.Window) *tree.Window {
	if w == nil {
		return nil
	}
	out := &tree.Window{Name: w.Name, Base: w.Base, PartitionBy: f.exprs(w.PartitionBy...), OrderBy: each(w.OrderBy, f.order)}
	if frame := w.Frame; frame != nil {
		bound := func(b ast.FrameBound) tree.FrameBound {
			return tree.FrameBound{Kind: tree.BoundKinds[b.Kind], Offset: f.Expr(b.Offset)}
		}
		out.Unit, out.Start, out.End = tree.FrameUnits[frame.Unit], bound(frame.Start), bound(frame.End)
	}
	return out
}

func (f Freezer) from(t ast.TableExpr) *tree.Source {
	src := f.Notes.sources[t]
	switch t := t.(type) {
	case *ast.Join:
		return &tree.Source{Join: &tree.Join{Kind: tree.JoinKinds[t.Kind], Left: f.from(t.Left), Right: f.from(t.Right), On: f.Expr(t.On), Using: f.Notes.using[t]}}
	case *ast.Derived:
		src.Query, src.Lateral = f.Query(t.Query), t.Lateral
	case *ast.TableFunc:
		src.Functions, src.Ordinality = f.exprs(t.Funcs...), t.Ordinality
	}
	return src
}
