package names

import (
	"slices"

	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Relation is a bound query or FROM item. A query's columns are slots that its node defines, except that
// a literal or parameter of unknown type is left as it is, for a UNION or an INSERT to give it one.
type Relation struct {
	Node    rel.Node
	Columns []Column
}

// A Column is a value with a name.
type Column struct {
	Name string
	Expr *expr.Expr
	// Table and Attribute say which table's column it is, if it is one.
	Table     types.OID
	Attribute int16
	// Origin is how a stored tree refers to it, and Whole is the item whose whole row it is. Package freeze reads them.
	Origin *tree.Node
	Whole  *Item
}

// Exprs returns the values of some columns.
func Exprs(columns []Column) []*expr.Expr {
	exprs := make([]*expr.Expr, len(columns))
	for i, c := range columns {
		exprs[i] = c.Expr
	}
	return exprs
}

// Slots returns the slots of some columns that are references to slots.
func Slots(columns []Column) []expr.Slot {
	slots := make([]expr.Slot, len(columns))
	for i, c := range columns {
		slots[i] = c.Expr.Slot
	}
	return slots
}

// at returns c as mentioned at a position.
func (c Column) at(pos int) Column {
	c.Expr = new(*c.Expr)
	c.Expr.Pos = pos
	return c
}

// Row returns the record of some columns.
func Row(columns []Column) *expr.Expr {
	fields := make([]types.Field, len(columns))
	for i, c := range columns {
		fields[i] = types.Field{Name: c.Name, Type: c.Expr.Type}
	}
	return &expr.Expr{Op: expr.Row, Type: types.RecordOf(fields), Args: Exprs(columns)}
}

// Fields returns the fields of a row.
func Fields(row *expr.Expr) []Column {
	if row.Type.Kind != types.KindRecord {
		fail.At(row.Pos, sqlerr.WrongObjectType, "type %s is not composite", row.Type)
	}
	columns := make([]Column, len(row.Type.Fields))
	for i, f := range row.Type.Fields {
		columns[i] = Column{Name: f.Name, Expr: &expr.Expr{Op: expr.Field, Type: f.Type, Args: []*expr.Expr{row}, Index: i, Name: f.Name, Pos: row.Pos}}
		if row.Op == expr.Row {
			columns[i].Expr = row.Args[i]
		}
	}
	return columns
}

// Renamed applies an alias to some columns. If show is set, EXPLAIN shows them by their new names too.
func Renamed(columns []Column, alias ast.Alias, show bool) []Column {
	if len(alias.Columns) > len(columns) {
		fail.At(0, sqlerr.InvalidColumnReference, "table %q has %d columns available but %d columns specified", alias.Name, len(columns), len(alias.Columns))
	}
	columns = slices.Clone(columns)
	for i, name := range alias.Columns {
		columns[i].Name = name
	}
	if show {
		for i, c := range columns {
			columns[i].Expr = expr.Ref(c.Expr.Slot, c.Expr.Type, alias.Name+"."+c.Name)
		}
	}
	return columns
}
