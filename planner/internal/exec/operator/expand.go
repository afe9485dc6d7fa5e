package operator

import (
	"slices"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// expand calls set-returning functions for each row of its input, side by side, until the longest ends.
type expand struct {
	stage
	node  *rel.Expand
	input operator
	out   Consumer
}

func (e *expand) run(out Consumer) error {
	e.out = out
	return e.input.run(e)
}

func (e *expand) Take() (err error) {
	sets := make([]builtin.Rows, len(e.node.Calls)) // nil once ended
	for i, call := range e.node.Calls {
		sets[i], err = e.start(call.Expr)
		if err != nil {
			return err
		}
	}
	for number := int64(1); ; number++ {
		more, err := e.advance(sets)
		if !more {
			return err
		}
		if err := e.yield(e.node.Ordinality, []types.Value{types.NewInt(number)}, e.out); err != nil {
			return err
		}
	}
}

// advance puts the next row of each set in its slot, and reports whether any had one.
func (e *expand) advance(sets []builtin.Rows) (more bool, err error) {
	slots := e.frame.Slots
	for i, call := range e.node.Calls {
		var row []types.Value
		if sets[i] != nil {
			row, err = sets[i]()
			if err != nil {
				return false, err
			}
		}
		switch len(row) {
		case 0:
			sets[i], slots[call.Slot] = nil, types.Null
		case 1:
			more, slots[call.Slot] = true, row[0]
		default:
			more, slots[call.Slot] = true, types.NewRecord(call.Expr.Type, slices.Clone(row))
		}
	}
	return more, nil
}

// start returns the set of a call, or nil if that is known to be empty. An ordinary expression is a set of one.
func (e *expand) start(call *expr.Expr) (builtin.Rows, error) {
	if !call.ReturnsSet() {
		v, err := e.frame.Eval(call)
		pending := []types.Value{v}
		return func() (row []types.Value, _ error) {
			row, pending = pending, nil
			return row, nil
		}, err
	}
	args, err := e.frame.AppendValues(nil, call.Args)
	if err != nil || (call.Func.Strict && slices.ContainsFunc(args, types.Value.IsNull)) {
		return nil, err
	}
	next, err := call.Func.Rows(e.frame.Env, args)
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
