package plan

import (
	"fmt"
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// plan returns a plan for the rows of n that meet some conditions.
func (p *planner) plan(n rel.Node, conditions []*expr.Expr, d demand) result {
	p.watch()
	switch n.(type) {
	case *rel.Scan, *rel.Join, *rel.Filter:
		return p.join(n, conditions, d)
	}
	return p.operator(n, conditions, d)
}

// operator plans a node that is not part of a join.
func (p *planner) operator(node rel.Node, conditions []*expr.Expr, d demand) result {
	switch n := node.(type) {
	case *rel.Project:
		return p.project(n, conditions, d)
	case *rel.Sort:
		return p.sort(n, conditions, d)
	case *rel.Append:
		below, above := split(conditions, func(e *expr.Expr) bool { return !e.Volatile() && !e.HasSubquery() && p.mayCopy(e) })
		if d.order != nil || above != nil {
			d = everything()
		}
		return result{node: &rel.Append{Left: p.branch(n.Left, n.Slots, below, d), Right: p.branch(n.Right, n.Slots, below, d), Slots: n.Slots}}.where(above)
	case *rel.Aggregate:
		if len(n.Keys) == 0 {
			return result{p.total(n), true}.where(conditions)
		}
		below, above := split(conditions, onKeys(n, n.Keys))
		return result{node: &rel.Aggregate{Input: p.plan(n.Input, below, everything()).node, Keys: n.Keys, Calls: n.Calls}}.where(above)
	case *rel.Distinct:
		below, above := split(conditions, onKeys(n, n.Keys))
		r := p.plan(n.Input, below, d.sifted())
		return result{&rel.Distinct{Input: r.node, Keys: n.Keys}, r.ordered}.where(above)
	case *rel.Over:
		below, above := split(conditions, onKeys(n, n.Partition))
		over := *n
		over.Input = p.plan(n.Input, below, everything()).node
		return result{node: &over}.where(above)
	case *rel.Expand:
		below, above := split(conditions, avoiding(expr.SlotsOf(n.Parts().Defines...)))
		return result{node: &rel.Expand{Input: p.plan(n.Input, below, everything()).node, Calls: n.Calls, Ordinality: n.Ordinality}}.where(above)
	case *rel.Lock:
		r := p.plan(n.Input, conditions, d)
		return result{&rel.Lock{Input: r.node, Tables: n.Tables}, r.ordered}
	case *rel.CTEScan:
		if n.CTE.Inline {
			return p.plan(n.CTE.Body, conditions, d)
		}
	case *rel.Join, *rel.Filter:
		return p.join(n, conditions, d)
	}
	return result{node: p.opaque(node)}.where(conditions)
}

// opaque plans a node that neither conditions nor an order can pass through.
func (p *planner) opaque(node rel.Node) rel.Node {
	whole := func(b rel.Branch) rel.Branch { return rel.Branch{Input: p.all(b.Input), Values: b.Values} }
	switch n := node.(type) {
	case *rel.Values, *rel.WorkScan:
		return n
	case *rel.CTEScan:
		return &rel.CTEScan{CTE: p.cte(n.CTE), Slots: n.Slots}
	case *rel.Limit:
		return p.limit(n)
	case *rel.FullJoin:
		left, right := rel.Defines(n.Left), rel.Defines(n.Right)
		join := &rel.FullJoin{Left: p.all(n.Left), Right: p.all(n.Right)}
		join.RightKeys, join.LeftKeys, join.On = equalities(n.On, right, left)
		return join
	case *rel.Intersect:
		planned := *n
		planned.Left, planned.Right = whole(n.Left), whole(n.Right)
		return &planned
	case *rel.Recursion:
		planned := *n
		planned.Anchor, planned.Step = whole(n.Anchor), whole(n.Step)
		return &planned
	case *rel.Insert:
		return p.insert(n)
	case *rel.Update:
		return p.update(n)
	case *rel.Delete:
		return &rel.Delete{Input: p.all(n.Input), Target: n.Target, Repeats: n.Repeats}
	}
	panic(fmt.Sprintf("plan: %T is not a bound node", node))
}

// onKeys returns a test for the conditions that keep or drop whole groups of n's rows.
func onKeys(n rel.Node, keys []*expr.Expr) func(*expr.Expr) bool {
	var slots expr.Slots
	for _, k := range keys {
		if k.Op == expr.Column {
			slots.Add(k.Slot)
		}
	}
	return avoiding(rel.Defines(n).Minus(slots))
}

// keyNodes is the size of the largest sort key that is looked for in an index. Without a limit,
// putting definitions in place of their slots could double it at every level.
const keyNodes = 64

func (p *planner) project(n *rel.Project, conditions []*expr.Expr, d demand) result {
	defined := expr.SlotsOf(n.Parts().Defines...)
	below, above := split(conditions, avoiding(defined))
	if above != nil {
		d = d.sifted()
	}
	d.order = slices.Clone(d.order)
	for i, k := range d.order {
		d.order[i].Expr = k.Expr.Rewrite(func(e *expr.Expr) *expr.Expr {
			if i := slices.IndexFunc(n.Columns, func(c rel.Definition) bool { return e.Op == expr.Column && c.Slot == e.Slot }); i >= 0 {
				return n.Columns[i].Expr
			}
			return nil
		})
	}
	passes := !slices.ContainsFunc(d.order, func(k rel.SortKey) bool { return k.Expr.Exceeds(keyNodes) || !avoiding(defined)(k.Expr) })
	if !passes {
		d = everything()
	}
	r := p.plan(n.Input, below, d)
	return result{&rel.Project{Input: r.node, Columns: n.Columns}, r.ordered && passes}.where(above)
}

func (p *planner) sort(n *rel.Sort, conditions []*expr.Expr, d demand) result {
	same := len(d.order) <= len(n.Keys) && slices.EqualFunc(d.order, n.Keys[:len(d.order)], rel.SortKey.Equal)
	if !same {
		d = everything()
	}
	r := p.plan(n.Input, conditions, d.in(n.Keys))
	if r.ordered || p.model.Measure(r.node, count.Unbounded()).Rows.AtMost(1) {
		return result{r.node, same}
	}
	return result{&rel.Sort{Input: r.node, Keys: n.Keys}, same}
}

func (p *planner) limit(n *rel.Limit) rel.Node {
	input := p.plan(n.Input, nil, paged(n)).node
	below := input
	if lock, ok := below.(*rel.Lock); ok {
		below = lock.Input
	}
	if sort, ok := below.(*rel.Sort); ok && n.Count != nil && n.Ties == nil && !n.Count.Volatile() && !n.Offset.Volatile() {
		sort.Top = &n.Page
	}
	return &rel.Limit{Input: input, Page: n.Page, Ties: n.Ties}
}

// mayCopy counts a condition that is to be copied into two branches, and reports whether there is room for it.
func (p *planner) mayCopy(condition *expr.Expr) bool {
	p.copied += 2 * rel.Terms(condition)
	return p.copied <= limits.CopiedTerms
}

// branch plans an input of UNION ALL, with conditions on the union's slots moved into it.
func (p *planner) branch(b rel.Branch, slots []expr.Slot, conditions []*expr.Expr, d demand) rel.Branch {
	own := make([]*expr.Expr, len(conditions))
	for i, c := range conditions {
		own[i] = c.Rewrite(func(e *expr.Expr) *expr.Expr {
			if i := slices.Index(slots, e.Slot); e.Op == expr.Column && i >= 0 {
				return b.Values[i]
			}
			return nil
		})
	}
	return rel.Branch{Input: p.plan(b.Input, own, d).node, Values: b.Values}
}

// total plans an aggregate with no groups. A lone min or max is the first row of an index, if one has the order.
func (p *planner) total(n *rel.Aggregate) rel.Node {
	over := func(input rel.Node) result { return result{node: &rel.Aggregate{Input: input, Calls: n.Calls}} }
	candidates := []result{over(p.all(n.Input))}
	if !p.hurried() && len(n.Calls) == 1 && (n.Calls[0].Name == "min" || n.Calls[0].Name == "max") && n.Calls[0].Filter == nil && !n.Calls[0].Args[0].Volatile() {
		arg, desc := n.Calls[0].Args[0], n.Calls[0].Name == "max"
		first := atMost(count.Of(1)).in([]rel.SortKey{{Expr: arg, Desc: desc, NullsFirst: desc}})
		if r := p.plan(n.Input, []*expr.Expr{expr.NotNull(arg)}, first); r.ordered {
			candidates = append(candidates, over(&rel.Limit{Input: r.node, Page: rel.Page{Count: expr.Bigint(1)}}))
		}
	}
	return p.strategy.best(candidates, everything()).node
}
