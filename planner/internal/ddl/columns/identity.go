package columns

import (
	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

var errIdentityType = sqlerr.New(sqlerr.InvalidParameterValue, "identity column type must be smallint, integer, or bigint")

func identityOf(always bool) catalog.Identity {
	if always {
		return catalog.IdentityAlways
	}
	return catalog.IdentityByDefault
}

func (c *Changer) makeIdentity(t *catalog.Table, col *catalog.Column, identity *ast.Identity) error {
	if !col.Type.IsInteger() {
		return errIdentityType
	}
	c.Edit.DraftTable(t).ColumnByID(col.ID).Identity = identityOf(identity.Always)
	return c.Sequences.CreateForColumn(t, col, identity.Sequence)
}

func wrongState(t *catalog.Table, col *catalog.Column, state string) error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "column %q of relation %q %s", col.Name, t.Name, state)
}

func (c *Changer) addIdentity(t *catalog.Table, col *catalog.Column, identity *ast.Identity) error {
	switch {
	case !col.NotNull:
		return wrongState(t, col, "must be declared NOT NULL before identity can be added")
	case col.Identity != "":
		return wrongState(t, col, "is already an identity column")
	case col.Default != nil:
		return wrongState(t, col, "already has a default value")
	}
	return c.makeIdentity(t, col, identity)
}

func (c *Changer) setIdentity(t *catalog.Table, col *catalog.Column, cmd *ast.SetIdentity) error {
	if col.Identity == "" {
		return wrongState(t, col, "is not an identity column")
	}
	if cmd.Always != nil {
		c.Edit.DraftTable(t).ColumnByID(col.ID).Identity = identityOf(*cmd.Always)
	}
	return c.Sequences.SetOptions(c.Edit.Catalog().IdentitySequence(col), cmd.Sequence, nil)
}

func (c *Changer) dropIdentity(t *catalog.Table, col *catalog.Column, ifExists bool) error {
	seq := c.Edit.Catalog().IdentitySequence(col)
	if seq == nil {
		err := wrongState(t, col, "is not an identity column")
		if !ifExists {
			return err
		}
		c.Edit.Notices.Skip(err)
		return nil
	}
	draft := c.Edit.DraftTable(t).ColumnByID(col.ID)
	draft.Identity, draft.Default, draft.DefaultOID = "", nil, 0
	if err := c.Edit.Apply(); err != nil {
		return err
	}
	return c.Dropper.Remove([]catalog.Address{seq.Address()}, false)
}
