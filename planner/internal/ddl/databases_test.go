package ddl_test

import (
	"testing"

	"mdcc/planner/internal/ddl/databases"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestANewDatabaseHasAPublicSchemaAndAPlacement(t *testing.T) {
	f := ddltest.New(t)
	c := &databases.Changer{Edit: f.Edit, Regions: []string{"tokyo"}}
	f.Fails(c.Create(ddltest.Parse[*ast.CreateDatabase](t, "CREATE DATABASE d ENCODING 'latin1'")), sqlerr.FeatureNotSupported)
	f.Done(c.Create(ddltest.Parse[*ast.CreateDatabase](t, "CREATE DATABASE d ENCODING 'UTF8'")))
	f.Done(c.Alter(ddltest.Parse[*ast.AlterDatabaseSet](t, "ALTER DATABASE d SET home_region = 'tokyo'")))
	d := f.Edit.Catalog().Database("d")
	if d.Placement.Home != "tokyo" || d.Settings != nil || f.Edit.Catalog().Schema(d.OID, "public") == nil {
		t.Errorf("the database is %+v", d)
	}
}
