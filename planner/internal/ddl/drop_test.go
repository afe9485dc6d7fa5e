package ddl_test

import (
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/constraints"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/drop"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestDropTakesWhatDependsOnItOnlyWithCascade(t *testing.T) {
	f := ddltest.New(t)
	keys := &indexes.Changer{Edit: f.Edit, Rows: f.Rows}
	adder := &constraints.Changer{Edit: f.Edit, Rows: f.Rows, Indexes: keys}
	f.Done(adder.Alter(f.Create("p", "id"), ddltest.Command(t, "ADD PRIMARY KEY (id)")), "copy p")
	f.Done(adder.Alter(f.Create("c", "p"), ddltest.Command(t, "ADD FOREIGN KEY (p) REFERENCES p NOT VALID")))

	c := &drop.Changer{Edit: f.Edit, Rows: f.Rows}
	f.Fails(c.Drop(ddltest.Parse[*ast.Drop](t, "DROP TABLE p")), sqlerr.DependentObjectsStillExist)
	f.Fails(c.Drop(ddltest.Parse[*ast.Drop](t, "DROP INDEX p_pkey CASCADE")), sqlerr.DependentObjectsStillExist)

	// The key goes with its column, so the rows need another.
	id := f.Table("p").Address().WithColumn(1)
	f.Done(c.Remove([]catalog.Address{id}, true), "notice: drop cascades to constraint c_p_fkey on table c", "copy p")
	if f.Table("p").Primary().OID != 0 || len(f.Table("c").ForeignKeys) != 0 {
		t.Error("a constraint has outlived its column")
	}
}
