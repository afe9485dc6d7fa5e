package ddl_test

import (
	"slices"
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/sql/sqlerr"
)

func TestADraftShowsOnlyOnceItIsApplied(t *testing.T) {
	f := ddltest.New(t)
	old, other := f.Create("t", "a"), f.Create("u")
	f.Edit.DraftTable(old).Column("a").Name = "b"
	core.Draft(f.Edit, other).Comment = "only its header"
	if f.Table("t").Column("b") != nil {
		t.Error("the draft shows before Apply")
	}
	now, err := f.Edit.Applied(old)
	f.Done(err)
	if now.Column("b") == nil || old.Column("a") == nil {
		t.Error("Apply must give a new descriptor, and leave the old one as it was")
	}
	if got := f.Edit.Altered(); !slices.Equal(got, []catalog.OID{old.OID}) {
		t.Errorf("the altered tables are %v", got)
	}
}

func TestIfExistsExcusesOnlyWhatIsMissing(t *testing.T) {
	f := ddltest.New(t)
	missing := sqlerr.New(sqlerr.UndefinedTable, "no table")
	f.Done(f.Edit.Notices.IfExists(missing, true), "notice: no table, skipping")
	f.Fails(f.Edit.Notices.IfExists(missing, false), sqlerr.UndefinedTable)
	f.Fails(f.Edit.Notices.IfExists(sqlerr.New(sqlerr.WrongObjectType, "a view"), true), sqlerr.WrongObjectType)
}
