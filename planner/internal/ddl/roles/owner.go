package roles

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
)

// Owner returns the role with a name, if the session may give it an object. The empty name is the session's role.
func (c *Changer) Owner(name string) (*catalog.Role, error) {
	r, err := c.find(name)
	if err == nil && !c.Edit.Catalog().IsMember(c.Edit.Scope.Role, r) {
		err = denied("must be member of role %q", r.Name)
	}
	return r, err
}

// AlterOwner is ALTER ... OWNER TO. A table's sequences go with it.
func (c *Changer) AlterOwner(name ast.Object, role string) error {
	o, err := lookup.Owned(c.Edit.Scope, name.Kind, name.Name)
	if err != nil {
		return err
	}
	owner, err := c.Owner(role)
	if err != nil || o.Index != nil {
		return err // an index always has its table's owner
	}
	if err := c.mayGive(o.Descriptor, owner); err != nil {
		return err
	}
	giveTo(core.Draft(c.Edit, o.Descriptor).Header(), owner.OID)
	for _, seq := range lookup.SequencesOf(c.Edit.Scope, o.Descriptor) {
		giveTo(core.Draft(c.Edit, seq).Header(), owner.OID)
	}
	return nil
}

// mayGive returns an error unless the session could have had an object created for a new owner. In a schema, that takes
// the new owner's right to create. For a schema or a database it takes the session's own.
func (c *Changer) mayGive(d catalog.Descriptor, owner *catalog.Role) error {
	creator, h := *c.Edit.Scope, d.Header()
	if creator.Role.Superuser || owner.OID == h.Owner {
		return nil
	}
	if catalog.ByOID[*catalog.Schema](creator.Catalog, h.Parent) != nil {
		creator.Role = owner
	}
	return naming.RequireCreate(&creator, h.Parent)
}

// giveTo changes the owner of a draft. The old owner's privileges go with it.
func giveTo(draft *catalog.Object, owner catalog.OID) {
	if draft.ACL != nil {
		old := *draft.ACL
		*draft.ACL = []catalog.Grant{}
		for _, g := range old {
			if g.Role == draft.Owner {
				g.Role = owner
			}
			*draft.ACL = changeGrant(*draft.ACL, g.Role, g.Privileges, 0)
		}
	}
	draft.Owner = owner
}
