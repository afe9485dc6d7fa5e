// Package eval computes expressions for the executor.
//
// A Frame is the slots of one statement. Every column of the plan has a slot, and an operator yields a row by filling
// its slots, so the Frame has the ways to fill, save and restore them. A Key is some values as bytes, for hashing.
// An Evaluator computes what the catalog stores: checks, defaults, index expressions and the constraints of domains.
// It binds those as it meets them, and borrows its Frame for each.
//
// The package reads no table and keeps no rows. Subqueries and the node's memory are reached through the frame's expr.Host.
package eval

import (
	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// A Frame is an expr.Frame, with the operations on whole rows.
type Frame struct{ expr.Frame }

// Row returns the current row of a table, which is a part of the slots.
func (f *Frame) Row(src *rel.Source) catalog.Row {
	end := src.Slot(len(src.Table.Columns))
	return f.Slots[src.First:end:end]
}

// Load makes a row the current one of a table.
func (f *Frame) Load(src *rel.Source, row catalog.Row) { copy(f.Slots[src.First:], row) }

// Define computes some slots, in order.
func (f *Frame) Define(definitions []rel.Definition) (err error) {
	for _, d := range definitions {
		f.Slots[d.Slot], err = f.Eval(d.Expr)
		if err != nil {
			return err
		}
	}
	return nil
}

// Fill computes some slots. No expression may read them.
func (f *Frame) Fill(slots []expr.Slot, exprs []*expr.Expr) (err error) {
	for i, e := range exprs {
		f.Slots[slots[i]], err = f.Eval(e)
		if err != nil {
			return err
		}
	}
	return nil
}

// FillRow computes each column of a row. A nil expression gives NULL.
func (f *Frame) FillRow(row catalog.Row, exprs []*expr.Expr) (err error) {
	for i, e := range exprs {
		row[i] = types.Null
		if e == nil {
			continue
		}
		row[i], err = f.Eval(e)
		if err != nil {
			return err
		}
	}
	return nil
}

// Save returns a copy of the values of some slots.
func (f *Frame) Save(slots []expr.Slot) []types.Value {
	return f.AppendSlots(make([]types.Value, 0, len(slots)), slots)
}

// AppendSlots appends the values of some slots to a row.
func (f *Frame) AppendSlots(row []types.Value, slots []expr.Slot) []types.Value {
	for _, s := range slots {
		row = append(row, f.Slots[s])
	}
	return row
}

// Restore fills some slots from the start of a row.
func (f *Frame) Restore(slots []expr.Slot, row []types.Value) {
	for i, s := range slots {
		f.Slots[s] = row[i]
	}
}

// Nullify sets some slots to NULL.
func (f *Frame) Nullify(slots []expr.Slot) {
	for _, s := range slots {
		f.Slots[s] = types.Null
	}
}

// Unchanged reports whether some slots still hold what Save returned.
func (f *Frame) Unchanged(slots []expr.Slot, saved []types.Value) bool {
	for i, s := range slots {
		if f.Slots[s].Kind() != saved[i].Kind() || !types.Identical(f.Slots[s], saved[i]) {
			return false
		}
	}
	return true
}

// AppendSortKeys appends the values of the keys of an order to a row.
func (f *Frame) AppendSortKeys(row []types.Value, order []rel.SortKey) ([]types.Value, error) {
	for _, k := range order {
		v, err := f.Eval(k.Expr)
		if err != nil {
			return nil, err
		}
		row = append(row, v)
	}
	return row, nil
}
