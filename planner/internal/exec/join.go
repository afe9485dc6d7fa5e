package exec

import (
	"bytes"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

func (x *Run) loop(n *rel.Loop, out emit) error {
	matched := false
	match := func() error {
		matched = true
		return out()
	}
	return x.run(n.Left, func() error {
		matched = false
		if err := x.run(n.Right, match); err != nil || matched || !n.Outer {
			return err
		}
		x.nullify(n.Nulls)
		return out()
	})
}

// A hashTable is the rows of a join's inner side, by key.
type hashTable struct {
	*buffer
	byKey map[string][]int // nil until built; the rows with a NULL in the key are not in it
	free  []types.Value    // the values for which the rows hold
}

func (x *Run) build(t *hashTable, input rel.Node, keys []*expr.Expr, carry []expr.Slot) error {
	t.byKey = map[string][]int{}
	var key hashKey
	return x.run(input, func() error {
		if err := key.compute(x, keys); err != nil {
			return err
		}
		if !key.hasNull {
			t.byKey[string(key.bytes)] = append(t.byKey[string(key.bytes)], len(t.rows))
		}
		if err := t.charge(entryBytes + len(key.bytes)); err != nil {
			return err
		}
		return t.add(x.save(carry))
	})
}

func (x *Run) probe(n *rel.Probe, out emit) error {
	var wanted hashKey
	if err := wanted.compute(x, n.Values); err != nil || wanted.hasNull {
		return err
	}
	t := x.probes[n]
	if t == nil || !x.unchanged(n.Free, t.free) {
		if t != nil {
			t.reset()
		} else if x.probes == nil {
			x.probes = map[*rel.Probe]*hashTable{}
		}
		t = &hashTable{buffer: x.buffer("a join"), free: x.save(n.Free)}
		if x.probes[n] = t; !n.Eager {
			return x.sift(n, wanted.bytes, out)
		}
	}
	if t.byKey == nil {
		t.err = x.build(t, n.Input, n.Keys, n.Carry)
	}
	if t.err != nil {
		return t.err
	}
	for _, i := range t.byKey[string(wanted.bytes)] {
		if err := x.yield(n.Carry, t.rows[i], out); err != nil {
			return err
		}
	}
	return nil
}

// sift answers a probe without keeping anything.
func (x *Run) sift(n *rel.Probe, wanted []byte, out emit) error {
	var key hashKey
	return x.run(n.Input, func() error {
		if err := key.compute(x, n.Keys); err != nil || !bytes.Equal(key.bytes, wanted) {
			return err
		}
		return out()
	})
}

func (x *Run) fullJoin(n *rel.FullJoin, out emit) error {
	right := &hashTable{buffer: x.buffer("a full join")}
	defer right.reset()
	if err := x.build(right, n.Right, n.RightKeys, n.Carry); err != nil {
		return err
	}
	matched := make([]bool, len(right.rows))
	var key hashKey
	if err := x.run(n.Left, func() error {
		if err := key.compute(x, n.LeftKeys); err != nil {
			return err
		}
		alone := true
		for _, i := range right.byKey[string(key.bytes)] {
			if err := x.yield(n.Carry, right.rows[i], func() error {
				return x.when(n.On, func() error {
					alone, matched[i] = false, true
					return out()
				})
			}); err != nil {
				return err
			}
		}
		if !alone {
			return nil
		}
		x.nullify(n.Carry)
		return out()
	}); err != nil {
		return err
	}
	x.nullify(n.LeftNulls)
	for i, row := range right.rows {
		if !matched[i] {
			if err := x.yield(n.Carry, row, out); err != nil {
				return err
			}
		}
	}
	return nil
}
