package expr

import (
	"context"
	"errors"
	"strings"
	"testing"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

type countingPool struct {
	Host
	taken int
}

func (p *countingPool) TakeMemory(bytes int) error {
	p.taken += bytes
	return nil
}

func call(result *types.Type, fn func() types.Value, args ...*Expr) *Expr {
	return &Expr{Op: Call, Type: result, Args: args, Func: &builtin.Call{Fn: func(*builtin.Env, []types.Value) (types.Value, error) { return fn(), nil }}}
}

func TestLargeValuesCountWhileTheyAreHeld(t *testing.T) {
	value := types.NewString(strings.Repeat("x", limits.DatumBytes/2))
	large := func() *Expr { return call(types.Text, func() types.Value { return value }) }
	pool := &countingPool{}
	f := &Frame{Env: &builtin.Env{}, Host: pool}
	eval := func(e *Expr, wantHeld int) {
		t.Helper()
		if _, err := f.Eval(e); err != nil || pool.taken != wantHeld*value.Size() {
			t.Fatalf("%d bytes are taken, and the error is %v", pool.taken, err)
		}
	}
	column := large()
	for range 100 {
		chosen := &Expr{Op: Coalesce, Type: types.Text, Args: []*Expr{large()}}
		eval(call(types.Bool, func() types.Value { return types.True }, large(), chosen), pool.taken/value.Size())
		eval(column, 1)
	}
	var row []*Expr
	for range limits.ExpressionMemoryBytes / value.Size() {
		row = append(row, large())
	}
	if _, err := f.AppendValues(nil, row); !sqlerr.Is(err, sqlerr.OutOfMemory) {
		t.Errorf("a row of %d large values gives %v", len(row), err)
	}
}

func TestAChainOfFunctionsSeesACancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	e := Constant(types.NewString(""), types.Text)
	for range 10 * callsPerCheck {
		e = call(types.Text, func() types.Value {
			calls++
			cancel()
			return types.NewString("")
		}, e)
	}
	if _, err := (&Frame{Env: &builtin.Env{Context: ctx}}).Eval(e); !errors.Is(err, context.Canceled) || calls > callsPerCheck {
		t.Errorf("%d calls, and the error is %v", calls, err)
	}
}
