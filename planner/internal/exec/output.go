package exec

import (
	"slices"

	"mdcc/catalog/rows"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// An output is the consumer of a plan's root. It takes the columns of the result from the slots.
type output struct {
	frame   *eval.Frame
	columns []rel.Column // nil if the statement returns no rows
	row     []types.Value
	// Each row goes to yield, or if that is nil, a copy goes to list and is charged to account.
	yield   func([]types.Value) error
	list    [][]types.Value
	account memory.Account
}

// Take implements operator.Consumer.
func (o *output) Take() error {
	if o.columns == nil {
		return nil
	}
	for i := range o.row {
		o.row[i] = o.frame.Slots[o.columns[i].Slot]
	}
	if err := rows.CheckSize(o.row); err != nil {
		return err
	}
	if o.yield != nil {
		return o.yield(o.row)
	}
	o.list = append(o.list, slices.Clone(o.row))
	return o.account.Charge(memory.RowSize(o.row))
}
