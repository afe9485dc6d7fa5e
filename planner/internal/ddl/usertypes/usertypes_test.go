package usertypes

import (
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/sql/ast"
)

func TestATypeIsUsedThroughDomainsAndArrays(t *testing.T) {
	f := ddltest.New(t)
	c := &Changer{Edit: f.Edit}
	f.Done(c.CreateDomain(ddltest.Parse[*ast.CreateDomain](t, "CREATE DOMAIN base AS int")))
	f.Done(c.CreateDomain(ddltest.Parse[*ast.CreateDomain](t, "CREATE DOMAIN list AS base[]")))
	list := f.Edit.Catalog().UserType(f.Public(), "list")
	f.Edit.DraftTable(f.Create("t", "plain", "lists")).Column("lists").TypeRef = catalog.RefOf(list.Type.Array())
	f.Done(nil)
	users := usersOf(f.Edit.Catalog(), f.Edit.Catalog().UserType(f.Public(), "base"))
	if len(users) != 1 || users[0].column.Name != "lists" {
		t.Errorf("the users are %v", users)
	}
}
