package exec

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/operator"
	"mdcc/planner/internal/expr"
	"mdcc/sql/types"
)

// A host gives expressions what they need of the other parts of a run. It implements expr.Host and expr.Pool.
type host struct {
	subqueries *operator.Subqueries
	evaluator  *eval.Evaluator
	budget     *memory.Budget
}

func (h *host) Subquery(e *expr.Expr) (types.Value, error) { return h.subqueries.Eval(e) }

func (h *host) CheckDomain(t *types.Type, v types.Value) error { return h.evaluator.CheckDomain(t, v) }

func (h *host) TakeMemory(bytes int) error { return h.budget.TakeForValues(bytes) }
