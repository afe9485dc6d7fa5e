package names

import (
	"strings"
	"testing"

	"mdcc/planner/internal/bind/bindtest"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

func TestWhatANameMeans(t *testing.T) {
	item := func(name string, first expr.Slot, columns ...string) *Item {
		it := &Item{Name: name}
		for i, c := range columns {
			it.Columns = append(it.Columns, Column{Name: c, Expr: expr.Ref(first+expr.Slot(i), types.Int4, name+"."+c)})
		}
		return it
	}
	outer := &Scope{Items: []*Item{item("o", 0, "a", "z", "u")}}
	s := outer.Child(item("t", 3, "a", "b"), item("u", 5, "b"))
	r := Resolver{Draft: &draft.Draft{}, Budget: &budget.Budget{}}
	for name, want := range map[string]string{
		"a": "t.a", "o.a": "o.a", "z": "o.z", "u.b": "u.b",
		"u": "o.u", // a column of any scope comes before a whole row
		"t": "the row t",
		"b": "42702", "x": "42703", "t.z": "42703", "x.a": "42P01",
	} {
		var got string
		code := bindtest.Failure(func() {
			c := r.Column(&ast.ColumnRef{Names: strings.Split(name, ".")}, s)
			got = c.Expr.Name
			if c.Whole != nil {
				got = "the row " + c.Whole.Name
			}
		})
		if got+string(code) != want {
			t.Errorf("%s: got %s%s, want %s", name, got, code, want)
		}
	}
}
