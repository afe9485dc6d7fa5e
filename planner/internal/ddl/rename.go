package ddl

import (
	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *change) rename(s *ast.Rename) error {
	o, err := c.findAltered(s.Object)
	if err != nil {
		return c.missing(err, s.IfExists)
	}
	t, isTable := o.Descriptor.(*catalog.Table)
	u, isType := o.Descriptor.(*catalog.UserType)
	switch part := s.Object.Part; {
	case part == ast.ColumnObject && isTable && o.index == nil:
		return c.renameColumn(t, s.Object.Member, s.To)
	case part == ast.ConstraintObject && isTable:
		return c.renameConstraint(t, s.Object.Member, s.To)
	case part == ast.ConstraintObject && isType && u.Domain != nil:
		return c.renameDomainCheck(u, s.Object.Member, s.To)
	case part != "":
		return sqlerr.Unsupported("renaming a %s of a %s", noun(part), noun(s.Object.Kind))
	case o.index != nil:
		return c.renameIndex(o.index, s.To)
	case o.Header().OID == c.Scope.Database.OID:
		return sqlerr.New(sqlerr.FeatureNotSupported, "current database cannot be renamed")
	}
	if err := c.nameFree(o.Descriptor, o.Header().Parent, s.To); err != nil {
		return err
	}
	if isType {
		c.alterUsersOf(u) // the bounds of counters name their domain
	}
	c.header(o.Descriptor).Name = s.To
	return nil
}

func (c *change) renameColumn(t *catalog.Table, from, to string) error {
	if _, err := column(t, from); err != nil {
		return err
	}
	if err := checkColumnName(t, to); err != nil {
		return err
	}
	c.draft(t).Column(from).Name = to
	return nil
}

func (c *change) renameIndex(ix *catalog.Index, to string) error {
	err := c.relationFree(ix.Table.Parent, to)
	if ix.Constraint != 0 {
		err = c.keyNameFree(ix.Table, to)
	}
	c.draftIndex(ix).Name = to
	return err
}

func (c *change) renameConstraint(t *catalog.Table, from, to string) error {
	if ix := t.KeyConstraint(from); ix != nil {
		return c.renameIndex(ix, to)
	}
	draft := c.draft(t)
	con := constraintOf(draft, from)
	if con == nil {
		return noConstraint(t, from)
	}
	_, err := c.constraintName(t, to, nil, "")
	con.Name = to
	sortChecks(draft.Checks)
	return err
}

func (c *change) renameDomainCheck(u *catalog.UserType, from, to string) error {
	checks := catalog.Draft(c.editor, u).Domain.Checks
	check := catalog.Named(checks, from)
	switch {
	case check == nil:
		return noDomainCheck(u, from)
	case catalog.Named(checks, to) != nil:
		return sqlerr.New(sqlerr.DuplicateObject, "constraint %q for domain %q already exists", to, u.Name)
	}
	check.Name = to
	sortChecks(checks)
	c.alterUsersOf(u)
	return nil
}
