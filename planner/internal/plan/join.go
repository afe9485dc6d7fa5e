package plan

import (
	"slices"

	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A group is a tree of inner and left joins, flattened so that its items can be taken in any order that
// respects their needs.
type group struct {
	items      []*item
	conditions []condition
	volatile   []*expr.Expr // evaluated once for each joined row
	defines    expr.Slots
}

// An item is a table or other relation in a group.
type item struct {
	node    rel.Node
	defines expr.Slots
	needs   expr.Slots // of other items, which must come first
	// outer marks the right side of a left join, whose condition is on.
	outer bool
	on    []*expr.Expr
}

type condition struct {
	*expr.Expr
	needs expr.Slots
}

func newGroup(n rel.Node, conditions []*expr.Expr) *group {
	g := &group{}
	if f, ok := n.(*rel.Filter); ok {
		n, conditions = f.Input, slices.Concat(f.Conditions, conditions)
	}
	g.volatile, conditions = split(conditions, (*expr.Expr).Volatile)
	g.require(conditions)
	g.add(n, true)
	for i := range g.conditions {
		g.conditions[i].needs = g.conditions[i].Uses().Intersect(g.defines)
	}
	if len(g.items) > 1 {
		for _, it := range g.items {
			it.needs = rel.Free(rel.Where(it.node, it.on)).Intersect(g.defines)
		}
	}
	return g
}

// require adds conditions ahead of those from further out, which may fail on the rows that a view or a subquery drops.
func (g *group) require(conditions []*expr.Expr) {
	inner := make([]condition, len(conditions))
	for i, c := range conditions {
		inner[i].Expr = c
	}
	g.conditions = slices.Concat(inner, g.conditions)
}

func (g *group) add(node rel.Node, top bool) {
	switch n := node.(type) {
	case *rel.Filter:
		if !slices.ContainsFunc(n.Conditions, (*expr.Expr).Volatile) {
			g.require(n.Conditions)
			g.add(n.Input, false)
			return
		}
	case *rel.Join:
		volatile, stable := split(n.On, (*expr.Expr).Volatile)
		if n.Outer && !g.rejectsNulls(rel.Defines(n.Right)) {
			g.add(n.Left, false)
			g.addItem(&item{node: n.Right, outer: true, on: n.On})
			return
		}
		if volatile == nil || top {
			g.volatile = append(g.volatile, volatile...)
			g.require(stable)
			g.add(n.Left, false)
			g.add(n.Right, false)
			return
		}
	}
	g.addItem(&item{node: node})
}

func (g *group) addItem(it *item) {
	it.defines = rel.Defines(it.node)
	g.items = append(g.items, it)
	g.defines.AddAll(it.defines)
}

// rejectsNulls reports whether a condition drops the rows in which all of some slots are NULL.
// A left join under such a condition is an inner join.
func (g *group) rejectsNulls(slots expr.Slots) bool {
	return slices.ContainsFunc(g.conditions, func(c condition) bool {
		return c.Rejects(func(e *expr.Expr) bool { return e.Op == expr.Column && slots.Has(e.Slot) })
	})
}

// due returns the conditions that can first be tested when an item joins the slots already defined.
func (g *group) due(defined expr.Slots, it *item) []*expr.Expr {
	var due []*expr.Expr
	after := defined.Union(it.defines)
	for _, c := range g.conditions {
		if c.needs.Within(after) && (defined == nil || !c.needs.Within(defined)) {
			due = append(due, c.Expr)
		}
	}
	return due
}

// A partial is a plan for the first items of a join order.
type partial struct {
	result
	defined expr.Slots // nil before the first item
	left    []*item
}

// join plans a group.
func (p *planner) join(n rel.Node, conditions []*expr.Expr, d demand) result {
	g := newGroup(n, conditions)
	if g.volatile != nil {
		d = d.sifted()
	}
	preconditions := g.takePreconditions()
	best := p.strategy.order(g, d).where(g.volatile)
	if preconditions != nil {
		best.node = &rel.Loop{Left: rel.Where(rel.Unit(), preconditions), Right: best.node}
	}
	return best
}

// takePreconditions removes and returns the conditions that read no item. They are tested once, before any table is read.
func (g *group) takePreconditions() (taken []*expr.Expr) {
	if _, constant := g.items[0].node.(*rel.Values); constant && len(g.items) == 1 {
		return nil
	}
	g.conditions = slices.DeleteFunc(g.conditions, func(c condition) bool {
		if c.needs.Empty() {
			taken = append(taken, c.Expr)
		}
		return c.needs.Empty()
	})
	return taken
}

// start returns the plan that has no item yet.
func (g *group) start() partial { return partial{left: g.items} }

// admits reports whether an item may come next.
func (plan partial) admits(it *item) bool {
	return it.needs.Within(plan.defined) && (plan.node != nil || !it.outer)
}

// extend joins one more item to a plan.
func (p *planner) extend(g *group, plan partial, it *item, d demand) partial {
	p.watch()
	p.tries++
	conditions := g.due(plan.defined, it)
	next := partial{
		defined: append(plan.defined.Union(it.defines), 0),
		left:    slices.DeleteFunc(slices.Clone(plan.left), func(other *item) bool { return other == it }),
	}
	// The item can give the order only if no item after it has a say.
	own := d
	if slices.ContainsFunc(d.order, func(k rel.SortKey) bool { return !avoiding(g.defines.Minus(next.defined))(k.Expr) }) {
		own = everything()
	}
	if plan.node == nil {
		next.result = p.relation(it, conditions, own, false)
		next.ordered = next.ordered && own.order != nil
		return next
	}
	single := p.model.Measure(plan.node, count.Unbounded()).Rows.AtMost(1)
	inner := everything()
	switch {
	case plan.ordered:
		inner = d.unordered()
	case single:
		inner = own
	case d.order == nil:
		inner = d
	}
	var after []*expr.Expr
	if it.outer {
		conditions, after = it.on, conditions
	}
	right := p.relation(it, conditions, inner, !single)
	loop := &rel.Loop{Left: plan.node, Right: right.node, Outer: it.outer, Total: g.total(plan, right.node)}
	next.result = result{loop, plan.ordered || (single && right.ordered && inner.order != nil)}.where(after)
	if scan, ok := it.node.(*rel.Scan); ok && !it.outer && !next.ordered && own.order != nil && d.rows.Bounded() {
		next.result = p.strategy.best(append([]result{next.result}, p.merges(plan.node, plan.defined, scan, conditions, d)...), d)
	}
	return next
}

// total reports whether inner is a get of the parent of a row that the plan has, by a foreign key that cannot be NULL.
func (g *group) total(plan partial, inner rel.Node) bool {
	get, ok := inner.(*rel.Scan)
	if !ok || !get.Get {
		return false
	}
	for _, it := range g.items {
		child, ok := it.node.(*rel.Scan)
		if !ok || it.outer || !it.defines.Within(plan.defined) {
			continue
		}
		for _, fk := range child.Table.ForeignKeys {
			follows := fk.ParentIndex == get.Index.OID && !fk.NotValid && !fk.Deferrable && len(get.Keys) == len(fk.Columns)
			for i, k := range get.Keys {
				follows = follows && len(k.Tuples) == 1
				if follows {
					c := child.Column(k.Tuples[0][0])
					follows = c != nil && c.NotNull && c.ID == fk.Columns[slices.Index(fk.ParentColumns, get.Index.Key[i].Column)]
				}
			}
			if follows {
				return true
			}
		}
	}
	return false
}

// relation plans an item under conditions that may read the rows of earlier items and enclosing queries.
// Either the item is read anew for each of those rows, or it is read once and hashed.
func (p *planner) relation(it *item, conditions []*expr.Expr, d demand, repeated bool) result {
	local, foreign := split(conditions, func(e *expr.Expr) bool { return !e.Volatile() && e.Uses().Within(it.defines) })
	if !repeated && foreign == nil {
		return p.item(it, conditions, d)
	}
	free, volatile := rel.Free(it.node), rel.Volatile(it.node)
	if lateral := free.Meets(it.needs); lateral || (volatile && !repeated) {
		return p.item(it, conditions, d)
	}
	probe := &rel.Probe{Free: free.List(), Eager: repeated}
	probe.Keys, probe.Values, foreign = equalities(foreign, it.defines, nil)
	hashed := func() (result, *rel.Probe) {
		probe.Input = p.item(it, local, everything()).node
		return result{node: probe}.where(foreign), probe
	}
	scan, isTable := it.node.(*rel.Scan)
	if volatile || (isTable && !scan.Table.Stored()) {
		once, _ := hashed()
		return once
	}
	// Reading anew costs no memory, so it wins whenever a key narrows it.
	direct := p.item(it, conditions, d)
	work := p.model.Measure(direct.node, d.rows).Total()
	if (work.Bounded() && !work.Read.AtMost(0)) || (!isTable && p.hurried()) {
		return direct
	}
	return p.strategy.reading(direct, hashed)
}

func (p *planner) item(it *item, conditions []*expr.Expr, d demand) result {
	if scan, ok := it.node.(*rel.Scan); ok {
		return p.scan(scan, conditions, d)
	}
	return p.operator(it.node, conditions, d)
}

// equalities picks out the conditions that equate a key, computed from one side, with a value that does not read it.
// Without other, a key may read nothing but its side; with it, anything but the other side.
func equalities(conditions []*expr.Expr, side, other expr.Slots) (keys, values, rest []*expr.Expr) {
	for _, c := range conditions {
		comparison, key, value := c.Compares(func(e *expr.Expr) bool { return e.Uses().Meets(side) })
		if comparison == expr.Eq && !c.Volatile() && !value.Uses().Meets(side) && !key.Uses().Meets(other) && (other != nil || key.Uses().Within(side)) {
			keys, values = append(keys, key), append(values, value)
		} else {
			rest = append(rest, c)
		}
	}
	return keys, values, rest
}
