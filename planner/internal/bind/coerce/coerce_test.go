package coerce

import (
	"testing"

	"mdcc/planner/internal/bind/bindtest"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

type noNotes struct{}

func (noNotes) Literal(*expr.Expr, *types.Type) {}

func newCoercer() *Coercer {
	b := &budget.Budget{}
	return &Coercer{Env: &builtin.Env{}, Params: new(NewParams(nil)), Draft: new(draft.New(b)), Budget: b, Notes: noNotes{}}
}

func TestOnlyALiteralThatNeedsNoSessionBecomesAConstant(t *testing.T) {
	read := func(text string, as *types.Type) expr.Op {
		return newCoercer().To(expr.Constant(types.NewString(text), types.Unknown), as, builtin.Implicit).Op
	}
	if number, day := read("7", types.Int4), read("today", types.Date); number != expr.Const || day != expr.Once {
		t.Errorf("got the operations %d and %d", number, day)
	}
}

func TestAParameterTakesTheTypeOfItsFirstUse(t *testing.T) {
	c := newCoercer()
	first, second := c.Params.Mention(&ast.Param{Number: 1}), c.Params.Mention(&ast.Param{Number: 1})
	c.To(first, types.Int8, builtin.Implicit)
	if code := bindtest.Failure(func() { c.To(second, types.Bool, builtin.Implicit) }); code != sqlerr.AmbiguousParameter {
		t.Errorf("a second type gave %q", code)
	}
	c.Current(second)
	if all := c.Params.Types(); len(all) != 1 || all[0] != types.Int8 {
		t.Errorf("got %v", all)
	}
}
