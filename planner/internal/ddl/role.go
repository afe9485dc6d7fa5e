package ddl

import (
	"cmp"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/internal/version"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func denied(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, format, args...)
}

// role returns the role with a name. No name is the session's.
func (c *change) role(name string) (*catalog.Role, error) {
	switch name {
	case "":
		name = c.Scope.Role.Name
	case ast.SessionUser:
		name = cmp.Or(c.SessionUser, c.Scope.Role.Name)
	}
	r := c.catalog().Role(name)
	switch {
	case r == nil:
		return nil, sqlerr.New(sqlerr.UndefinedObject, "role %q does not exist", name)
	case r.Predefined() && r.OID != catalog.DatabaseOwnerOID && c.DB.Format() < version.Format2:
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "role %q cannot be used until every node of the cluster is upgraded", name)
	}
	return r, nil
}

// owner returns a role to which the session may give an object.
func (c *change) owner(name string) (*catalog.Role, error) {
	r, err := c.role(name)
	if err == nil && !c.catalog().IsMember(c.Scope.Role, r) {
		err = denied("must be member of role %q", r.Name)
	}
	return r, err
}

func checkRoleName(name string) error {
	if strings.HasPrefix(name, "pg_") || name == ast.Public || name == "none" {
		return sqlerr.New(sqlerr.ReservedName, "role name %q is reserved", name)
	}
	return nil
}

// administer returns an error unless the session may do something to a role. A role that is
// a member of a superuser counts as one, since it can become it.
func (c *change) administer(verb string, r *catalog.Role) error {
	if err := checkRoleName(r.Name); err != nil {
		return err
	}
	return c.mayManage(verb, r)
}

// mayManage is administer for what may be done to a predefined role too.
func (c *change) mayManage(verb string, r *catalog.Role) error {
	if c.Scope.Role.Superuser {
		return nil
	}
	if !c.Scope.Role.CreateRole {
		return denied("permission denied to %s role", verb)
	}
	for other := range catalog.All[*catalog.Role](c.catalog()) {
		if r.Superuser || (other.Superuser && c.catalog().Reaches(r, other.OID, false)) {
			return denied("must be superuser to %s superusers", verb)
		}
	}
	return nil
}

func configureRole(r *catalog.Role, o ast.RoleOptions) {
	set(&r.Superuser, o.Superuser)
	set(&r.CreateDB, o.CreateDB)
	set(&r.CreateRole, o.CreateRole)
	set(&r.Verifier, o.Password)
	if o.Login != nil {
		r.NoLogin = !*o.Login
	}
	if o.Inherit != nil {
		r.NoInherit = !*o.Inherit
	}
}

func (c *change) createRole(s *ast.CreateRole) error {
	r := &catalog.Role{Object: catalog.Object{OID: c.editor.NewOID(), Name: s.Name}, NoLogin: true}
	configureRole(r, s.Options)
	if err := c.administer("create", r); err != nil {
		return err
	}
	if c.catalog().Role(s.Name) != nil {
		return sqlerr.New(sqlerr.DuplicateObject, "role %q already exists", s.Name)
	}
	c.editor.Create(r)
	if err := c.apply(); err != nil {
		return err
	}
	return c.grantRoles(&ast.GrantRole{Roles: s.InRoles, Members: []string{s.Name}})
}

func (c *change) alterRole(s *ast.AlterRole) error {
	r, err := c.role(s.Name)
	if err != nil {
		return err
	}
	changed := *r
	configureRole(&changed, s.Options)
	if ownPassword := r.OID == c.Scope.Role.OID && !r.Predefined() && s.Options == (ast.RoleOptions{Password: s.Options.Password}); !ownPassword {
		for _, version := range []*catalog.Role{r, &changed} {
			if err := c.administer("alter", version); err != nil {
				return err
			}
		}
	}
	if r.OID == catalog.SuperuserOID && !changed.Superuser {
		return denied("role %q must stay a superuser", r.Name)
	}
	configureRole(catalog.Draft(c.editor, r), s.Options)
	return nil
}

