package rel

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/expr"
)

// A Source is one mention of a table in a statement, and the slots that hold its current row.
type Source struct {
	Table *catalog.Table
	Alias string
	First expr.Slot // the columns follow in order
	// Want marks the columns that the statement needs.
	Want rows.Columns
	// Observed lists the commutative columns whose values the statement makes use of. If Target says that it changes the
	// rows, they are those that decide which, and count only for a row that it leaves alone: a Change has its own Premises.
	Observed []*catalog.Column
	Target   bool
	// Locked says that the statement locks its rows.
	Locked bool
	// Stored has the table's index expressions and predicates, over these slots.
	Stored map[*catalog.Expr]*expr.Expr
}

// Slot returns the slot of the column with an ordinal.
func (s *Source) Slot(ordinal int) expr.Slot { return s.First + expr.Slot(ordinal) }

// Slots returns the slots of all columns.
func (s *Source) Slots() []expr.Slot {
	slots := make([]expr.Slot, len(s.Table.Columns))
	for i := range slots {
		slots[i] = s.Slot(i)
	}
	return slots
}

// Wanted returns the slots of the columns that the statement needs.
func (s *Source) Wanted() []expr.Slot {
	var slots []expr.Slot
	for i, wanted := range s.Want {
		if wanted {
			slots = append(slots, s.Slot(i))
		}
	}
	return slots
}

// Column returns the column that e is, or nil if e is anything but a column of s.
func (s *Source) Column(e *expr.Expr) *catalog.Column {
	e = e.Bare()
	if e.Op == expr.Column && e.Slot >= s.First && e.Slot < s.Slot(len(s.Table.Columns)) {
		return s.Table.Columns[e.Slot-s.First]
	}
	return nil
}

// Ref returns an expression for the column with an ordinal.
func (s *Source) Ref(ordinal int) *expr.Expr {
	c := s.Table.Columns[ordinal]
	return expr.Ref(s.Slot(ordinal), c.Type, s.Alias+"."+c.Name)
}

// KeyExpr returns the value of a part of an index's key.
func (s *Source) KeyExpr(part *catalog.KeyPart) *expr.Expr {
	if part.Expr != nil {
		return s.Stored[part.Expr]
	}
	return s.Ref(part.Ordinal)
}

// A Scan yields rows of a table: all of them, until the planner chooses an access.
type Scan struct {
	*Source
	Access // zero for a computed relation
	// Lookup, if set, is the only value of a system relation's key that the conditions above the scan let through.
	// It reads no slot of the scan's own, and has no effects.
	Lookup *expr.Expr
}

// An Access is the gets or getRanges that read part of an index.
type Access struct {
	Index *catalog.Index
	// Keys fix the leading parts of the index's key. There is one get or range for each combination
	// of their values, and they are read in the index's order.
	Keys []Key
	// Low and High limit the parts after those, by value, whichever way the index orders them.
	Low, High Edge
	// NotNull leaves out the entries with a NULL in the first part after Keys. An edge implies it.
	NotNull  bool
	Backward bool
	// Get says that Keys are a whole unique key, so that each finds at most one row.
	Get bool
}

// A Key gives the values of one or more adjacent key parts. Exactly one field is set.
// A NULL among the values matches nothing.
type Key struct {
	// Tuples lists the alternatives, each with a value for every part.
	Tuples [][]*expr.Expr
	// Array has the alternatives for one part as its elements.
	Array *expr.Expr
	// Query is a subquery whose argument gives an alternative for each of its rows.
	Query *expr.Expr
	// Null matches NULL.
	Null bool
}

// Width returns the number of key parts that k fixes.
func (k Key) Width() int {
	switch {
	case k.Tuples != nil:
		return len(k.Tuples[0])
	case k.Array != nil || k.Query != nil || k.Null:
		return 1
	}
	return 0
}

// Single reports whether k has only one alternative.
func (k Key) Single() bool { return k.Null || len(k.Tuples) == 1 }

// Multiple reports whether k may have several alternatives.
func (k Key) Multiple() bool { return !k.Single() }

// An Edge is one end of a range: a value for each of the next key parts. No values is no limit.
type Edge struct {
	Values    []*expr.Expr
	Exclusive bool
}

// Fixed returns the number of key parts that Keys fix.
func (a *Access) Fixed() int {
	n := 0
	for _, k := range a.Keys {
		n += k.Width()
	}
	return n
}

// Parts implements Node.
func (n *Scan) Parts() Parts {
	p := Parts{Defines: n.Slots()}
	for _, k := range n.Keys {
		for _, tuple := range k.Tuples {
			p.Exprs = append(p.Exprs, tuple...)
		}
		p.Exprs = append(p.Exprs, k.Array, k.Query)
	}
	p.Exprs = append(append(p.Exprs, n.Low.Values...), n.High.Values...)
	if n.Lookup != nil {
		p.Exprs = append(p.Exprs, n.Lookup)
	}
	return p
}

// Values yields a row for each list of expressions. One empty list is the input of a SELECT with no FROM.
type Values struct {
	Rows  [][]*expr.Expr
	Slots []expr.Slot
}

// Unit returns a node that yields one row of no columns.
func Unit() *Values { return &Values{Rows: [][]*expr.Expr{nil}} }

// Parts implements Node.
func (n *Values) Parts() Parts {
	p := Parts{Defines: n.Slots}
	for _, row := range n.Rows {
		p.Exprs = append(p.Exprs, row...)
	}
	return p
}

// Expand calls set-returning functions for each input row, side by side, until the longest ends.
// A call of an ordinary function is a set of one.
type Expand struct {
	Input Node
	Calls []Definition
	// Ordinality has one slot, for the row's number, or none.
	Ordinality []expr.Slot
}

// Parts implements Node.
func (n *Expand) Parts() Parts {
	p := Parts{Inputs: []Node{n.Input}}
	p.define(n.Calls)
	p.Defines = append(p.Defines, n.Ordinality...)
	return p
}

// A CTE is a query named by WITH.
type CTE struct {
	Name   string
	Body   Node
	Output []expr.Slot
	Free   []expr.Slot // what Body needs from enclosing queries
	// Inline lets the planner put Body in the place of its one reference, which uses Output as its slots.
	Inline bool
	Writes bool
}

// A CTEScan yields the rows of a CTE.
type CTEScan struct {
	CTE   *CTE
	Slots []expr.Slot
}

// Parts implements Node.
func (n *CTEScan) Parts() Parts { return Parts{Reads: n.CTE.Free, Defines: n.Slots} }

// A Recursion yields Anchor's rows, then Step's for as long as each round gives Step new ones to read.
type Recursion struct {
	Anchor, Step Branch
	Slots        []expr.Slot
	// Distinct has the columns, if duplicates are dropped.
	Distinct []*expr.Expr
	// Round holds a number that changes with each round. It is how a WorkScan depends on its Recursion.
	Round expr.Slot
}

// Parts implements Node.
func (n *Recursion) Parts() Parts {
	p := branchParts(n.Slots, n.Anchor, n.Step)
	p.Defines = append([]expr.Slot{n.Round}, n.Slots...)
	return p
}

// A WorkScan yields the rows of the last round of a Recursion.
type WorkScan struct {
	Round expr.Slot
	Slots []expr.Slot
}

// Parts implements Node.
func (n *WorkScan) Parts() Parts { return Parts{Reads: []expr.Slot{n.Round}, Defines: n.Slots} }
