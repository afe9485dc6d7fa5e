// Package level collects the aggregate, window and set-returning calls of one SELECT, and builds the operators
// that compute them.
//
// Such a call cannot be evaluated where it is written. When the binder meets one it adds it to the Level, and gets
// a reference to a slot in its place; equal calls share a slot. Once all clauses are bound, the query's binder
// stacks the operators in SQL's order: Group, then Windows, then Sets. The select list goes above them.
//
// A Level takes calls whose arguments are already bound. It needs a draft for slots, and a budget.
package level

import (
	"slices"

	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
)

// A Level collects the calls of one SELECT.
type Level struct {
	draft  *draft.Draft
	budget *budget.Budget
	from   expr.Slots
	named  []*ast.Window

	aggregates []*rel.AggregateCall
	windows    []*rel.Over
	sets       []rel.Definition
}

// New returns the level of a SELECT whose FROM clause is the operator from, and whose WINDOW clause is named.
func New(d *draft.Draft, b *budget.Budget, from rel.Node, named []*ast.Window) *Level {
	return &Level{draft: d, budget: b, from: rel.Defines(from), named: named}
}

// Supplies reports whether the SELECT's FROM clause fills any of some slots.
func (l *Level) Supplies(slots expr.Slots) bool { return slots.Meets(l.from) }

// HasAggregates reports whether an aggregate belongs to the SELECT.
func (l *Level) HasAggregates() bool { return l.aggregates != nil }

// HasCalls reports whether the SELECT has any call that is still to be computed.
func (l *Level) HasCalls() bool { return l.aggregates != nil || l.windows != nil || l.sets != nil }

// AddAggregate gives a call a slot, unless an equal one has one, and returns a reference to it.
func (l *Level) AddAggregate(c *rel.AggregateCall) *expr.Expr {
	i := slices.IndexFunc(l.aggregates, func(other *rel.AggregateCall) bool {
		return other.Name == c.Name && other.Distinct == c.Distinct && !slices.ContainsFunc(c.Args, (*expr.Expr).Volatile) &&
			slices.EqualFunc(other.Args, c.Args, expr.Equal) && expr.Equal(other.Filter, c.Filter) && sameOrder(other.Order, c.Order)
	})
	if i < 0 {
		i = len(l.aggregates)
		c.Slot = l.draft.NewSlot()
		l.aggregates = append(l.aggregates, c)
	}
	return expr.Ref(l.aggregates[i].Slot, c.Type, c.Name+"(...)")
}

func sameOrder(a, b []rel.SortKey) bool { return slices.EqualFunc(a, b, rel.SortKey.Equal) }
