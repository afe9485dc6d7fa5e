package write

import (
	"mdcc/catalog/rows"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Update changes the current row of c's target, which a scan has read. It leaves the row as stored in result's slots.
func (w *Writer) Update(c *rel.Change, result *rel.Source) error { return w.update(c, result, w.began) }

// UpdateConflicting is Update for the row that Conflict has just returned.
func (w *Writer) UpdateConflicting(c *rel.Change, result *rel.Source) error {
	return w.update(c, result, w.conflicted)
}

func (w *Writer) update(c *rel.Change, result *rel.Source, read txn.Progress) (err error) {
	f := &w.evaluator.Frame
	t, old, row := c.Target.Table, f.Row(c.Target), f.Row(result)
	if err := f.Define(c.Shared); err != nil {
		return err
	}
	copy(row, old)
	var few [8]rows.Assignment // so that most updates allocate no list
	set := few[:0]
	for i := range c.Set {
		a := &c.Set[i]
		at := a.Column.Ordinal
		row[at], err = f.Eval(a.Value)
		if err != nil {
			return err
		}
		assignment := rows.Assignment{Ordinal: at}
		if a.Delta != nil {
			assignment.Conditional = a.Delta.Conditions != nil
			assignment.Delta, err = w.commutes(a, old[at], row[at])
			if err != nil {
				return err
			}
		}
		set = append(set, assignment)
	}
	if w.outdated(t, old, read) {
		return errOutdated("updated")
	}
	if c.Premises != nil {
		if err := rows.Rely(w.tx, t, old, c.Premises); err != nil {
			return err
		}
	}
	lap := w.watch.Start()
	err = w.rows().Update(t, old, row, set)
	w.watch.Stop(lap, latency.Write)
	return err
}

// commutes reports whether the change of one row's column may commit as a delta. It may if the statement would have
// made the same change to every other old value that the change keeps within the column's bounds.
func (w *Writer) commutes(a *rel.Assignment, old, value types.Value) (bool, error) {
	if value.IsNull() {
		return false, nil
	}
	f := &w.evaluator.Frame
	if a.Delta.Rounds {
		exact, err := f.Eval(a.Delta.Sum)
		if err != nil || rel.Number(exact).Cmp(rel.Number(value)) != 0 {
			return false, err
		}
	}
	for _, t := range a.Delta.Conditions {
		threshold, err := f.Eval(t.Value)
		if err != nil {
			return false, err
		}
		change, err := rel.Number(value).Sub(rel.Number(old))
		if err != nil || !t.Implied(a.Column, change, rel.Number(threshold)) {
			return false, err
		}
	}
	return true, nil
}
