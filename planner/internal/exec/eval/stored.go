package eval

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// An Evaluator computes the expressions that the catalog stores. It implements catalog.Evaluator.
type Evaluator struct {
	Frame Frame

	names   bind.Context
	stored  int // how many stored expressions are being computed, each within the last
	domains int // likewise, of the checks of domains
}

// NewEvaluator returns an evaluator for use outside a plan.
func NewEvaluator(names bind.Context) *Evaluator {
	ev := &Evaluator{}
	ev.Init(names, ev)
	return ev
}

// Init makes a zero evaluator ready, with the host of its frame.
func (ev *Evaluator) Init(names bind.Context, host expr.Host) {
	ev.names, ev.Frame.Env, ev.Frame.Host = names, names.Env, host
}

// Subquery implements expr.Host. The binder lets no subquery stand outside a plan.
func (*Evaluator) Subquery(*expr.Expr) (types.Value, error) {
	return types.Null, sqlerr.Unsupported("a subquery in this place")
}

// Eval implements catalog.Evaluator.
func (ev *Evaluator) Eval(e *catalog.Expr, row catalog.Row) (types.Value, error) {
	p, err := ev.names.Stored(e)
	if err != nil {
		return types.Null, err
	}
	if env := ev.Frame.Env; e.Binding && p.Immutable && env.RoundFloats {
		// An immutable cast to text obeys this one setting, and an index's keys must not.
		env.RoundFloats = false
		defer func() { env.RoundFloats = true }()
	}
	ev.stored++
	v, err := ev.Compute(p, row)
	ev.stored--
	return v, err
}

// InStored reports whether Eval is under way. Its caller may then be in the middle of writing a row.
func (ev *Evaluator) InStored() bool { return ev.stored > 0 }

// Compute runs a program on a row of its table.
func (ev *Evaluator) Compute(p *bind.Program, row catalog.Row) (types.Value, error) {
	f := &ev.Frame
	outer := f.Slots
	f.Slots = row
	if p.Slots > len(row) {
		f.Slots = make([]types.Value, p.Slots)
		copy(f.Slots, row)
	}
	v, err := f.Eval(p.Expr)
	f.Slots = outer
	return v, err
}

// Assign implements catalog.Evaluator.
func (ev *Evaluator) Assign(v types.Value, from, to *types.Type) (types.Value, error) {
	cast, err := builtin.FindCast(from, to, builtin.Assignment)
	if err == nil && cast.Fn != nil && !v.IsNull() {
		v, err = cast.Fn(ev.Frame.Env, v)
	}
	if err != nil {
		return types.Null, err
	}
	return v, ev.CheckDomain(to, v)
}

// At implements catalog.MomentEvaluator.
func (ev *Evaluator) At(m *catalog.Moment, f func() error) error { return m.Run(ev.Frame.Env, f) }
