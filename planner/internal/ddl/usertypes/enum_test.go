package usertypes

import (
	"strconv"
	"testing"

	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestLabelsGoBetweenTheirNeighboursUntilNoRoomIsLeft(t *testing.T) {
	f := ddltest.New(t)
	c := &Changer{Edit: f.Edit}
	f.Done(c.CreateEnum(ddltest.Parse[*ast.CreateEnum](t, "CREATE TYPE e AS ENUM ('first', 'last')")))
	var err error
	for i := 0; err == nil; i++ {
		f.Done(nil)
		err = c.AddLabel(&ast.AddEnumLabel{Type: ast.Name{Name: "e"}, Label: strconv.Itoa(i), Neighbor: "last", Before: true})
	}
	f.Fails(err, sqlerr.ProgramLimitExceeded)
	labels := f.Edit.Catalog().UserType(f.Public(), "e").Labels
	for i := 1; i < len(labels); i++ {
		if labels[i-1].Order >= labels[i].Order {
			t.Errorf("%v is not before %v", labels[i-1], labels[i])
		}
	}
	if last := labels[len(labels)-1]; len(labels) < 50 || last.Name != "last" || last.Order != 2 {
		t.Errorf("the last of %d labels is %v", len(labels), last)
	}
}
