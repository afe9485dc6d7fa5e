package option

import (
	"testing"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestPlace(t *testing.T) {
	home, fast := ast.Option{Name: HomeRegion, Value: "tokyo"}, ast.Option{Name: Ballots, Value: "FAST"}
	regions := []string{"tokyo"}
	var p catalog.Placement
	if err := Place(&p, []ast.Option{home, {Name: "fillfactor"}}, regions); err != nil || p.Home != "tokyo" {
		t.Errorf("a home gave %v and %v", p, err)
	}
	if err := Place(&p, []ast.Option{fast}, regions); err != nil || p != (catalog.Placement{}) {
		t.Errorf("fast ballots gave %v and %v", p, err)
	}
	for _, bad := range [][]ast.Option{{home, fast}, {home, home}, {{Name: HomeRegion, Value: "mars"}}, {{Name: Ballots, Value: "slow"}}} {
		if err := Place(&p, bad, regions); !sqlerr.Is(err, sqlerr.InvalidParameterValue) {
			t.Errorf("%v gave %v", bad, err)
		}
	}
}
