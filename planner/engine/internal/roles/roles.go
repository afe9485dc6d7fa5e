// Package roles answers what a role may do to sessions, given its name.
package roles

import "mdcc/catalog"

// IsSuperuser reports whether a role exists and is a superuser.
func IsSuperuser(c *catalog.Catalog, name string) bool {
	role := c.Role(name)
	return role != nil && role.Superuser
}

// ActsAs reports whether a user may do what another may.
func ActsAs(c *catalog.Catalog, user, other string) bool {
	u, o := c.Role(user), c.Role(other)
	return u != nil && o != nil && c.IsMember(u, o)
}
