package roles

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Grant is GRANT or REVOKE of privileges.
func (c *Changer) Grant(s *ast.Grant) error {
	objects, err := c.grantObjects(s)
	if err != nil {
		return err
	}
	var grantees []catalog.OID
	for _, name := range s.Grantees {
		grantee := catalog.Public
		if name != ast.Public {
			r, err := c.find(name)
			if err != nil {
				return err
			}
			grantee = r.OID
		}
		grantees = append(grantees, grantee)
	}
	for _, d := range objects {
		if err := c.grantOn(d, s, grantees); err != nil {
			return err
		}
	}
	return nil
}

// grantObjects returns the objects that a GRANT or REVOKE is on.
func (c *Changer) grantObjects(s *ast.Grant) (objects []catalog.Descriptor, err error) {
	for _, name := range s.Names {
		var d catalog.Descriptor
		switch {
		case s.Kind == ast.DatabaseObject:
			d, err = lookup.Database(c.Edit.Scope, name.Name)
		case s.Kind == ast.SchemaObject || s.AllInSchema:
			d, err = lookup.Schema(c.Edit.Scope, name.Name)
		default:
			var r catalog.Relation
			r, err = lookup.Relation(c.Edit.Scope, name, lookup.AnyIfTable(s.Kind))
			if r.Index != nil {
				err = sqlerr.New(sqlerr.WrongObjectType, "%q is an index", r.Name)
			}
			d = r.Descriptor()
		}
		if err != nil {
			return nil, err
		}
		if !s.AllInSchema {
			objects = append(objects, d)
			continue
		}
		for member := range c.Edit.Catalog().Dependents(d.Header().OID) {
			kind := member.Address().Kind
			if member.Header().Parent == d.Header().OID && kind != catalog.TypeKind && (kind == catalog.SequenceKind) == (s.Kind == ast.SequenceObject) {
				objects = append(objects, member)
			}
		}
	}
	return objects, nil
}

func (c *Changer) grantOn(d catalog.Descriptor, s *ast.Grant, grantees []catalog.OID) error {
	all, _ := d.Applicable()
	privileges := all
	if len(s.Privileges) > 0 {
		privileges = 0
	}
	for _, name := range s.Privileges {
		switch p := catalog.PrivilegeNamed(name); {
		case p == 0:
			return sqlerr.New(sqlerr.SyntaxError, "unrecognized privilege type %q", name)
		case p&all == 0:
			return sqlerr.New(sqlerr.InvalidGrantOperation, "invalid privilege type %s for %s", name, d.Noun())
		default:
			privileges |= p
		}
	}
	// PostgreSQL only warns a role that has some privilege. A REVOKE that did nothing must not pass for done.
	if !c.Edit.Scope.ActsAs(d.Header().Owner) {
		return c.Edit.Scope.Denied(d)
	}
	draft := core.Draft(c.Edit, d)
	grants := slices.Clone(catalog.Grants(draft))
	for _, role := range grantees {
		if s.Revoke {
			grants = changeGrant(grants, role, 0, privileges)
		} else {
			grants = changeGrant(grants, role, privileges, 0)
		}
	}
	draft.Header().ACL = &grants
	return nil
}

// changeGrant adds and removes privileges of a role. The list that it returns may be empty, but is not nil, since nil
// would be stored as the default privileges.
func changeGrant(grants []catalog.Grant, role catalog.OID, add, remove catalog.Privileges) []catalog.Grant {
	i := slices.IndexFunc(grants, func(g catalog.Grant) bool { return g.Role == role })
	if i < 0 {
		i, grants = len(grants), append(grants, catalog.Grant{Role: role})
	}
	grants[i].Privileges = (grants[i].Privileges | add) &^ remove
	return slices.DeleteFunc(grants, func(g catalog.Grant) bool { return g.Privileges == 0 })
}
