package sequences

import (
	"fmt"
	"math"
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func TestOptionsSetTheRange(t *testing.T) {
	c := &Changer{Edit: ddltest.New(t).Edit}
	for options, want := range map[string]string{
		"AS bigint":                            "1 9223372036854775807",
		"AS smallint MINVALUE -5":              "-5 32767",
		"INCREMENT -1 NO MINVALUE NO MAXVALUE": "-2147483648 -1",
		"AS smallint MAXVALUE 40000":           "22023",
		"MINVALUE 7 MAXVALUE 7":                "22023",
	} {
		seq := &catalog.Sequence{Type: types.Int4.OID, Increment: 1, Cache: 1, Min: 1, Max: math.MaxInt32}
		err := c.configure(seq, ddltest.Parse[*ast.AlterSequence](t, "ALTER SEQUENCE s "+options).Options, nil)
		got := fmt.Sprint(seq.Min, seq.Max)
		if err != nil {
			got = string(sqlerr.From(err).Code)
		}
		if got != want {
			t.Errorf("%s gave %s, want %s", options, got, want)
		}
	}
}
