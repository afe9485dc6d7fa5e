package exec

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// An Evaluator computes the expressions that the catalog stores. It implements catalog.Evaluator.
type Evaluator struct {
	expr.Frame
	names   bind.Context
	domains int // how many domains' checks are running, each within the last
}

// NewEvaluator returns an evaluator for use outside a plan.
func NewEvaluator(c bind.Context) *Evaluator {
	ev := &Evaluator{}
	ev.init(c, ev)
	return ev
}

func (ev *Evaluator) init(c bind.Context, host expr.Host) { ev.names, ev.Env, ev.Host = c, c.Env, host }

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
	if e.Binding && p.Immutable && ev.Env.RoundFloats {
		// An immutable cast to text obeys this one setting, and an index's keys must not.
		ev.Env.RoundFloats = false
		defer func() { ev.Env.RoundFloats = true }()
	}
	return ev.Compute(p, row)
}

// Compute runs a program on a row of its table.
func (ev *Evaluator) Compute(p *bind.Program, row catalog.Row) (types.Value, error) {
	outer := ev.Slots
	if ev.Slots = row; p.Slots > len(row) {
		ev.Slots = make([]types.Value, p.Slots)
		copy(ev.Slots, row)
	}
	v, err := ev.Frame.Eval(p.Expr)
	ev.Slots = outer
	return v, err
}

// Assign implements catalog.Evaluator.
func (ev *Evaluator) Assign(v types.Value, from, to *types.Type) (types.Value, error) {
	cast, err := builtin.FindCast(from, to, builtin.Assignment)
	if err == nil && cast.Fn != nil && !v.IsNull() {
		v, err = cast.Fn(ev.Env, v)
	}
	if err != nil {
		return types.Null, err
	}
	return v, ev.CheckDomain(to, v)
}

// CheckDomain implements expr.Host. Any value passes for a type that has no domain.
func (ev *Evaluator) CheckDomain(t *types.Type, v types.Value) error { return ev.checkDomain(t, t, v) }

// checkDomain checks the constraints of t, which is the domain named in errors or one beneath it.
func (ev *Evaluator) checkDomain(named, t *types.Type, v types.Value) error {
	if t.Base == nil {
		if t.Elem != nil && t.Elem.Base != nil {
			for _, element := range expr.Elements(v) {
				if err := ev.CheckDomain(t.Elem, element); err != nil {
					return err
				}
			}
		}
		return nil
	}
	cat := ev.names.Scope.Catalog
	violation := func(e *sqlerr.Error, constraint string) error {
		owner := catalog.ByOID[*catalog.UserType](cat, named.OID)
		e.Schema, e.DataType, e.Constraint = catalog.ByOID[*catalog.Schema](cat, owner.Parent).Name, owner.Name, constraint
		return e
	}
	domain := cat.Domain(t)
	if domain.NotNull && v.IsNull() {
		return violation(sqlerr.New(sqlerr.NotNullViolation, "domain %s does not allow null values", named), "")
	}
	if err := ev.checkDomain(named, t.Base, v); err != nil {
		return err
	}
	if ev.domains == limits.DomainDepth {
		return sqlerr.New(sqlerr.StatementTooComplex, "the checks of domain %s nest more than %d deep", t, limits.DomainDepth).
			WithHint("A check that casts a value to its own domain never ends.")
	} else if ev.domains > 0 && ev.Env.Err() != nil {
		return ev.Env.Err()
	}
	ev.domains++
	defer func() { ev.domains-- }()
	for _, c := range domain.Checks {
		if ok, err := rows.Satisfies(ev, c, catalog.Row{v}); err != nil {
			return err
		} else if !ok {
			return violation(sqlerr.New(sqlerr.CheckViolation, "value for domain %s violates check constraint %q", named, c.Name), c.Name)
		}
	}
	return nil
}
