package roles

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// GrantRoles is GRANT or REVOKE of roles.
func (c *Changer) GrantRoles(s *ast.GrantRole) error {
	for _, group := range s.Roles {
		for _, member := range s.Members {
			if err := c.grantRole(group, member, s.Revoke); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Changer) grantRole(groupName, memberName string, revoke bool) error {
	group, err := c.find(groupName)
	if err != nil {
		return err
	}
	member, err := c.find(memberName)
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
		leave(core.Draft(c.Edit, member), group)
	case revoke:
		c.Edit.Notices(sqlerr.New(sqlerr.Code("01000"), "role %q is not a member of role %q", member.Name, group.Name).WithSeverity(sqlerr.Warning))
	case is:
		c.Edit.Notices.Inform("role %q is already a member of role %q", member.Name, group.Name)
	case c.Edit.Catalog().Reaches(group, member.OID, false):
		return sqlerr.New(sqlerr.InvalidGrantOperation, "role %q is a member of role %q", group.Name, member.Name)
	default:
		draft := core.Draft(c.Edit, member)
		draft.MemberOf = append(draft.MemberOf, group.OID)
	}
	return c.Edit.Apply()
}

func leave(draft, group *catalog.Role) {
	draft.MemberOf = slices.DeleteFunc(draft.MemberOf, func(oid catalog.OID) bool { return oid == group.OID })
}
