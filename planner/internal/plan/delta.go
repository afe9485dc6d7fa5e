package plan

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

func (p *planner) update(n *rel.Update) rel.Node {
	input, conditions := n.Input, []*expr.Expr(nil)
	if f, ok := input.(*rel.Filter); ok {
		input, conditions = f.Input, f.Conditions
	}
	planned := *n
	planned.Input, planned.Change = p.all(n.Input), commute(n.Change, conditions, rel.Uses(input), n.Result)
	return &planned
}

func (p *planner) insert(n *rel.Insert) rel.Node {
	planned := *n
	planned.Input = p.all(n.Input)
	if n.OnConflict != nil && n.OnConflict.Update != nil {
		conflict := *n.OnConflict
		var chosenBy expr.Slots
		for _, c := range n.Result.Table.Columns {
			if slices.ContainsFunc(conflict.Arbiters, func(ix *catalog.Index) bool { return ix.Uses(c.ID) }) {
				chosenBy.Add(conflict.Update.Target.Slot(c.Ordinal))
			}
		}
		change := commute(*conflict.Update, conflict.Where, chosenBy, n.Result)
		conflict.Update, planned.OnConflict = &change, &conflict
	}
	return &planned
}

// commute decides which assignments are deltas, and what else must not change for them to be right.
// Conditions chose the row, as did whatever read the slots in chosenBy.
func commute(c rel.Change, conditions []*expr.Expr, chosenBy expr.Slots, returned *rel.Source) rel.Change {
	target, table := c.Target, c.Target.Table
	c.Set = slices.Clone(c.Set)
	var computedFrom expr.Slots
	for _, d := range c.Shared {
		d.Expr.AddUses(&computedFrom)
	}
	moves, putsRow := false, false
	for i := range c.Set {
		a := &c.Set[i]
		moves, putsRow = moves || table.Primary().Uses(a.Column.ID), putsRow || a.Column.Counter == nil
		reads := []*expr.Expr{a.Value}
		if a.Column.Counter != nil && a.Column.Counter.Greatest {
			a.Delta = &rel.Delta{}
		} else if a.Column.Counter != nil {
			if delta, operands := asDelta(a.Value, target.Slot(a.Column.Ordinal)); delta != nil {
				a.Delta, reads = delta, operands
				conditions = takeThresholds(a, target, conditions, &chosenBy)
			}
		}
		for _, e := range reads {
			e.AddUses(&computedFrom)
		}
	}
	for _, condition := range conditions {
		condition.AddUses(&chosenBy)
	}
	relied := chosenBy.Union(computedFrom)
	for i := range c.Set {
		a := &c.Set[i]
		slot := target.Slot(a.Column.Ordinal)
		switch {
		case a.Column.Counter == nil:
			a.Exact = "the column is not COMMUTATIVE"
		case a.Delta == nil:
			a.Exact = "the new value is not the old one plus or minus something"
		case moves:
			a.Exact = "the primary key is assigned too"
		case chosenBy.Has(slot):
			a.Exact = "a condition needs its exact value"
		case computedFrom.Has(slot):
			a.Exact = "an assignment needs its exact value"
		case returned.Want[a.Column.Ordinal]:
			a.Exact = "RETURNING needs its exact value"
		}
		if a.Exact != "" {
			a.Delta = nil
			relied.Add(slot)
		}
	}
	for _, column := range table.Counters {
		if returned.Want[column.Ordinal] { // it is read after the transaction's own change
			relied.Add(target.Slot(column.Ordinal))
		}
	}
	for _, column := range table.Columns {
		switch {
		case moves || !relied.Has(target.Slot(column.Ordinal)):
		case column.Counter == nil && !putsRow && !table.Primary().Uses(column.ID):
			mark(&c.Premises, table, column)
		case column.Counter != nil && (column.Counter.Greatest || !slices.ContainsFunc(c.Set, func(a rel.Assignment) bool { return a.Column == column })):
			mark(&c.Premises, table, column)
		}
	}
	return c
}

func mark(columns *rows.Columns, t *catalog.Table, c *catalog.Column) {
	if *columns == nil {
		*columns = make(rows.Columns, len(t.Columns))
	}
	(*columns)[c.Ordinal] = true
}

// asDelta recognises a value that is a column plus or minus some operands.
func asDelta(value *expr.Expr, column expr.Slot) (*rel.Delta, []*expr.Expr) {
	sum := unconverted(value)
	operands, linear := addends(sum, column)
	if !linear || operands == nil {
		return nil, nil
	}
	if expr.IsInteger(sum.Type) {
		return &rel.Delta{Sum: sum}, operands
	}
	if sum.Volatile() {
		return nil, nil
	}
	return &rel.Delta{Sum: sum, Rounds: true}, operands
}

// unconverted returns a number before its conversion to a column's type.
func unconverted(e *expr.Expr) *expr.Expr {
	for (e.Op == expr.Relabel || e.Op == expr.Cast || e.Op == expr.Domain) && expr.IsExact(e.Args[0].Type) {
		e = e.Args[0]
	}
	return e
}

func addends(e *expr.Expr, column expr.Slot) (operands []*expr.Expr, linear bool) {
	e = e.Bare()
	if !expr.IsExact(e.Type) {
		return nil, false
	}
	switch {
	case e.Op == expr.Column:
		return nil, e.Slot == column
	case e.Op == expr.Cast && expr.IsInteger(e.Args[0].Type) && e.Type.Mod < 0:
		return addends(e.Args[0], column)
	case e.Op == expr.Coalesce: // a commutative column is never NULL
		operands, linear = addends(e.Args[0], column)
		return nil, linear && operands == nil
	case e.Op == expr.Call && len(e.Args) == 2 && (e.Func.Name == "+" || e.Func.Name == "-"):
		operands, linear = addends(e.Args[0], column)
		if linear {
			return append(operands, e.Args[1]), true
		}
		operands, linear = addends(e.Args[1], column)
		if linear && e.Func.Name == "+" {
			return append(operands, e.Args[0]), true
		}
	}
	return nil, false
}

// takeThresholds moves to a's delta the conditions that its column's bounds may imply, and returns the others.
func takeThresholds(a *rel.Assignment, target *rel.Source, conditions []*expr.Expr, uses *expr.Slots) (rest []*expr.Expr) {
	column, sum := target.Slot(a.Column.Ordinal), unconverted(a.Value)
	for _, c := range conditions {
		comparison, subject, value := c.Compares(func(e *expr.Expr) bool { return e.Uses().Has(column) })
		if comparison.Orders() && !c.Volatile() {
			operands, linear := addends(subject, column)
			if after := expr.Equal(subject.Bare(), sum); after || (linear && operands == nil) {
				a.Delta.Conditions = append(a.Delta.Conditions, rel.Threshold{After: after, Comparison: comparison, Value: value, Written: c})
				value.AddUses(uses)
				continue
			}
		}
		rest = append(rest, c)
	}
	return rest
}
