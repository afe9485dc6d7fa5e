package ddl_test

import (
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/objects"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestAnObjectKeepsItsOIDUnderAnyFreeName(t *testing.T) {
	f := ddltest.New(t)
	c := &objects.Changer{Edit: f.Edit}
	oid := f.Create("t").OID
	f.Create("taken")
	schema := &catalog.Schema{Object: f.Edit.NewObject(f.Edit.Scope.Database.OID, "s")}
	f.Edit.Create(schema)
	f.Done(nil)

	f.Fails(c.Rename(ddltest.Parse[*ast.Rename](t, "ALTER TABLE t RENAME TO taken")), sqlerr.DuplicateTable)
	f.Done(c.Rename(ddltest.Parse[*ast.Rename](t, "ALTER TABLE t RENAME TO u")))
	f.Done(c.SetSchema(ddltest.Parse[*ast.SetSchema](t, "ALTER TABLE u SET SCHEMA s")))
	f.Done(c.Comment(ddltest.Parse[*ast.Comment](t, "COMMENT ON TABLE s.u IS 'moved'")))
	if got := f.Edit.Catalog().Table(oid).Object; got.Name != "u" || got.Parent != schema.OID || got.Comment != "moved" {
		t.Errorf("the table is %+v", got)
	}
}
