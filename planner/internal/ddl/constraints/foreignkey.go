package constraints

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/version"
	"mdcc/planner/internal/ddl/counters"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var actions = map[ast.Action]catalog.Action{
	ast.NoAction: catalog.NoAction, ast.Restrict: catalog.Restrict, ast.Cascade: catalog.Cascade,
	ast.SetNull: catalog.SetNull, ast.SetDefault: catalog.SetDefault,
}

const inForeignKey = "referenced in foreign key constraint "

func (c *Changer) addForeignKey(t *catalog.Table, con *ast.Constraint) error {
	ref := con.References
	parent, err := lookup.TableWith(c.Edit.Scope, ref.Table, catalog.References)
	if err != nil {
		return err
	}
	name, err := naming.Constraint(c.Edit.Scope, t, con.Name, con.Columns, "fkey")
	if err != nil {
		return err
	}
	fk := &catalog.ForeignKey{
		Constraint: c.newConstraint(t, name, con), Parent: parent.OID, MatchFull: ref.MatchFull,
		OnDelete: actions[ref.OnDelete], OnUpdate: actions[ref.OnUpdate],
		Deferrable: con.Deferrable, Deferred: con.InitiallyDeferred,
	}
	fk.Columns, err = lookup.ColumnIDs(t, con.Columns, inForeignKey)
	if err != nil {
		return err
	}
	if err := findParentKey(fk, parent, ref.Columns); err != nil {
		return err
	}
	if len(fk.Columns) != len(fk.ParentColumns) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree")
	}
	if err := c.checkKeyTypes(fk, t, parent); err != nil {
		return err
	}
	draft := c.Edit.DraftTable(t)
	draft.ForeignKeys = append(draft.ForeignKeys, fk)
	if fk.NotValid {
		c.Edit.DraftTable(parent) // its writers must learn to delete reference records
		return nil
	}
	return c.validateForeignKey(t, name)
}

// findParentKey finds the unique index on the named columns, or the primary key if there are none.
func findParentKey(fk *catalog.ForeignKey, parent *catalog.Table, names []string) (err error) {
	if len(names) == 0 {
		if parent.Primary().OID == 0 {
			return sqlerr.New(sqlerr.UndefinedObject, "there is no primary key for referenced table %q", parent.Name)
		}
		for _, p := range parent.Primary().Key {
			fk.ParentColumns = append(fk.ParentColumns, p.Column)
		}
	} else {
		fk.ParentColumns, err = lookup.ColumnIDs(parent, names, inForeignKey)
		if err != nil {
			return err
		}
	}
	if _, twice := naming.Repeated(names); twice {
		return sqlerr.New(sqlerr.InvalidForeignKey, "foreign key referenced-columns list must not contain duplicates")
	}
	for _, ix := range parent.Indexes {
		lacks := func(id catalog.ColumnID) bool {
			return !slices.ContainsFunc(ix.Key, func(p catalog.KeyPart) bool { return p.Expr == nil && p.Column == id })
		}
		if ix.Unique && ix.Where == nil && len(ix.Key) == len(fk.ParentColumns) && !slices.ContainsFunc(fk.ParentColumns, lacks) {
			fk.ParentIndex = ix.OID
			return nil
		}
	}
	return sqlerr.New(sqlerr.InvalidForeignKey, "there is no unique constraint matching given keys for referenced table %q", parent.Name)
}

// checkKeyTypes checks that each column of a foreign key can refer to its column of the parent.
func (c *Changer) checkKeyTypes(fk *catalog.ForeignKey, t, parent *catalog.Table) error {
	for i, id := range fk.Columns {
		from, to := t.ColumnByID(id), parent.ColumnByID(fk.ParentColumns[i])
		if from.Counter != nil {
			return counters.Refusal(from.Name, "cannot be in foreign key %q", fk.Name)
		}
		if !rows.CanRefer(from.Type, to.Type) {
			return sqlerr.New(sqlerr.DatatypeMismatch, "foreign key constraint %q cannot be implemented", fk.Name).
				WithDetail("Key columns %q and %q are of incompatible types: %s and %s.", from.Name, to.Name, from.Type, to.Type)
		}
		if !types.Alike(from.Type, to.Type) && c.Edit.Tx.Format() < version.Format2 {
			return sqlerr.New(sqlerr.FeatureNotSupported, "a foreign key from type %s to type %s needs every node to be upgraded", from.Type, to.Type)
		}
	}
	return nil
}

// validateForeignKey applies the drafts and checks the rows. It alters the parent as well,
// so that a concurrent delete there, which the check cannot see, conflicts.
func (c *Changer) validateForeignKey(t *catalog.Table, name string) error {
	fk := catalog.Named(c.Edit.DraftTable(t).ForeignKeys, name)
	c.Edit.DraftTable(c.Edit.Catalog().Table(fk.Parent))
	t, err := c.Edit.Applied(t)
	if err != nil {
		return err
	}
	return c.Rows.Work.ValidateForeignKey(catalog.Named(t.ForeignKeys, name))
}

// recheckForeignKeys validates the foreign keys, from either side, of a column whose type or values changed.
func (c *Changer) recheckForeignKeys(t *catalog.Table, id catalog.ColumnID, valuesChanged bool) error {
	for _, fk := range slices.Concat(t.ForeignKeys, c.Edit.Catalog().References(t.OID)) {
		refers := fk.Table.OID == t.OID && slices.Contains(fk.Columns, id)
		referred := fk.Parent == t.OID && slices.Contains(fk.ParentColumns, id)
		if !refers && !referred {
			continue
		}
		if err := c.checkKeyTypes(fk, fk.Table, c.Edit.Catalog().Table(fk.Parent)); err != nil {
			return err
		}
		if !valuesChanged {
			continue
		}
		// The new OID voids the deferred checks, whose keys are of the old type. Validation covers them.
		catalog.Named(c.Edit.DraftTable(fk.Table).ForeignKeys, fk.Name).OID = c.Edit.NewOID()
		if err := c.validateForeignKey(fk.Table, fk.Name); err != nil {
			return err
		}
	}
	return nil
}

// setDeferrable is ALTER CONSTRAINT.
func (c *Changer) setDeferrable(t *catalog.Table, cmd *ast.AlterConstraint) error {
	fk := catalog.Named(c.Edit.DraftTable(t).ForeignKeys, cmd.Name)
	switch {
	case fk != nil:
		fk.Deferrable, fk.Deferred = cmd.Deferrable, cmd.InitiallyDeferred
		return nil
	case t.HasConstraint(cmd.Name):
		return sqlerr.New(sqlerr.WrongObjectType, "constraint %q of relation %q is not a foreign key constraint", cmd.Name, t.Name)
	}
	return lookup.NoConstraint(t, cmd.Name)
}
