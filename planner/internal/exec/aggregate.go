package exec

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A group is the state of an Aggregate for one value of its keys.
type group struct {
	first  []types.Value
	totals []total
}

// A total is the state of one call.
type total struct {
	builtin.Accumulator
	size int
	// A call with DISTINCT or ORDER BY keeps its rows, as sort keys and then arguments, until the end.
	pending [][]types.Value
	seen    map[string]struct{}
}

type aggregation struct {
	*Run
	account Account
	args    []types.Value
	key     hashKey
}

func (x *Run) aggregate(n *rel.Aggregate, out emit) error {
	a := &aggregation{Run: x, account: x.Account("GROUP BY or an aggregate")}
	defer a.account.release()
	var groups []*group
	byKey := map[string]*group{}
	if err := x.run(n.Input, func() error {
		if err := a.key.compute(x, n.Keys); err != nil {
			return err
		}
		g := byKey[string(a.key.bytes)]
		if g == nil {
			g = x.newGroup(n)
			byKey[string(a.key.bytes)], groups = g, append(groups, g)
			if err := a.account.charge(entryBytes*(2+len(n.Calls)) + len(a.key.bytes) + sizeOf(g.first)); err != nil {
				return err
			}
		}
		for i, c := range n.Calls {
			if err := a.add(c, &g.totals[i]); err != nil {
				return err
			}
		}
		return nil
	}); err != nil {
		return err
	}
	if groups == nil && len(n.Keys) == 0 {
		groups = append(groups, x.newGroup(n))
	}
	for _, g := range groups {
		for i, c := range n.Calls {
			var err error
			if x.Slots[c.Slot], err = a.result(c, &g.totals[i]); err != nil {
				return err
			}
		}
		if err := x.yield(n.Carry, g.first, out); err != nil {
			return err
		}
	}
	return nil
}

func (x *Run) newGroup(n *rel.Aggregate) *group {
	g := &group{first: x.save(n.Carry), totals: make([]total, len(n.Calls))}
	for i, c := range n.Calls {
		g.totals[i].Accumulator = c.Func.NewAccumulator()
	}
	return g
}

// add gives the current row to a call.
func (a *aggregation) add(c *rel.AggregateCall, t *total) (err error) {
	if c.Filter != nil {
		if holds, err := a.Holds(c.Filter); !holds {
			return err
		}
	}
	if a.args, err = a.appendKeys(a.args[:0], c.Order); err != nil {
		return err
	}
	if a.args, err = a.AppendValues(a.args, c.Args); err != nil {
		return err
	}
	if !c.Distinct && c.Order == nil {
		return a.accumulate(t, a.args)
	}
	bytes := sizeOf(a.args)
	if bytes > limits.StatementMemoryBytes { // before the key makes a copy
		return statementIsFull(a.account.what)
	}
	if c.Distinct {
		key := a.key.bytes[:0]
		for _, v := range a.args {
			key = types.AppendHashKey(key, v)
		}
		if _, seen := t.seen[string(key)]; seen {
			return nil
		} else if t.seen == nil {
			t.seen = map[string]struct{}{}
		}
		t.seen[string(key)], bytes = struct{}{}, bytes+entryBytes+len(key)
	}
	t.pending = append(t.pending, slices.Clone(a.args))
	return a.account.charge(bytes)
}

func (a *aggregation) accumulate(t *total, args []types.Value) error {
	if err := t.Add(a.Env, args); err != nil {
		return err
	}
	size := t.Size()
	grown := size - t.size
	t.size = size
	return a.account.charge(grown)
}

func (a *aggregation) result(c *rel.AggregateCall, t *total) (types.Value, error) {
	order := c.Order
	if c.Distinct { // PostgreSQL finds duplicates by sorting, and queries rely on the order
		order = slices.Concat(order, make([]rel.SortKey, len(c.Args)))
	}
	if err := a.sortRows(t.pending, order); err != nil {
		return types.Null, err
	}
	for _, row := range t.pending {
		if err := a.accumulate(t, row[len(c.Order):]); err != nil {
			return types.Null, err
		}
	}
	return a.finish(t)
}

// finish returns a total's value. Whatever keeps that accounts for it.
func (a *aggregation) finish(t *total) (types.Value, error) {
	if c, copies := t.Accumulator.(builtin.Copier); copies {
		bytes := c.ResultSize()
		defer a.account.refund(bytes)
		if err := a.account.charge(bytes); err != nil {
			return types.Null, err
		}
	}
	return t.Result(a.Env)
}
