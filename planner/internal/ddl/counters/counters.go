// Package counters makes columns commutative, and keeps the rules under which their deltas are safe.
//
// A commutative column's value is a counter in a record of its own, so making a column commutative, or plain again,
// rewrites the table. A delta is applied without reading the row. Therefore no index, foreign key or cardinality
// limit may use the column, and each of its checks must be a bound that the replica can keep.
//
// Many statements can break those rules or move a bound: a new index, a new check on a domain, a new type. So the
// rules are not checked at each step. [Changer.Settle] runs once at the end of every statement, over the tables that
// it altered, and stores each counter's bounds.
package counters

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Changer changes commutative columns for one statement.
type Changer struct {
	Edit *core.Edit
	Rows *reshape.Rows
}

// KindOf returns how a column commutes.
func KindOf(col *catalog.Column) ast.Commutativity {
	switch {
	case col.Counter == nil:
		return ast.NotCommutative
	case col.Counter.Greatest:
		return ast.CommutativeGreatest
	}
	return ast.CommutativeSum
}

// Refusal returns the error for something that a commutative column cannot be or have.
func Refusal(column, format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidTableDefinition, `commutative column "%s" `+format, append([]any{column}, args...)...)
}

// New returns a counter with no bounds yet, or nil for a column that is not commutative.
func New(column string, t *types.Type, how ast.Commutativity) (*catalog.Counter, error) {
	base := t.Underlying()
	_, _, fixed := base.PrecisionScale()
	timestamp := base.Is(types.Timestamp) || base.Is(types.Timestamptz)
	switch {
	case how == ast.NotCommutative:
		return nil, nil
	case how == ast.CommutativeGreatest && !timestamp:
		return nil, Refusal(column, "must be a timestamp to keep the greatest value, not %s", t)
	case how == ast.CommutativeSum && !base.IsInteger() && !fixed:
		e := Refusal(column, "must be an integer or numeric(p,s), not %s", t)
		if timestamp {
			e = e.WithHint("A timestamp can be COMMUTATIVE (greatest).")
		}
		return nil, e
	}
	return &catalog.Counter{Greatest: how == ast.CommutativeGreatest}, nil
}

// Set changes how a column commutes, and rewrites the table if that differs from before.
func (c *Changer) Set(t *catalog.Table, col *catalog.Column, how ast.Commutativity) error {
	counter, err := New(col.Name, col.Type, how)
	if err != nil || how == KindOf(col) {
		return err
	}
	if counter != nil {
		if err := checkUnkeyed(t, col); err != nil {
			return err
		}
	}
	c.Edit.DraftTable(t).ColumnByID(col.ID).Counter = counter
	return c.Rows.Rewrite(t)
}
