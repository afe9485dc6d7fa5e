package usertypes

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/constraints"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// CreateDomain is CREATE DOMAIN.
func (c *Changer) CreateDomain(s *ast.CreateDomain) error {
	base, err := c.Edit.Scope.Type(s.Type)
	if err != nil {
		return err
	}
	if base.IsPseudo() {
		return sqlerr.New(sqlerr.DatatypeMismatch, "%q is not a valid base type for a domain", s.Type.Name)
	}
	base, err = option.Collated(base, s.Collation)
	if err != nil {
		return err
	}
	u, err := c.newType(s.Name)
	if err != nil {
		return err
	}
	u.Domain = &catalog.Domain{Base: catalog.RefOf(base), NotNull: s.NotNull}
	u.Domain.Default, err = exprs.Default(c.Edit, s.Default, base)
	if err != nil {
		return err
	}
	for _, con := range s.Checks {
		if _, err := c.addCheck(u, base, con); err != nil {
			return err
		}
	}
	return nil
}

func (c *Changer) addCheck(draft *catalog.UserType, base *types.Type, con *ast.Constraint) (*catalog.Check, error) {
	taken := func(name string) bool { return catalog.Named(draft.Domain.Checks, name) != nil }
	name := con.Name
	if name == "" {
		name = naming.Choose(draft.Name, nil, "check", taken)
	} else if taken(name) {
		return nil, sqlerr.New(sqlerr.DuplicateObject, "constraint %q for domain %q already exists", name, draft.Name)
	}
	e, err := exprs.Check(c.Edit, con.Check, catalog.ValueTable(base))
	if err != nil {
		return nil, err
	}
	check := &catalog.Check{Constraint: catalog.Constraint{OID: c.Edit.NewOID(), Name: name, NotValid: con.NotValid}, Expr: e}
	draft.Domain.Checks = constraints.SortChecks(append(draft.Domain.Checks, check))
	return check, nil
}

// AlterDomain is ALTER DOMAIN.
func (c *Changer) AlterDomain(s *ast.AlterDomain) error {
	u, err := lookup.OwnedType(c.Edit.Scope, s.Name, ast.DomainObject)
	if err != nil {
		return err
	}
	c.AlterUsers(u)
	draft := core.Draft(c.Edit, u)
	switch cmd := s.Command.(type) {
	case *ast.SetColumnDefault:
		draft.Domain.Default, err = exprs.Default(c.Edit, cmd.Default, u.Type.Base)
		return err
	case *ast.SetNotNull:
		draft.Domain.NotNull = cmd.NotNull
		if !cmd.NotNull {
			return nil
		}
		return c.validate(u, nil)
	case *ast.AddConstraint:
		check, err := c.addCheck(draft, u.Type.Base, cmd.Constraint)
		if err != nil || check.NotValid {
			return err
		}
		return c.validate(u, check)
	case *ast.DropConstraint:
		check := catalog.Named(draft.Domain.Checks, cmd.Name)
		if check == nil {
			return c.Edit.Notices.IfExists(lookup.NoDomainCheck(u, cmd.Name), cmd.IfExists)
		}
		draft.Domain.Checks = slices.DeleteFunc(draft.Domain.Checks, func(other *catalog.Check) bool { return other == check })
		return nil
	case *ast.ValidateConstraint:
		check := catalog.Named(u.Domain.Checks, cmd.Name)
		if check == nil {
			return lookup.NoDomainCheck(u, cmd.Name)
		}
		catalog.Named(draft.Domain.Checks, cmd.Name).NotValid = false
		return c.validate(u, check)
	}
	return sqlerr.Unsupported("%T", s.Command)
}

// RenameCheck is ALTER DOMAIN ... RENAME CONSTRAINT.
func (c *Changer) RenameCheck(u *catalog.UserType, from, to string) error {
	checks := core.Draft(c.Edit, u).Domain.Checks
	check := catalog.Named(checks, from)
	switch {
	case check == nil:
		return lookup.NoDomainCheck(u, from)
	case catalog.Named(checks, to) != nil:
		return sqlerr.New(sqlerr.DuplicateObject, "constraint %q for domain %q already exists", to, u.Name)
	}
	check.Name = to
	constraints.SortChecks(checks)
	c.AlterUsers(u)
	return nil
}
