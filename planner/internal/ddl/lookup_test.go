package ddl_test

import (
	"testing"

	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestARelationMustBeOfItsKindAndOwned(t *testing.T) {
	f := ddltest.New(t)
	table, name := f.Create("t"), ast.Name{Name: "t"}
	if o, err := lookup.Owned(f.Edit.Scope, ast.TableObject, name); err != nil || o.Descriptor != table {
		t.Errorf("found %v, with the error %v", o, err)
	}
	_, err := lookup.Owned(f.Edit.Scope, ast.ViewObject, name)
	f.Fails(err, sqlerr.WrongObjectType)
	_, err = lookup.OwnedSchema(f.Edit.Scope, "pg_catalog")
	f.Fails(err, sqlerr.DependentObjectsStillExist)

	stranger := *f.Edit.Scope
	stranger.Role = stranger.Catalog.Role("pg_monitor")
	_, err = lookup.Relation(&stranger, name, "")
	f.Done(err)
	_, err = lookup.OwnedRelation(&stranger, name, "")
	f.Fails(err, sqlerr.InsufficientPrivilege)
}
