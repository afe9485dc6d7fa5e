package ddl_test

import (
	"testing"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/types"
)

func TestARewriteCopiesToANewSpaceUnlessTheTableIsNew(t *testing.T) {
	f := ddltest.New(t)
	old := f.Create("t", "a")
	f.Edit.DraftTable(old).Column("a").Missing = rows.EncodeMissing(types.NewInt(1))
	f.Done(f.Rows.Rewrite(old), "copy t")
	if now := f.Table("t"); now.Space == old.Space || now.Column("a").Missing != nil {
		t.Error("the copy must have a space of its own, in which no row lacks a column")
	}

	fresh := &catalog.Table{Object: f.Edit.NewObject(f.Public(), "u"), Space: f.Edit.NewSpace()}
	reshape.UseRowID(fresh)
	f.Edit.CreateTable(fresh)
	f.Done(f.Rows.Rewrite(fresh))
}
