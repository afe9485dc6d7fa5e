// Package roles runs the statements about who may do what: roles, their memberships, privileges and ownership.
//
// A role lists the roles that it is a member of, and those lists have no cycle. Any other object holds its owner and
// its grants, so GRANT changes the object and not the role. A role can be dropped only when no object names it.
//
// A superuser may manage any role. A role with CREATEROLE may manage those that cannot become a superuser, and any
// role may set its own password and settings. Predefined roles can be granted, and never changed.
package roles

import (
	"cmp"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/internal/version"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Changer changes roles and privileges for one statement.
type Changer struct {
	Edit *core.Edit
	// SessionUser is the role that SET ROLE started from.
	SessionUser string
}

func denied(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, format, args...)
}

// find returns the role with a name. The empty name stands for the session's current role.
func (c *Changer) find(name string) (*catalog.Role, error) {
	switch name {
	case "":
		name = c.Edit.Scope.Role.Name
	case ast.SessionUser:
		name = cmp.Or(c.SessionUser, c.Edit.Scope.Role.Name)
	}
	r := c.Edit.Catalog().Role(name)
	switch {
	case r == nil:
		return nil, sqlerr.New(sqlerr.UndefinedObject, "role %q does not exist", name)
	case r.Predefined() && r.OID != catalog.DatabaseOwnerOID && c.Edit.Tx.Format() < version.Format2:
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "role %q cannot be used until every node of the cluster is upgraded", name)
	}
	return r, nil
}

func checkRoleName(name string) error {
	if strings.HasPrefix(name, "pg_") || name == ast.Public || name == "none" {
		return sqlerr.New(sqlerr.ReservedName, "role name %q is reserved", name)
	}
	return nil
}

// mayAdminister is mayManage for what cannot be done to a predefined role, or under a reserved name.
func (c *Changer) mayAdminister(verb string, r *catalog.Role) error {
	if err := checkRoleName(r.Name); err != nil {
		return err
	}
	return c.mayManage(verb, r)
}

// mayManage returns an error unless the session may do something to a role. A role that is a member of a superuser
// counts as one, since it can become it.
func (c *Changer) mayManage(verb string, r *catalog.Role) error {
	if c.Edit.Scope.Role.Superuser {
		return nil
	}
	if !c.Edit.Scope.Role.CreateRole {
		return denied("permission denied to %s role", verb)
	}
	for other := range catalog.All[*catalog.Role](c.Edit.Catalog()) {
		if r.Superuser || (other.Superuser && c.Edit.Catalog().Reaches(r, other.OID, false)) {
			return denied("must be superuser to %s superusers", verb)
		}
	}
	return nil
}

func configure(r *catalog.Role, o ast.RoleOptions) {
	option.Set(&r.Superuser, o.Superuser)
	option.Set(&r.CreateDB, o.CreateDB)
	option.Set(&r.CreateRole, o.CreateRole)
	option.Set(&r.Verifier, o.Password)
	if o.Login != nil {
		r.NoLogin = !*o.Login
	}
	if o.Inherit != nil {
		r.NoInherit = !*o.Inherit
	}
}

// Create is CREATE ROLE.
func (c *Changer) Create(s *ast.CreateRole) error {
	r := &catalog.Role{Object: catalog.Object{OID: c.Edit.NewOID(), Name: s.Name}, NoLogin: true}
	configure(r, s.Options)
	if err := c.mayAdminister("create", r); err != nil {
		return err
	}
	if c.Edit.Catalog().Role(s.Name) != nil {
		return sqlerr.New(sqlerr.DuplicateObject, "role %q already exists", s.Name)
	}
	c.Edit.Create(r)
	if err := c.Edit.Apply(); err != nil {
		return err
	}
	return c.GrantRoles(&ast.GrantRole{Roles: s.InRoles, Members: []string{s.Name}})
}

// Alter is ALTER ROLE with options.
func (c *Changer) Alter(s *ast.AlterRole) error {
	r, err := c.find(s.Name)
	if err != nil {
		return err
	}
	changed := *r
	configure(&changed, s.Options)
	ownPassword := r.OID == c.Edit.Scope.Role.OID && !r.Predefined() && s.Options == (ast.RoleOptions{Password: s.Options.Password})
	if !ownPassword {
		for _, version := range []*catalog.Role{r, &changed} {
			if err := c.mayAdminister("alter", version); err != nil {
				return err
			}
		}
	}
	if r.OID == catalog.SuperuserOID && !changed.Superuser {
		return denied("role %q must stay a superuser", r.Name)
	}
	configure(core.Draft(c.Edit, r), s.Options)
	return nil
}

// AlterSettings is ALTER ROLE ... SET or RESET.
func (c *Changer) AlterSettings(s *ast.AlterRoleSet) error {
	r, err := c.find(s.Role)
	if err == nil && (r.OID != c.Edit.Scope.Role.OID || r.Predefined()) {
		err = c.mayAdminister("alter", r)
	}
	if err == nil {
		option.AssignSetting(&core.Draft(c.Edit, r).Settings, s.Set)
	}
	return err
}

// Drop is DROP ROLE.
func (c *Changer) Drop(s *ast.DropRole) error {
	for _, name := range s.Names {
		r, err := c.find(name)
		if err == nil {
			err = c.drop(r)
		}
		if err := c.Edit.Notices.IfExists(err, s.IfExists); err != nil {
			return err
		}
	}
	return nil
}

// drop removes a role that no object names, and ends the memberships in it.
func (c *Changer) drop(r *catalog.Role) error {
	if err := c.mayManage("drop", r); err != nil {
		return err
	}
	switch {
	case r.OID == c.Edit.Scope.Role.OID:
		return sqlerr.New(sqlerr.ObjectInUse, "current user cannot be dropped")
	case r.Name == c.SessionUser:
		return sqlerr.New(sqlerr.ObjectInUse, "session user cannot be dropped")
	case r.OID == catalog.SuperuserOID || r.Predefined():
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop role %s because it is required by the database system", r.Name)
	}
	var uses []string
	for d := range catalog.All[catalog.Descriptor](c.Edit.Catalog()) {
		switch member, _ := d.(*catalog.Role); {
		case member != nil && slices.Contains(member.MemberOf, r.OID):
			leave(core.Draft(c.Edit, member), r)
		case d.Header().Owner == r.OID:
			uses = append(uses, "owner of "+d.Noun()+" "+d.Header().Name)
		case slices.ContainsFunc(catalog.Grants(d), func(g catalog.Grant) bool { return g.Role == r.OID }):
			uses = append(uses, "privileges for "+d.Noun()+" "+d.Header().Name)
		}
	}
	if uses != nil {
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "role %q cannot be dropped because some objects depend on it", r.Name).
			WithDetail("%s", strings.Join(uses, "\n"))
	}
	c.Edit.Drop(r)
	return c.Edit.Apply()
}
