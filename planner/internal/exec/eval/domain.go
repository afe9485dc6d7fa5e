package eval

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// CheckDomain implements expr.Host. Any value passes for a type that has no domain.
func (ev *Evaluator) CheckDomain(t *types.Type, v types.Value) error { return ev.checkDomain(t, t, v) }

// checkDomain checks the constraints of t, which is the domain named in errors or one beneath it.
func (ev *Evaluator) checkDomain(named, t *types.Type, v types.Value) error {
	if t.Base == nil {
		return ev.checkElements(t, v)
	}
	domain := ev.names.Scope.Catalog.Domain(t)
	if domain.NotNull && v.IsNull() {
		return ev.violation(sqlerr.New(sqlerr.NotNullViolation, "domain %s does not allow null values", named), named, "")
	}
	if err := ev.checkDomain(named, t.Base, v); err != nil {
		return err
	}
	if ev.domains == limits.DomainDepth {
		return sqlerr.New(sqlerr.StatementTooComplex, "the checks of domain %s nest more than %d deep", t, limits.DomainDepth).
			WithHint("A check that casts a value to its own domain never ends.")
	}
	if ev.domains > 0 {
		if err := ev.Frame.Env.Err(); err != nil {
			return err
		}
	}
	ev.domains++
	defer func() { ev.domains-- }()
	for _, c := range domain.Checks {
		ok, err := rows.Satisfies(ev, c, catalog.Row{v})
		if err != nil {
			return err
		}
		if !ok {
			return ev.violation(sqlerr.New(sqlerr.CheckViolation, "value for domain %s violates check constraint %q", named, c.Name), named, c.Name)
		}
	}
	return nil
}

// checkElements checks each element of a value, if t is an array of a domain.
func (ev *Evaluator) checkElements(t *types.Type, v types.Value) error {
	if t.Elem == nil || t.Elem.Base == nil {
		return nil
	}
	for _, element := range expr.Elements(v) {
		if err := ev.CheckDomain(t.Elem, element); err != nil {
			return err
		}
	}
	return nil
}

// violation fills in the fields of an error that name a domain and its constraint.
func (ev *Evaluator) violation(e *sqlerr.Error, domain *types.Type, constraint string) error {
	cat := ev.names.Scope.Catalog
	owner := catalog.ByOID[*catalog.UserType](cat, domain.OID)
	e.Schema, e.DataType, e.Constraint = catalog.ByOID[*catalog.Schema](cat, owner.Parent).Name, owner.Name, constraint
	return e
}
