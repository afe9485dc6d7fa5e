// Package tables runs the statements on a whole table: CREATE TABLE, CREATE TABLE AS, ALTER TABLE and TRUNCATE.
// It keeps the table's own options, and decides the order in which the other parts get its columns and constraints.
//
// CREATE TABLE is the same steps as ALTER TABLE, on an empty table that is keyed by a hidden row id: columns, then their
// defaults, then counters, then constraints. ALTER TABLE sorts its commands into PostgreSQL's passes, and applies the
// drafts after each command. TRUNCATE gives each table a new space and drops the old one, and reads no row.
package tables

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
)

// A Changer changes tables for one statement.
type Changer struct {
	Edit *core.Edit
	Rows *reshape.Rows
	// Regions are those that a table may have as its home.
	Regions []string
	// Insert runs a statement on the schema as the transaction now has it, and returns how many rows it added.
	Insert func(*ast.Insert) (int64, error)

	Columns interface {
		Append(draft *catalog.Table, def *ast.ColumnDef) (*catalog.Column, error)
		Init(*catalog.Table, *ast.ColumnDef) error
		Alter(*catalog.Table, ast.AlterCommand) error
		Retype(*catalog.Table, []*ast.SetColumnType) error
	}
	Constraints interface {
		Add(*catalog.Table, []*ast.Constraint) error
		Alter(*catalog.Table, ast.AlterCommand) error
	}
	Counters interface {
		ApplyOption(t *catalog.Table, options []ast.Option, replace bool) error
	}
	Sequences interface {
		RestartOwned([]*catalog.Table) error
	}
	Roles interface {
		AlterOwner(name ast.Object, role string) error
	}
}
