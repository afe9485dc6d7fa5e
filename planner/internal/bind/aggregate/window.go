package aggregate

import (
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Window binds a call with OVER. f is what its name means without that.
func (b *Binder) Window(n *ast.Call, f builtin.Overloads, s *names.Scope) *expr.Expr {
	name, pos := n.Name.Name, n.Position()
	switch {
	case s.Allows&names.Windows == 0 && s.Clause == argumentsClause:
		fail.At(pos, sqlerr.GroupingError, "aggregate function calls cannot contain window function calls")
	case s.Allows&names.Windows == 0:
		fail.At(pos, sqlerr.WindowingError, "window functions are not allowed in %s", s.Clause)
	case n.Distinct:
		fail.Unsupported(pos, "DISTINCT in a window function")
	case n.OrderBy != nil:
		fail.Unsupported(pos, "ORDER BY in the arguments of a window function")
	}
	inner := s.In("a window function or its window", names.Subqueries|names.Aggregates)
	c := &rel.WindowCall{}
	switch {
	case f.IsAggregate():
		c.AggregateCall = b.call(n, f, inner)
	case overload.WindowFunction(name).Empty():
		b.Scalars.Function(n, f, inner)
		fail.At(pos, sqlerr.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", name)
	case n.Filter != nil:
		fail.Unsupported(pos, "FILTER on a window function that is not an aggregate")
	default:
		call := b.Calls.Function(overload.WindowFunction(name), b.Scalars.Arguments(n, inner), pos)
		c.AggregateCall = rel.AggregateCall{Name: name, Type: call.Type, Args: call.Args}
	}
	w := s.Level.Window(n.Over)
	over := b.window(w, inner)
	b.frame(c, w, over.Order, inner)
	return s.Level.AddWindowCall(over, c)
}

// window returns the operator that computes the calls with a window's partitions and order.
func (b *Binder) window(w ast.Window, s *names.Scope) *rel.Over {
	var partition []*expr.Expr
	for _, e := range w.PartitionBy {
		partition = append(partition, b.Coerce.Comparable(b.Scalars.Expr(e, s), "equality"))
	}
	var order []rel.SortKey
	for _, o := range w.OrderBy {
		order = append(order, b.sortKey(o, s))
	}
	return s.Level.AddWindow(partition, order)
}

// frame sets the frame of a call over a window that has an order.
func (b *Binder) frame(c *rel.WindowCall, w ast.Window, order []rel.SortKey, s *names.Scope) {
	f := w.Frame
	if f == nil {
		f = &ast.Frame{Start: ast.FrameBound{Kind: ast.UnboundedPreceding}, End: ast.FrameBound{Kind: ast.CurrentRow}}
	}
	if f.Unit == ast.FrameGroups && order == nil {
		fail.At(w.Position(), sqlerr.WindowingError, "GROUPS mode requires an ORDER BY clause")
	}
	bound := func(n ast.FrameBound) rel.FrameBound {
		if n.Offset == nil {
			return rel.FrameBound{Kind: n.Kind}
		}
		offset := b.Scalars.Expr(n.Offset, s.In("a window frame", names.Subqueries))
		if s.Level.Supplies(offset.Uses()) {
			fail.At(offset.Pos, sqlerr.InvalidColumnReference, "the offset of a window frame must not contain variables")
		}
		if f.Unit != ast.FrameRange {
			return rel.FrameBound{Kind: n.Kind, Offset: b.Coerce.Require(offset, types.Int8, "ROWS")}
		}
		if len(order) != 1 {
			fail.At(w.Position(), sqlerr.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column")
		}
		return b.rangeBound(n.Kind, offset, order[0])
	}
	c.Unit, c.Start, c.End = f.Unit, bound(f.Start), bound(f.End)
}

// rangeBound returns an end of a RANGE frame, which is where the sort key differs by offset from that of the current row.
func (b *Binder) rangeBound(kind ast.BoundKind, offset *expr.Expr, order rel.SortKey) rel.FrameBound {
	key, symbol := order.Expr, "+"
	if (kind == ast.Preceding) != order.Desc {
		symbol = "-"
	}
	switch t := key.Type.Underlying(); {
	case t.IsInteger(): // the bound may lie outside the type
		key, offset = b.Coerce.To(key, types.Numeric, builtin.Implicit), b.Coerce.Require(offset, types.Int8, "RANGE")
	case t.Is(types.Numeric) || t.Is(types.Float4) || t.Is(types.Float8):
	case t.Is(types.Date) || t.Is(types.Timestamp) || t.Is(types.Timestamptz) || t.Is(types.Interval):
		offset = b.Coerce.Require(offset, types.Interval, "RANGE")
	default:
		fail.Unsupported(offset.Pos, "RANGE with offset PRECEDING/FOLLOWING for column type %s", t)
	}
	edge := b.Calls.Operator(b.Calls.Unqualified(symbol), key, offset, offset.Pos)
	return rel.FrameBound{Kind: kind, Offset: edge, Key: b.Coerce.To(key, edge.Type, builtin.Implicit)}
}
