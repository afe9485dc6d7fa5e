package ddl_test

import (
	"math"
	"testing"

	"mdcc/planner/internal/ddl/counters"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestSettleGivesACounterTheBoundsOfItsType(t *testing.T) {
	f := ddltest.New(t)
	c := &counters.Changer{Edit: f.Edit, Rows: f.Rows}
	table := f.Create("t", "N", "m")
	f.Fails(c.ApplyOption(table, []ast.Option{{Name: option.Counters, Value: "n COMMUTATIVE"}}, false), sqlerr.UndefinedColumn)
	f.Done(c.ApplyOption(table, []ast.Option{{Name: option.Counters, Value: `"N" commutative`}}, false), "copy t")
	f.Fails(c.Settle(), sqlerr.InvalidTableDefinition)

	f.Edit.DraftTable(table).Column("N").NotNull = true
	f.Done(nil)
	f.Done(c.Settle())
	if got := f.Table("t").Column("N").Counter; got.Lower.Amount.Int64() != math.MinInt32 || got.Upper.Amount.Int64() != math.MaxInt32 {
		t.Errorf("the bounds are %v and %v", got.Lower.Amount, got.Upper.Amount)
	}
}
