package ddl_test

import (
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestPlace(t *testing.T) {
	home, fast := ast.Option{Name: option.HomeRegion, Value: "tokyo"}, ast.Option{Name: option.Ballots, Value: "FAST"}
	regions := []string{"tokyo"}
	var p catalog.Placement
	if err := option.Place(&p, []ast.Option{home, {Name: "fillfactor"}}, regions); err != nil || p.Home != "tokyo" {
		t.Errorf("a home gave %v and %v", p, err)
	}
	if err := option.Place(&p, []ast.Option{fast}, regions); err != nil || p != (catalog.Placement{}) {
		t.Errorf("fast ballots gave %v and %v", p, err)
	}
	for _, bad := range [][]ast.Option{{home, fast}, {home, home}, {{Name: option.HomeRegion, Value: "mars"}}, {{Name: option.Ballots, Value: "slow"}}} {
		if err := option.Place(&p, bad, regions); !sqlerr.Is(err, sqlerr.InvalidParameterValue) {
			t.Errorf("%v gave %v", bad, err)
		}
	}
}
