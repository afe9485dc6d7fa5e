package level

import (
	"slices"

	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Window returns the window after an OVER, with what it takes from the WINDOW clause filled in.
func (l *Level) Window(w *ast.Window) ast.Window { return resolveWindow(w, l.named, true) }

// resolveWindow is Window for a window that is after OVER, or else is among the named ones.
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
		fail.At(w.Position(), sqlerr.UndefinedObject, "window %q does not exist", name)
	}
	base := resolveWindow(named[i], named[:i], false)
	switch {
	case w.Base == "":
		return base
	case w.PartitionBy != nil:
		fail.At(w.Position(), sqlerr.WindowingError, "cannot override PARTITION BY clause of window %q", name)
	case w.OrderBy != nil && base.OrderBy != nil:
		fail.At(w.Position(), sqlerr.WindowingError, "cannot override ORDER BY clause of window %q", name)
	case base.Frame != nil:
		fail.At(w.Position(), sqlerr.WindowingError, "cannot copy window %q because it has a frame clause", name)
	}
	base.OrderBy, base.Frame = slices.Concat(base.OrderBy, w.OrderBy), w.Frame
	return base
}

// AddWindow returns the operator for the calls with some partitions and an order. Equal windows share one.
func (l *Level) AddWindow(partition []*expr.Expr, order []rel.SortKey) *rel.Over {
	for _, other := range l.windows {
		if slices.EqualFunc(other.Partition, partition, expr.Equal) && sameOrder(other.Order, order) {
			return other
		}
	}
	l.budget.CountRelation() // each is a sort of its own
	over := &rel.Over{Partition: partition, Order: order}
	l.windows = append(l.windows, over)
	return over
}

// AddWindowCall gives a call over a window a slot, unless an equal one has one, and returns a reference to it.
func (l *Level) AddWindowCall(over *rel.Over, c *rel.WindowCall) *expr.Expr {
	for _, other := range over.Calls {
		if other.Name == c.Name && other.Unit == c.Unit && other.Start.Kind == c.Start.Kind && other.End.Kind == c.End.Kind &&
			slices.EqualFunc(append(other.Exprs(), other.Start.Offset, other.End.Offset), append(c.Exprs(), c.Start.Offset, c.End.Offset), expr.Equal) {
			return expr.Ref(other.Slot, c.Type, c.Name+"(...)")
		}
	}
	c.Slot = l.draft.NewSlot()
	over.Calls = append(over.Calls, c)
	return expr.Ref(c.Slot, c.Type, c.Name+"(...)")
}

// Windows puts the window functions over a node, each above a sort for its window.
func (l *Level) Windows(node rel.Node, g *Grouping) rel.Node {
	for i, w := range l.named {
		if slices.ContainsFunc(l.named[:i], func(earlier *ast.Window) bool { return earlier.Name == w.Name }) {
			fail.At(w.Position(), sqlerr.WindowingError, "window %q is already defined", w.Name)
		}
	}
	for _, over := range l.windows {
		var keys []rel.SortKey
		for i, e := range over.Partition {
			over.Partition[i] = g.Lift(e)
			keys = append(keys, rel.SortKey{Expr: over.Partition[i]})
		}
		for i, k := range over.Order {
			over.Order[i].Expr = g.Lift(k.Expr)
		}
		for _, c := range over.Calls {
			for i, arg := range c.Args {
				c.Args[i] = g.Lift(arg)
			}
			for _, e := range []**expr.Expr{&c.Filter, &c.Start.Offset, &c.Start.Key, &c.End.Offset, &c.End.Key} {
				*e = g.Lift(*e)
			}
		}
		keys = append(keys, over.Order...)
		if keys != nil {
			node = &rel.Sort{Input: node, Keys: keys}
		}
		over.Input, node = node, over
	}
	return node
}
