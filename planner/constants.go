package planner

import (
	"slices"

	"mdcc/planner/internal/exec"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

// failsOnConstants reports whether an expression of constants in a plan fails as a run of it did.
// PostgreSQL computes those while it plans, so such an error comes before the result is described.
func (s *Session) failsOnConstants(st *Statement, failure error) bool {
	fails := func(e *expr.Expr) bool {
		if (e.Op != expr.Call && e.Op != expr.Cast) || e.Volatility != builtin.Immutable || e.ReturnsSet() ||
			slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return arg.Op != expr.Const }) {
			return false
		}
		_, err := (&expr.Frame{Env: s.env}).Eval(e)
		return sqlerr.Is(err, sqlerr.From(failure).Code)
	}
	found := false
	exec.Walk(st.plan, func(_ rel.Node, p rel.Parts) {
		found = found || slices.ContainsFunc(p.Exprs, func(e *expr.Expr) bool { return e.Find(fails) != nil })
	})
	return found
}
