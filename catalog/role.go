package catalog

import (
	"maps"
	"slices"

	"mdcc/sql/sqlerr"
)

// A Role is a user or a group of users.
type Role struct {
	Object
	Superuser  bool `json:"superuser,omitempty"`
	CreateDB   bool `json:"create_db,omitempty"`
	CreateRole bool `json:"create_role,omitempty"`
	NoLogin    bool `json:"no_login,omitempty"`
	// NoInherit keeps the privileges of the roles in MemberOf from applying until SET ROLE.
	NoInherit bool `json:"no_inherit,omitempty"`
	// Verifier checks a password by SCRAM-SHA-256. No view or message shows it.
	Verifier string `json:"verifier,omitempty"`
	MemberOf []OID  `json:"member_of,omitempty"` // there are no cycles
	// Settings are the defaults of the role's sessions, by lower-case name.
	Settings map[string]string `json:"settings,omitempty"`
}

// Noun implements Descriptor.
func (*Role) Noun() string { return "role" }

// Address implements Descriptor.
func (*Role) Address() Address { return Address{} }

// Applicable implements Descriptor.
func (*Role) Applicable() (all, public Privileges) { return 0, 0 }

func (r *Role) record() stored { return stored{Role: r} }
func (r *Role) names() []name  { return []name{{roleClass, 0, r.Name}} }

// IsMember reports whether a role may become another by SET ROLE.
func (c *Catalog) IsMember(role, of *Role) bool {
	return role.Superuser || c.Reaches(role, of.OID, false)
}

// Reaches reports whether a role is target or, through any chain, a member of it.
// With inheriting, a chain ends at a role that does not inherit.
func (c *Catalog) Reaches(role *Role, target OID, inheriting bool) bool {
	reached := []*Role{role}
	for i := 0; i < len(reached); i++ {
		if reached[i].OID == target {
			return true
		}
		for _, oid := range reached[i].MemberOf {
			if group := ByOID[*Role](c, oid); group != nil && (!inheriting || !reached[i].NoInherit) && !slices.Contains(reached, group) {
				reached = append(reached, group)
			}
		}
	}
	return false
}

// A Login is what a new session takes from the catalog.
type Login struct {
	Verifier  string
	Superuser bool
	// Settings are the database's defaults and then the role's, which override them.
	Settings []Setting
}

// Login returns an error unless a user may connect to a database. Call it once the password
// has been checked against Role(user).Verifier, since the errors tell what exists.
func (c *Catalog) Login(user, database string) (Login, error) {
	if r := c.Role(user); r != nil && r.NoLogin {
		return Login{}, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "role %q is not permitted to log in", user)
	}
	s, err := c.Scope(database, user, nil)
	if err != nil {
		return Login{}, err
	}
	if !s.May(s.Database, Connect) {
		return Login{}, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for database %q", database).
			WithDetail("User does not have CONNECT privilege.")
	}
	l := Login{Verifier: s.Role.Verifier, Superuser: s.Role.Superuser}
	for _, settings := range []map[string]string{s.Database.Settings, s.Role.Settings} {
		for _, name := range slices.Sorted(maps.Keys(settings)) {
			l.Settings = append(l.Settings, Setting{Name: name, Value: settings[name]})
		}
	}
	return l, nil
}
