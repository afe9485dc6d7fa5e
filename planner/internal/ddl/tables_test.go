package ddl_test

import (
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/columns"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/tables"
	"mdcc/sql/ast"
)

// notedColumns stands in for package columns.
type notedColumns struct {
	*columns.Changer
	f *ddltest.Fixture
}

func (c notedColumns) Alter(_ *catalog.Table, cmd ast.AlterCommand) error {
	c.f.Note("%T", cmd)
	return nil
}

func (c notedColumns) Retype(_ *catalog.Table, commands []*ast.SetColumnType) error {
	c.f.Note("%d types", len(commands))
	return nil
}

func TestCommandsRunInPostgresOrder(t *testing.T) {
	f := ddltest.New(t)
	f.Create("t")
	c := &tables.Changer{Edit: f.Edit, Rows: f.Rows, Columns: notedColumns{f: f}}
	s := ddltest.Parse[*ast.AlterTable](t, "ALTER TABLE t ALTER a SET NOT NULL, ALTER b TYPE text, ADD c int, DROP d, ALTER e TYPE text")
	f.Done(c.Alter(s), "*ast.DropColumn", "2 types", "*ast.AddColumn", "*ast.SetNotNull")
}

func TestTruncateOnlyChangesTheSpace(t *testing.T) {
	f := ddltest.New(t)
	old := f.Create("t", "a")
	c := &tables.Changer{Edit: f.Edit, Rows: f.Rows}
	f.Done(c.Truncate(ddltest.Parse[*ast.Truncate](t, "TRUNCATE t, t")))
	if f.Table("t").Space == old.Space {
		t.Error("the table has kept its space")
	}
}
