package exec

import (
	"slices"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

func (x *Run) values(n *rel.Values, out emit) error {
	for _, row := range n.Rows {
		if err := x.tick(); err != nil {
			return err
		}
		if err := x.fill(n.Slots, row); err != nil {
			return err
		}
		if err := out(); err != nil {
			return err
		}
	}
	return nil
}

// expand yields the rows of an Expand for one row of its input.
func (x *Run) expand(n *rel.Expand, out emit) error {
	sets := make([]builtin.Rows, len(n.Calls)) // nil once ended
	for i, call := range n.Calls {
		var err error
		if sets[i], err = x.startSet(call.Expr); err != nil {
			return err
		}
	}
	for number := int64(1); ; number++ {
		if more, err := x.advanceSets(n.Calls, sets); !more {
			return err
		}
		if err := x.yield(n.Ordinality, []types.Value{types.NewInt(number)}, out); err != nil {
			return err
		}
	}
}

func (x *Run) advanceSets(calls []rel.Definition, sets []builtin.Rows) (more bool, err error) {
	for i, call := range calls {
		var row []types.Value
		if sets[i] != nil {
			if row, err = sets[i](); err != nil {
				return false, err
			}
		}
		switch len(row) {
		case 0:
			sets[i], x.Slots[call.Slot] = nil, types.Null
		case 1:
			more, x.Slots[call.Slot] = true, row[0]
		default:
			more, x.Slots[call.Slot] = true, types.NewRecord(call.Expr.Type, slices.Clone(row))
		}
	}
	return more, nil
}

// startSet returns nil for a set that is known to be empty.
func (x *Run) startSet(e *expr.Expr) (builtin.Rows, error) {
	if !e.ReturnsSet() {
		v, err := x.Frame.Eval(e)
		pending := []types.Value{v}
		return func() (row []types.Value, _ error) {
			row, pending = pending, nil
			return row, nil
		}, err
	}
	args, err := x.AppendValues(nil, e.Args)
	if err != nil || (e.Func.Strict && slices.ContainsFunc(args, types.Value.IsNull)) {
		return nil, err
	}
	next, err := e.Func.Rows(x.Env, args)
	if next == nil {
		return nil, err
	}
	var detached []types.Value
	return func() ([]types.Value, error) {
		row, err := next()
		detached = detached[:0]
		for _, v := range row {
			detached = append(detached, v.Detached(args...))
		}
		return detached, err
	}, err
}

// A keptCTE is the rows of a CTE, for some values of the slots that it reads from outside.
type keptCTE struct {
	*buffer
	free []types.Value
}

func (x *Run) cte(c *rel.CTE) (*buffer, error) {
	if kept := x.ctes[c]; kept != nil && x.unchanged(c.Free, kept.free) {
		return kept.buffer, kept.err
	} else if kept != nil {
		kept.reset()
	} else if x.ctes == nil {
		x.ctes = map[*rel.CTE]*keptCTE{}
	}
	kept := &keptCTE{x.buffer("a WITH query"), x.save(c.Free)}
	x.ctes[c] = kept
	kept.err = x.run(c.Body, func() error {
		if len(c.Output) == 0 && c.Writes {
			return nil
		}
		return kept.add(x.save(c.Output))
	})
	return kept.buffer, kept.err
}

func (x *Run) scanCTE(n *rel.CTEScan, out emit) error {
	kept, err := x.cte(n.CTE)
	if err != nil {
		return err
	}
	return x.replay(kept, n.Slots, out)
}