func (c *change) alterRoleSet(s *ast.AlterRoleSet) error {
	r, err := c.role(s.Role)
	if err == nil && (r.OID != c.Scope.Role.OID || r.Predefined()) {
		err = c.administer("alter", r)
	}
	if err == nil {
		assign(&catalog.Draft(c.editor, r).Settings, s.Set)
	}
	return err
}

// assign applies SET or RESET to the defaults of sessions, which have checked the setting.
func assign(settings *map[string]string, s ast.Set) {
	switch name, value := strings.ToLower(s.Name), strings.Join(s.Values, ", "); {
	case name == "":
		*settings = nil
	case len(s.Values) == 0:
		delete(*settings, name)
	case *settings == nil:
		*settings = map[string]string{name: value}
	default:
		(*settings)[name] = value
	}
}

func (c *change) dropRoles(s *ast.DropRole) error {
	for _, name := range s.Names {
		r, err := c.role(name)
		if err == nil {
			err = c.dropRole(r)
		}
		if err := c.missing(err, s.IfExists); err != nil {
			return err
		}
	}
	return nil
}

func (c *change) dropRole(r *catalog.Role) error {
	if err := c.mayManage("drop", r); err != nil {
		return err
	}
	switch {
	case r.OID == c.Scope.Role.OID:
		return sqlerr.New(sqlerr.ObjectInUse, "current user cannot be dropped")
	case r.Name == c.SessionUser:
		return sqlerr.New(sqlerr.ObjectInUse, "session user cannot be dropped")
	case r.OID == catalog.SuperuserOID || r.Predefined():
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop role %s because it is required by the database system", r.Name)
	}
	var uses []string
	for d := range catalog.All[catalog.Descriptor](c.catalog()) {
		switch member, _ := d.(*catalog.Role); {
		case member != nil && slices.Contains(member.MemberOf, r.OID):
			leave(catalog.Draft(c.editor, member), r)
		case d.Header().Owner == r.OID:
			uses = append(uses, "owner of "+catalog.Noun(d)+" "+d.Header().Name)
		case slices.ContainsFunc(catalog.Grants(d), func(g catalog.Grant) bool { return g.Role == r.OID }):
			uses = append(uses, "privileges for "+catalog.Noun(d)+" "+d.Header().Name)
		}
	}
	if uses != nil {
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "role %q cannot be dropped because some objects depend on it", r.Name).
			WithDetail("%s", strings.Join(uses, "\n"))
	}
	c.editor.Drop(r)
	return c.apply()
}

func leave(draft, group *catalog.Role) {
	draft.MemberOf = slices.DeleteFunc(draft.MemberOf, func(oid catalog.OID) bool { return oid == group.OID })
}

func (c *change) grantRoles(s *ast.GrantRole) error {
	for _, group := range s.Roles {
		for _, member := range s.Members {
			if err := c.grantRole(group, member, s.Revoke); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *change) grantRole(groupName, memberName string, revoke bool) error {
	group, err := c.role(groupName)
	if err != nil {
		return err
	}
	member, err := c.role(memberName)
	if err != nil {
		return err
	}
	if err := c.mayManage("grant", group); err != nil {
		return err
	}
	switch is := slices.Contains(member.MemberOf, group.OID); {
	case group.OID == catalog.DatabaseOwnerOID:
		return checkRoleName(group.Name)
	case member.Predefined():
		return checkRoleName(member.Name)
	case revoke && is:
		leave(catalog.Draft(c.editor, member), group)
	case revoke:
		c.Notice(sqlerr.New(sqlerr.Code("01000"), "role %q is not a member of role %q", member.Name, group.Name).WithSeverity(sqlerr.Warning))
	case is:
		c.notice("role %q is already a member of role %q", member.Name, group.Name)
	case c.catalog().Reaches(group, member.OID, false):
		return sqlerr.New(sqlerr.InvalidGrantOperation, "role %q is a member of role %q", group.Name, member.Name)
	default:
		draft := catalog.Draft(c.editor, member)
		draft.MemberOf = append(draft.MemberOf, group.OID)
	}
	return c.apply()
}
