package ddl

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (c *change) createDomain(s *ast.CreateDomain) error {
	base, err := c.Scope.Type(s.Type)
	if err != nil {
		return err
	}
	if base.IsPseudo() {
		return sqlerr.New(sqlerr.DatatypeMismatch, "%q is not a valid base type for a domain", s.Type.Name)
	}
	if err := checkCollation(s.Collation); err != nil {
		return err
	}
	u, err := c.newType(s.Name)
	if err != nil {
		return err
	}
	u.Domain = &catalog.Domain{Base: catalog.RefOf(base), NotNull: s.NotNull}
	if u.Domain.Default, err = c.storeDefault(s.Default, base); err != nil {
		return err
	}
	for _, con := range s.Checks {
		if _, err := c.addDomainCheck(u, base, con); err != nil {
			return err
		}
	}
	return nil
}

func (c *change) addDomainCheck(draft *catalog.UserType, base *types.Type, con *ast.Constraint) (*catalog.Check, error) {
	taken := func(name string) bool { return catalog.Named(draft.Domain.Checks, name) != nil }
	name := con.Name
	if name == "" {
		name = chooseName(draft.Name, nil, "check", taken)
	} else if taken(name) {
		return nil, sqlerr.New(sqlerr.DuplicateObject, "constraint %q for domain %q already exists", name, draft.Name)
	}
	e, _, err := c.store(con.Check, catalog.ValueTable(base), types.Bool, "check constraints")
	if err != nil {
		return nil, err
	}
	check := &catalog.Check{Constraint: c.newConstraint(name, con), Expr: e}
	draft.Domain.Checks = sortChecks(append(draft.Domain.Checks, check))
	return check, nil
}

func noDomainCheck(u *catalog.UserType, name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, "constraint %q of domain %q does not exist", name, u.Name)
}

func (c *change) alterDomain(s *ast.AlterDomain) error {
	u, err := c.userType(s.Name, ast.DomainObject)
	if err != nil {
		return err
	}
	columns, draft := c.alterUsersOf(u), catalog.Draft(c.editor, u)
	switch cmd := s.Command.(type) {
	case *ast.SetColumnDefault:
		draft.Domain.Default, err = c.storeDefault(cmd.Default, u.Type.Base)
		return err
	case *ast.SetNotNull:
		if draft.Domain.NotNull = cmd.NotNull; !cmd.NotNull {
			return nil
		}
		return c.validateDomain(u, columns, nil)
	case *ast.AddConstraint:
		check, err := c.addDomainCheck(draft, u.Type.Base, cmd.Constraint)
		if err != nil || check.NotValid {
			return err
		}
		return c.validateDomain(u, columns, check)
	case *ast.DropConstraint:
		check := catalog.Named(draft.Domain.Checks, cmd.Name)
		if check == nil {
			return c.missing(noDomainCheck(u, cmd.Name), cmd.IfExists)
		}
		draft.Domain.Checks = slices.DeleteFunc(draft.Domain.Checks, func(other *catalog.Check) bool { return other == check })
		return nil
	case *ast.ValidateConstraint:
		check := catalog.Named(u.Domain.Checks, cmd.Name)
		if check == nil {
			return noDomainCheck(u, cmd.Name)
		}
		catalog.Named(draft.Domain.Checks, cmd.Name).NotValid = false
		return c.validateDomain(u, columns, check)
	}
	return sqlerr.Unsupported("%T", s.Command)
}

type tableColumn struct {
	table  *catalog.Table
	column *catalog.Column
}

// alterUsersOf returns the columns that hold values of a domain. It alters their tables, so that
// their concurrent writers conflict and the bounds of their counters are worked out again.
func (c *change) alterUsersOf(u *catalog.UserType) (users []tableColumn) {
	for t := range catalog.All[*catalog.Table](c.catalog()) {
		for _, col := range t.Columns {
			if t.Virtual == nil && holds(col.Type, u.OID) {
				c.draft(t)
				users = append(users, tableColumn{t, col})
			}
		}
	}
	return users
}

func holds(t *types.Type, domain catalog.OID) bool {
	return t != nil && (t.OID == domain || holds(t.Base, domain) || holds(t.Elem, domain))
}

// eachOf visits the values of a domain that are in v, which is of a type that holds it.
func eachOf(domain catalog.OID, t *types.Type, v types.Value, visit func(types.Value) error) error {
	switch {
	case t.OID == domain:
		return visit(v)
	case t.Base != nil:
		return eachOf(domain, t.Base, v, visit)
	case v.IsNull():
		return nil
	}
	for _, e := range v.Array().Elems {
		if err := eachOf(domain, t.Elem, e, visit); err != nil {
			return err
		}
	}
	return nil
}

// validateDomain checks stored values against a check of a domain, or against NOT NULL if check is nil.
func (c *change) validateDomain(u *catalog.UserType, columns []tableColumn, check *catalog.Check) error {
	binder := c.binder()
	for _, at := range columns {
		validate := func(v types.Value) error {
			if check == nil {
				if v.IsNull() {
					return sqlerr.New(sqlerr.NotNullViolation, "column %q of table %q contains null values", at.column.Name, at.table.Name)
				}
				return nil
			}
			if ok, err := rows.Satisfies(binder, check, catalog.Row{v}); ok || err != nil {
				return err
			}
			return sqlerr.New(sqlerr.CheckViolation, "column %q of table %q contains values that violate the new constraint", at.column.Name, at.table.Name)
		}
		err := c.writer().ForEach(c.ctx, at.table, func(row catalog.Row) error {
			return eachOf(u.OID, at.column.Type, row[at.column.Ordinal], validate)
		})
		if err != nil && !c.Scope.May(at.table, catalog.Select) {
			return rows.Conceal(err)
		} else if err != nil {
			return err
		}
	}
	return nil
}
