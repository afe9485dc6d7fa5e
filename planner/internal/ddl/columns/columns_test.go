package columns

import (
	"testing"

	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/sql/parse"
	"mdcc/sql/types"
)

func TestOnlySettingNotNullReadsTheRows(t *testing.T) {
	f := ddltest.New(t)
	c := &Changer{Edit: f.Edit, Rows: f.Rows}
	f.Create("t", "a")
	f.Done(c.Alter(f.Table("t"), ddltest.Command(t, "ALTER a SET NOT NULL")), "validate t")
	f.Done(c.Alter(f.Table("t"), ddltest.Command(t, "ALTER a SET NOT NULL")))
	f.Done(c.Alter(f.Table("t"), ddltest.Command(t, "ALTER a DROP NOT NULL")))
}

func TestWhichChangesOfTypeKeepTheStoredValues(t *testing.T) {
	scope := ddltest.New(t).Edit.Scope
	named := func(text string) *types.Type {
		name, err := parse.TypeName(text)
		if err != nil {
			t.Fatal(err)
		}
		found, err := scope.Type(name)
		if err != nil {
			t.Fatal(err)
		}
		return found
	}
	for _, pair := range [][2]string{{"int", "bigint"}, {"varchar(5)", "varchar(6)"}, {"varchar(5)", "text"}, {"numeric(5,2)", "numeric(9,2)"}} {
		narrow, wide := named(pair[0]), named(pair[1])
		if !holdsAll(wide, narrow) || holdsAll(narrow, wide) {
			t.Errorf("%s must hold all of %s, and not the other way round", wide, narrow)
		}
	}
	if holdsAll(named("numeric(9,3)"), named("numeric(5,2)")) || holdsAll(named("text"), named("char(5)")) {
		t.Error("another scale, or padding, changes the stored values")
	}
}
