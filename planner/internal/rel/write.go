package rel

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/expr"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
)

// A Lock locks the current rows of some tables: FOR UPDATE and its kin.
type Lock struct {
	Input  Node
	Tables []Locked
}

// Locked is one table of a Lock.
type Locked struct {
	*Source
	Mode rows.LockMode
}

// Parts implements Node.
func (n *Lock) Parts() Parts {
	p := Parts{Inputs: []Node{n.Input}}
	for _, t := range n.Tables {
		for _, part := range t.Table.Primary().Key {
			p.Reads = append(p.Reads, t.Slot(part.Ordinal))
		}
	}
	return p
}

// An Insert adds a row for each row of its input, and yields it as stored.
type Insert struct {
	Input Node
	// Row gives each column's value, by ordinal. Nil is NULL.
	Row        []*expr.Expr
	Result     *Source
	OnConflict *OnConflict
	// Repeats says that another part of the statement, or ON CONFLICT, may reach a row that it has written.
	Repeats bool
}

// OnConflict says what becomes of a row that a unique index already has.
type OnConflict struct {
	Arbiters []*catalog.Index
	// Update is nil for DO NOTHING. Its Target holds the existing row, and Excluded the proposed one.
	Update   *Change
	Excluded *Source
	Where    []*expr.Expr
}

// Parts implements Node.
func (n *Insert) Parts() Parts {
	p := Parts{Inputs: []Node{n.Input}, Exprs: n.Row[:len(n.Row):len(n.Row)], Defines: n.Result.Slots()}
	if c := n.OnConflict; c != nil && c.Update != nil {
		c.Update.addTo(&p)
		p.Exprs = append(p.Exprs, c.Where...)
		p.Defines = append(append(p.Defines, c.Excluded.Slots()...), c.Update.Target.Slots()...)
	}
	return p
}

// A Change is the SET of an UPDATE or of ON CONFLICT, and how it commits.
type Change struct {
	Target *Source
	// Shared computes what several assignments use: the row of SET (a, b) = (SELECT ...).
	Shared []Definition
	Set    []Assignment
	// Premises, which the planner sets, marks the columns that the statement relied on without overwriting them, or is nil.
	// The commit must fail if they have changed, or it would act on a row that no longer qualifies.
	Premises rows.Columns
}

func (c *Change) addTo(p *Parts) {
	p.define(c.Shared)
	for _, a := range c.Set {
		p.Exprs = append(p.Exprs, a.Value)
	}
	p.Reads = append(p.Reads, c.Target.Slots()...)
}

// An Assignment sets one column.
type Assignment struct {
	Column *catalog.Column
	Value  *expr.Expr
	// Delta is set by the planner if the assignment can commute. Otherwise Exact says why it cannot.
	Delta *Delta
	Exact string
}

// A Delta is an assignment that adds to a commutative column, or offers it a greatest value.
// What can only be known from the values is checked for each row, which is written exactly if a check fails.
type Delta struct {
	// Sum is the new value before its conversion to the column's type. Rounds says that this might
	// change it, in a way that depends on the old value.
	Sum    *expr.Expr
	Rounds bool
	// Conditions are the statement's conditions on the column. Its bounds must imply them.
	Conditions []Threshold
}

// A Threshold is a condition that compares a commutative column, before or after a delta, with a value.
type Threshold struct {
	After      bool
	Comparison expr.Comparison
	Value      *expr.Expr
	Written    *expr.Expr // the whole condition
}

// Implied reports whether the condition, with a value, holds wherever a change keeps a column within its bounds.
func (t Threshold) Implied(c *catalog.Column, change, value decimal.Decimal) bool {
	bound := c.Counter.Lower
	if t.Comparison == expr.Lt || t.Comparison == expr.Le {
		bound = c.Counter.Upper
	}
	_, scale, _ := c.Type.Underlying().PrecisionScale()
	extreme := decimal.FromBig(bound.Amount, max(scale, 0))
	var err error
	if !t.After {
		extreme, err = extreme.Sub(change)
	}
	return err == nil && t.Comparison.Holds(extreme.Cmp(value))
}

// Number returns an integer or a numeric as a decimal.
func Number(v types.Value) decimal.Decimal {
	if v.Kind() == types.KindInt {
		return decimal.FromInt(v.Int())
	}
	return v.Numeric()
}

// An Update changes the Target row of each row of its input, and yields it as stored.
type Update struct {
	Input Node
	Change
	Result *Source
	// Repeats says that the statement may reach a row twice. Only the first time counts.
	Repeats bool
}

// Parts implements Node.
func (n *Update) Parts() Parts {
	p := Parts{Inputs: []Node{n.Input}, Defines: n.Result.Slots()}
	n.addTo(&p)
	return p
}

// A Delete removes the Target row of each row of its input.
type Delete struct {
	Input   Node
	Target  *Source
	Repeats bool
}

// Parts implements Node.
func (n *Delete) Parts() Parts { return Parts{Inputs: []Node{n.Input}, Reads: n.Target.Slots()} }
