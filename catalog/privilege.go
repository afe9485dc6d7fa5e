package catalog

import (
	"slices"

	"mdcc/sql/sqlerr"
)

// Privileges is a set of privileges. The bits are a stored format, in the order of PrivilegeLetters.
type Privileges uint16

// The privileges.
const (
	Insert Privileges = 1 << iota
	Select
	Update
	Delete
	Truncate
	References
	Trigger
	Execute
	Usage
	Create
	Temporary
	Connect
)

// PrivilegeLetters spells each privilege as an aclitem does.
const PrivilegeLetters = "arwdDxtXUCTc"

// PrivilegeNames spells each privilege as GRANT does.
var PrivilegeNames = []string{
	"INSERT", "SELECT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER", "EXECUTE", "USAGE", "CREATE", "TEMPORARY", "CONNECT",
}

// PrivilegeNamed returns the privilege with a name in upper case, or 0.
func PrivilegeNamed(name string) Privileges {
	if name == "TEMP" {
		return Temporary
	}
	if i := slices.Index(PrivilegeNames, name); i >= 0 {
		return 1 << i
	}
	return 0
}

// Public is the grantee that stands for every role.
const Public OID = 0

// A Grant is what an object's owner has given one role.
type Grant struct {
	Role       OID        `json:"role"`
	Privileges Privileges `json:"privileges"`
}

// Grants returns who may do what with an object, spelling out the default. The caller must not change it.
func Grants(d Descriptor) []Grant {
	h := d.Header()
	if h.ACL != nil {
		return *h.ACL
	}
	all, public := d.Applicable()
	if public == 0 {
		return []Grant{{h.Owner, all}}
	}
	return []Grant{{Public, public}, {h.Owner, all}}
}

// ActsAs reports whether the session's role has the privileges of another.
func (s *Scope) ActsAs(role OID) bool {
	if role == DatabaseOwnerOID {
		role = s.Database.Owner
	}
	return role == Public || s.Role.Superuser || s.Catalog.Reaches(s.Role, role, true)
}

// May reports whether the session's role has any of some privileges on an object.
func (s *Scope) May(d Descriptor, anyOf Privileges) bool {
	gives := func(g Grant) bool { return g.Privileges&anyOf != 0 && s.ActsAs(g.Role) }
	return s.Role.Superuser || slices.ContainsFunc(Grants(d), gives) || slices.ContainsFunc(d.predefinedGrants(), gives)
}

// Require returns an error unless the session's role has all of some privileges on an object.
func (s *Scope) Require(d Descriptor, all Privileges) error {
	for ; all != 0; all &= all - 1 {
		if !s.May(d, all&-all) {
			return s.Denied(d)
		}
	}
	return nil
}

// Denied returns the error for a missing privilege.
func (s *Scope) Denied(d Descriptor) error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for %s %s", d.Noun(), d.Header().Name)
}

// RequireOwner returns an error unless the session's role acts as an object's owner.
func (s *Scope) RequireOwner(d Descriptor) error {
	if s.ActsAs(d.Header().Owner) {
		return nil
	}
	return sqlerr.New(sqlerr.InsufficientPrivilege, "must be owner of %s %s", d.Noun(), d.Header().Name)
}
