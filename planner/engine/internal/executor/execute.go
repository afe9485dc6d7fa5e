package executor

import (
	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/planner/engine/internal/script"
	"mdcc/planner/engine/internal/stale"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// executeNamed runs EXECUTE in the portal p.
func (x *Executor) executeNamed(p *portal.Portal, e *ast.Execute) error {
	st, err := x.Preparer.Set.Get(e.Name)
	switch {
	case err != nil:
		return err
	case !st.RunsPlan():
		return sqlerr.Unsupported("EXECUTE of a utility statement")
	case len(e.Args) != len(st.Params) && len(st.Params) > 0:
		return sqlerr.New(sqlerr.SyntaxError, `wrong number of parameters for prepared statement "%s"`, e.Name).
			WithDetail("Expected %d parameters but got %d.", len(st.Params), len(e.Args))
	}
	var args []types.Value
	source := x.Reporter.Source
	err = x.Stale.Confirm(st.Plan.Writes, func(stale.Start) (err error) {
		st, err = x.planNamed(e)
		if err != nil {
			x.Reporter.Source = ""
			return err
		}
		x.Reporter.Source = source
		args, err = x.evaluate(e.Args, st.Params)
		return err
	})
	if err != nil {
		return err
	}
	if err := p.Expect(st.Plan.Columns); err != nil {
		return err
	}
	x.Reporter.Source = "" // from here on, positions are in a text that the client is not looking at
	return x.startPlan(p, st, args, false)
}

// planNamed returns the plan that an EXECUTE runs.
func (x *Executor) planNamed(e *ast.Execute) (*prepared.Statement, error) {
	if e.Explain == nil {
		return x.Preparer.Refresh(e.Name)
	}
	st, err := x.Preparer.Set.Get(e.Name)
	if err != nil {
		return nil, err
	}
	return x.Preparer.Prepare(script.Command{AST: &ast.Explain{Options: e.Explain.Options, Stmt: st.AST}}, st.ParamOIDs())
}

// evaluate computes the arguments of an EXECUTE.
func (x *Executor) evaluate(exprs []ast.Expr, params []*types.Type) ([]types.Value, error) {
	args := make([]types.Value, len(params))
	bytes := 0
	for i, t := range params {
		arg, err := x.Planner.Evaluate(x.Work.Current(), exprs[i], t)
		if err != nil {
			return nil, err
		}
		args[i] = arg
		bytes += arg.Size()
		if bytes > limits.RowBytes {
			return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "the arguments of EXECUTE are over the limit of %d bytes", limits.RowBytes)
		}
	}
	return args, nil
}
