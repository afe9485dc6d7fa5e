package views

import (
	"slices"
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/ddltest"
)

func TestViewsAreFollowedThroughOtherViews(t *testing.T) {
	f := ddltest.New(t)
	view := func(name string, reads *catalog.Table) *catalog.Table {
		f.Edit.Create(&catalog.Table{Object: f.Edit.NewObject(f.Public(), name), Definition: &catalog.Definition{Uses: []catalog.OID{reads.OID}}})
		f.Done(nil)
		return f.Table(name)
	}
	table := f.Create("t")
	inner := view("inner", table)
	outer, apart := view("outer", inner), view("apart", f.Create("u"))
	if got := viewsOver(f.Edit.Catalog(), []catalog.OID{table.OID}); !slices.Equal(got, []*catalog.Table{inner, outer}) {
		t.Errorf("the views over the table are %v", got)
	}
	if !reaches(f.Edit, outer.Definition, inner.OID, map[catalog.OID]bool{}) || reaches(f.Edit, apart.Definition, inner.OID, map[catalog.OID]bool{}) {
		t.Error("only the outer view reads the inner one")
	}
}
