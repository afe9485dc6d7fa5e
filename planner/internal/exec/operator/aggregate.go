package operator

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/rel"
)

// aggregate yields a row for each value of its keys, in the order in which it first met them.
type aggregate struct {
	stage
	node   *rel.Aggregate
	input  operator
	totals totals
	key    eval.Key
	groups []*group
	byKey  map[string]*group
}

// A group is the first row with some value of the keys, and a total for each call.
type group struct {
	first  rowset.Row
	totals []total
}

func (a *aggregate) run(out Consumer) (err error) {
	n := a.node
	defer a.reset()
	if err := a.input.run(a); err != nil {
		return err
	}
	if a.groups == nil && len(n.Keys) == 0 {
		a.addGroup()
	}
	for _, g := range a.groups {
		for i, c := range n.Calls {
			a.frame.Slots[c.Slot], err = a.totals.result(c, &g.totals[i])
			if err != nil {
				return err
			}
		}
		if err := a.yield(n.Carry, g.first, out); err != nil {
			return err
		}
	}
	return nil
}

func (a *aggregate) Take() error {
	g, err := a.group()
	if err != nil {
		return err
	}
	for i, c := range a.node.Calls {
		if err := a.totals.add(c, &g.totals[i]); err != nil {
			return err
		}
	}
	return nil
}

// group returns the group of the row in the slots.
func (a *aggregate) group() (*group, error) {
	n := a.node
	if len(n.Keys) == 0 && a.groups != nil {
		return a.groups[0], nil
	}
	if err := a.key.Compute(a.frame, n.Keys); err != nil {
		return nil, err
	}
	if g := a.byKey[string(a.key.Bytes)]; g != nil {
		return g, nil
	}
	g := a.addGroup()
	if len(n.Keys) > 0 {
		if a.byKey == nil {
			a.byKey = map[string]*group{}
		}
		a.byKey[string(a.key.Bytes)] = g
	}
	return g, a.totals.account.Charge(memory.EntryBytes*(2+len(n.Calls)) + len(a.key.Bytes) + memory.RowSize(g.first))
}

func (a *aggregate) addGroup() *group {
	n := a.node
	g := &group{first: a.frame.Save(n.Carry), totals: make([]total, len(n.Calls))}
	for i, c := range n.Calls {
		g.totals[i] = newTotal(c)
	}
	a.groups = append(a.groups, g)
	return g
}

func (a *aggregate) reset() {
	for _, g := range a.groups {
		for i := range g.totals {
			g.totals[i].dropPending()
		}
	}
	a.groups, a.byKey = nil, nil
	a.totals.account.Release()
}
