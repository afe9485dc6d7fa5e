package bind

import (
	"slices"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// windowFunctions has the signatures of the functions that only windows have. The executor computes them.
var windowFunctions = func() *builtin.Registry {
	var funcs []builtin.Func
	add := func(result *types.Type, args []*types.Type, names ...string) {
		for _, name := range names {
			funcs = append(funcs, builtin.Func{Name: name, Args: args, Result: result})
		}
	}
	add(types.Int8, nil, "row_number", "rank", "dense_rank")
	add(types.Float8, nil, "percent_rank", "cume_dist")
	add(types.Int4, []*types.Type{types.Int4}, "ntile")
	add(types.AnyElement, []*types.Type{types.AnyElement}, "lag", "lead", "first_value", "last_value")
	add(types.AnyElement, []*types.Type{types.AnyElement, types.Int4}, "lag", "lead", "nth_value")
	add(types.AnyCompatible, []*types.Type{types.AnyCompatible, types.Int4, types.AnyCompatible}, "lag", "lead")
	return new(builtin.Registry).With(funcs...)
}()

func (b *binder) windowCall(n *ast.Call, s *scope) *expr.Expr {
	name, pos := n.Name.Name, n.Position()
	switch {
	case s.allows&windows == 0 && s.clause == "the arguments of an aggregate":
		fail(pos, sqlerr.GroupingError, "aggregate function calls cannot contain window function calls")
	case s.allows&windows == 0:
		fail(pos, sqlerr.WindowingError, "window functions are not allowed in %s", s.clause)
	case n.Distinct:
		refuse(pos, "DISTINCT in a window function")
	case n.OrderBy != nil:
		refuse(pos, "ORDER BY in the arguments of a window function")
	}
	inner := s.in("a window function or its window", subqueries|aggregates)
	c := &rel.WindowCall{}
	switch {
	case b.Functions.IsAggregate(name):
		c.AggregateCall = b.aggregateCall(n, inner)
	case !windowFunctions.Has(name):
		b.function(n, inner)
		fail(pos, sqlerr.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", name)
	case n.Filter != nil:
		refuse(pos, "FILTER on a window function that is not an aggregate")
	default:
		args := b.arguments(n, inner)
		call, err := windowFunctions.Function(name, typesOf(args))
		check(pos, err)
		c.AggregateCall = rel.AggregateCall{Name: name, Type: call.Result, Args: b.apply(call, args, pos).Args}
	}
	w := resolveWindow(n.Over, s.level.named, true)
	over := b.over(w, inner)
	b.frame(c, w, over.Order, inner)
	for _, other := range over.Calls {
		if other.Name == c.Name && other.Unit == c.Unit && other.Start.Kind == c.Start.Kind && other.End.Kind == c.End.Kind &&
			slices.EqualFunc(append(other.Exprs(), other.Start.Offset, other.End.Offset), append(c.Exprs(), c.Start.Offset, c.End.Offset), expr.Equal) {
			return expr.Ref(other.Slot, c.Type, name+"(...)")
		}
	}
	c.Slot, over.Calls = b.newSlot(), append(over.Calls, c)
	return expr.Ref(c.Slot, c.Type, name+"(...)")
}

// resolveWindow fills in what a window takes from the named ones.
func resolveWindow(w *ast.Window, named []*ast.Window, afterOver bool) ast.Window {
	name := w.Base
	if afterOver && w.Name != "" {
		name = w.Name
	}
	if name == "" {
		return *w
	}
	i := slices.IndexFunc(named, func(d *ast.Window) bool { return d.Name == name })
	if i < 0 {
		fail(w.Position(), sqlerr.UndefinedObject, "window %q does not exist", name)
	}
	base := resolveWindow(named[i], named[:i], false)
	switch {
	case w.Base == "":
		return base
	case w.PartitionBy != nil:
		fail(w.Position(), sqlerr.WindowingError, "cannot override PARTITION BY clause of window %q", name)
	case w.OrderBy != nil && base.OrderBy != nil:
		fail(w.Position(), sqlerr.WindowingError, "cannot override ORDER BY clause of window %q", name)
	case base.Frame != nil:
		fail(w.Position(), sqlerr.WindowingError, "cannot copy window %q because it has a frame clause", name)
	}
	base.OrderBy, base.Frame = slices.Concat(base.OrderBy, w.OrderBy), w.Frame
	return base
}

// over returns the node that computes the calls with a window's partitions and order.
func (b *binder) over(w ast.Window, s *scope) *rel.Over {
	over := &rel.Over{}
	for _, e := range w.PartitionBy {
		over.Partition = append(over.Partition, b.keyable(b.expr(e, s), "equality"))
	}
	for _, o := range w.OrderBy {
		over.Order = append(over.Order, rel.SortKey{Expr: b.keyable(b.expr(o.Expr, s), "ordering"), Desc: o.Desc, NullsFirst: o.NullsFirst})
	}
	for _, other := range s.level.windows {
		if slices.EqualFunc(other.Partition, over.Partition, expr.Equal) && sameOrder(other.Order, over.Order) {
			return other
		}
	}
	b.countRelation() // each is a sort of its own
	s.level.windows = append(s.level.windows, over)
	return over
}

func (b *binder) frame(c *rel.WindowCall, w ast.Window, order []rel.SortKey, s *scope) {
	f := w.Frame
	if f == nil {
		f = &ast.Frame{Start: ast.FrameBound{Kind: ast.UnboundedPreceding}, End: ast.FrameBound{Kind: ast.CurrentRow}}
	}
	if f.Unit == ast.FrameGroups && order == nil {
		fail(w.Position(), sqlerr.WindowingError, "GROUPS mode requires an ORDER BY clause")
	}
	bound := func(n ast.FrameBound) rel.FrameBound {
		if n.Offset == nil {
			return rel.FrameBound{Kind: n.Kind}
		}
		offset := b.expr(n.Offset, s.in("a window frame", subqueries))
		if offset.Uses().Meets(s.level.from) {
			fail(offset.Pos, sqlerr.InvalidColumnReference, "the offset of a window frame must not contain variables")
		}
		if f.Unit != ast.FrameRange {
			return rel.FrameBound{Kind: n.Kind, Offset: b.require(offset, types.Int8, "ROWS")}
		}
		if len(order) != 1 {
			fail(w.Position(), sqlerr.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column")
		}
		return b.rangeBound(n.Kind, offset, order[0])
	}
	c.Unit, c.Start, c.End = f.Unit, bound(f.Start), bound(f.End)
}

func (b *binder) rangeBound(kind ast.BoundKind, offset *expr.Expr, order rel.SortKey) rel.FrameBound {
	key, symbol := order.Expr, "+"
	if (kind == ast.Preceding) != order.Desc {
		symbol = "-"
	}
	switch t := key.Type.Underlying(); {
	case t.IsInteger(): // the bound may lie outside the type
		key, offset = b.coerce(key, types.Numeric, builtin.Implicit), b.require(offset, types.Int8, "RANGE")
	case t.Is(types.Numeric) || t.Is(types.Float4) || t.Is(types.Float8):
	case t.Is(types.Date) || t.Is(types.Timestamp) || t.Is(types.Timestamptz) || t.Is(types.Interval):
		offset = b.require(offset, types.Interval, "RANGE")
	default:
		refuse(offset.Pos, "RANGE with offset PRECEDING/FOLLOWING for column type %s", t)
	}
	edge := b.operator(symbol, key, offset, offset.Pos)
	return rel.FrameBound{Kind: kind, Offset: edge, Key: b.coerce(key, edge.Type, builtin.Implicit)}
}

// overWindows puts the window functions of a select list over a node, each above a sort for its window.
func (b *binder) overWindows(node rel.Node, l *level, grouped func(*expr.Expr) *expr.Expr) rel.Node {
	for i, w := range l.named {
		if slices.ContainsFunc(l.named[:i], func(earlier *ast.Window) bool { return earlier.Name == w.Name }) {
			fail(w.Position(), sqlerr.WindowingError, "window %q is already defined", w.Name)
		}
	}
	for _, over := range l.windows {
		var keys []rel.SortKey
		for i, e := range over.Partition {
			over.Partition[i] = grouped(e)
			keys = append(keys, rel.SortKey{Expr: over.Partition[i]})
		}
		for i, k := range over.Order {
			over.Order[i].Expr = grouped(k.Expr)
		}
		for _, c := range over.Calls {
			for i, arg := range c.Args {
				c.Args[i] = grouped(arg)
			}
			for _, e := range []**expr.Expr{&c.Filter, &c.Start.Offset, &c.Start.Key, &c.End.Offset, &c.End.Key} {
				*e = grouped(*e)
			}
		}
		if keys = append(keys, over.Order...); keys != nil {
			node = &rel.Sort{Input: node, Keys: keys}
		}
		over.Input, node = node, over
	}
	return node
}
