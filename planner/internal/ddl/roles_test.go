package ddl_test

import (
	"testing"

	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/roles"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestARoleStaysWhileAnObjectNamesIt(t *testing.T) {
	f := ddltest.New(t)
	c := &roles.Changer{Edit: f.Edit}
	f.Create("t")
	f.Done(c.Create(&ast.CreateRole{Name: "staff"}))
	f.Done(c.Create(&ast.CreateRole{Name: "ann", InRoles: []string{"staff"}}))
	f.Fails(c.GrantRoles(ddltest.Parse[*ast.GrantRole](t, "GRANT ann TO staff")), sqlerr.InvalidGrantOperation)

	drop := &ast.DropRole{Names: []string{"staff"}}
	f.Done(c.Grant(ddltest.Parse[*ast.Grant](t, "GRANT SELECT ON t TO staff")))
	f.Fails(c.Drop(drop), sqlerr.DependentObjectsStillExist)
	f.Done(c.Grant(ddltest.Parse[*ast.Grant](t, "REVOKE ALL ON t FROM staff")))
	f.Done(c.Drop(drop))
	if groups := f.Edit.Catalog().Role("ann").MemberOf; len(groups) != 0 {
		t.Errorf("ann is still in %v", groups)
	}
}
