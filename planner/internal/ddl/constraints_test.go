package ddl_test

import (
	"testing"

	"mdcc/planner/internal/ddl/constraints"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/sql/sqlerr"
)

func TestAForeignKeyIsValidatedOnce(t *testing.T) {
	f := ddltest.New(t)
	c := &constraints.Changer{Edit: f.Edit, Rows: f.Rows, Indexes: &indexes.Changer{Edit: f.Edit, Rows: f.Rows}}
	f.Create("t", "id", "up")
	alter := func(sql string) error { return c.Alter(f.Table("t"), ddltest.Command(t, sql)) }
	f.Fails(alter("ADD FOREIGN KEY (up) REFERENCES t (id)"), sqlerr.InvalidForeignKey)
	f.Done(alter("ADD UNIQUE (id)"), "build t_id_key")
	f.Done(alter("ADD CONSTRAINT fk FOREIGN KEY (up) REFERENCES t (id) NOT VALID"))
	f.Done(alter("VALIDATE CONSTRAINT fk"), "validate fk")
	f.Done(alter("VALIDATE CONSTRAINT fk"))
	f.Fails(alter("VALIDATE CONSTRAINT t_id_key"), sqlerr.WrongObjectType)
}
